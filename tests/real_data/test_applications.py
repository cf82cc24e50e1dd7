"""The manual's applications, each from its study file to the answer that its users want."""

import csv
import json
import os
import shutil
import subprocess
import sys
import uuid
from collections import Counter
from importlib.resources import files
from pathlib import Path

import numpy as np
import pytest
from sklearn import metrics

from eegloom_report import sleep_statistics
from tests import data

pytestmark = pytest.mark.filterwarnings("ignore::eegloom.EegloomWarning")

STUDIES = data.REPOSITORY / "docs/applications"
GRID = "ABCDEF,GHIJKL,MNOPQR,STUVWX,YZ1234,56789_"
# To keep the tests short, the larger studies are run on a part of their data.
FEWER_WINDOWS = "step = 20"
FOUR_PEOPLE = "where = { subject = [0, 1, 2, 3] }"
FEWER_CHANNELS = 'channels = ["FC3", "FC4", "C3", "Cz", "C4", "CP3", "CP4"]'


@pytest.fixture
def study(cli, tmp_path, monkeypatch):
    """Runs a study of the manual, with any further lines, and gives each pipeline's results."""
    shutil.copytree(STUDIES, tmp_path, dirs_exist_ok=True)
    (tmp_path / "data").symlink_to(data.DATA)
    monkeypatch.chdir(tmp_path)

    def run(name, *lines):
        path = Path(f"{name}.toml")
        path.write_text("\n".join([path.read_text("utf-8"), *lines]), "utf-8")
        return cli("run", path, "-o", "out", "--json")["evaluations"]

    return run


def columns(path="out/predictions.csv"):
    with Path(path).open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    return {key: np.array([row[key] for row in rows]) for key in rows[0]}


def is_transductive(result):
    return result["transductive"]


def test_sleep_is_staged_for_people_who_were_not_trained_on(study):
    (result,) = study("sleep")
    assert [fold["name"] for fold in result["folds"]] == ["2", "4", "5"]
    assert result["scores"]["kappa"] > 0.45
    assert result["scores"]["macro_f1"] > 0.45
    assert is_transductive(result)
    assert "Hypnograms" in Path("out/report.html").read_text("utf-8")

    hypnograms = columns()
    for subject, minutes_asleep in {"2": 29 + 2 / 3, "4": 21, "5": 26 + 2 / 3}.items():
        own = hypnograms["subject"] == subject
        assert hypnograms["onset"][own].astype(float).tolist() == list(range(0, 1800, 20))
        true, found = (sleep_statistics(hypnograms[k][own], 20) for k in ("label", "prediction"))
        assert true.total_sleep_time == pytest.approx(minutes_asleep)
        assert found.efficiency == pytest.approx(true.efficiency, abs=0.3)


def test_the_seizure_is_listed_as_one_event(study, cli):
    (result,) = study("seizures")
    assert result["scores"]["sensitivity"] == 1
    assert result["scores"]["false_alarms_per_day"] == 0
    events = columns("out/events.csv")
    assert events["outcome"].tolist() == ["detected", "true alarm"]
    assert 163.39 - 30 < float(events["onset"][1]) < 163.39 + 60
    assert float(events["duration"][1]) > 90
    # One seizure in five minutes proves nothing, and the result must not say that it does.
    assert result["intervals"]["false_alarms_per_day"][1] > 500
    assert not result["above_chance"]

    recording = ["data/one-seizure/{channel}", "--sfreq", 100]
    marks = ["--events-file", "seizures.csv", "--events", "seizure", "--background", "background"]
    cli("fit", *recording, *marks, "--window", 2, "-p", result["pipeline"], "-o", "seizures.model")
    asked = ["--level", "event", "--positive", "seizure", "--json"]
    (alarm,) = cli("predict", "seizures.model", *recording, *asked)["verdicts"]
    assert 163.39 - 30 < alarm["onset"] < 163.39 + 60


def test_a_tuned_threshold_tells_segments_of_seizures_from_those_between(study):
    (result,) = study("seizure-segments")
    assert result["data"]["classes"] == {"between": 200, "seizure": 100}
    assert result["scores"]["sensitivity"] > 0.85
    assert result["scores"]["specificity"] > 0.9


def test_each_child_gets_one_verdict(study):
    (result,) = study("diagnosis", FEWER_WINDOWS)
    truths = {row["name"]: row["truth"] for row in result["verdicts"]}
    assert len(result["verdicts"]) == len(columns("out/verdicts.csv")["verdict"]) == 60
    assert truths == {path.stem: path.parent.name for path in data.DATA.glob("adhd/*/*.mat")}
    right = Counter(row["truth"] for row in result["verdicts"] if row["verdict"] == row["truth"])
    assert result["scores"]["sensitivity"] == pytest.approx(right["ADHD"] / 30)
    assert result["scores"]["specificity"] == pytest.approx(right["Control"] / 30)
    # A model that had seen a child's other windows would know the child, and score near 1.
    assert 0.5 < result["scores"]["roc_auc"] < 0.9
    windows = columns()
    assert len(set(zip(windows["subject"], windows["fold"], strict=True))) == 60


def test_the_speller_spells_ham_and_pie_from_three_repetitions(study, cli):
    (result,) = study("speller")
    assert result["data"]["classes"] == {"0": 1800, "1": 360}
    assert result["scores"]["roc_auc"] > 0.7

    flashes = ["--events", "*", "--event-column", "StimulusCode", "--label-column", "StimulusType"]
    training = ["data/speller/AAS{session}R*.mat", "--where", "session=10,11", "--sfreq", 240]
    cli("fit", *training, *flashes, "--tmax", 0.8, "-p", "p300", "-o", "speller.model")
    unlabelled = ["data/speller/AAS012R*.mat", "--sfreq", 240]
    spelt = cli("spell", "speller.model", *unlabelled, "--grid", GRID, "--json")
    assert list(spelt["recordings"].values()) == ["HAM", "PIE"]
    assert spelt["texts"][2:] == ["HAMPIE"] * 13


def test_workload_is_told_from_rest_in_new_people(study):
    plain, recentred = study("workload", FEWER_WINDOWS, FOUR_PEOPLE)
    assert len(plain["folds"]) == 4
    assert recentred["scores"]["roc_auc"] > 0.6
    assert is_transductive(recentred)
    assert not is_transductive(plain)


def test_a_level_is_followed_live(cli, tmp_path):
    pytest.importorskip("eegloom_stream")
    rest, task = (data.DATA / f"mental-arithmetic/Subject00_{n}.edf" for n in (1, 2))
    model, spec = tmp_path / "level.model", "differential_entropy + asymmetry | ridge"
    both = [rest.with_name("Subject00_{label}.edf"), "--classes", "1=0,2=1"]
    cli("fit", *both, "--tmax", 40, "--window", 4, "-p", spec, "-o", model)

    loopback = (files("eegloom_stream") / "lsl_api.cfg").read_text()
    (config := tmp_path / "lsl.cfg").write_text(f"{loopback}SessionID = {uuid.uuid4().hex}\n")
    replay = ["--replay", rest, "--step", "4", "--speed", "inf", "--wait", "120"]
    printed = subprocess.check_output(
        [sys.executable, "-m", "eegloom", "stream", model, *replay],
        env=os.environ | {"LSLAPICFG": str(config)},
        timeout=600,
    )
    live = [json.loads(line)["command"] for line in printed.splitlines()[:-1]]

    def offline(path):
        rows = cli("predict", model, path, "--tmax", 60, "--json")["predictions"]
        return [row["prediction"] for row in rows]

    assert live[:15] == pytest.approx(offline(rest))
    # Training ended at the tenth window.
    assert np.mean(live[10:]) < np.mean(offline(task)[10:])


def test_calibration_trials_help_a_new_user(study):
    plain, aligned, transferred = study("new-user", FEWER_CHANNELS)
    assert list(map(is_transductive, [plain, aligned, transferred])) == [False, True, True]
    curve = {point["trials"]: point["scores"]["roc_auc"] for point in transferred["calibration"]}
    assert list(curve) == [0, 5, 10]
    assert curve[10] > max(0.65, curve[0] + 0.1, plain["scores"]["roc_auc"])
    # Of each person's 45 trials, the first 10 of each class are never tested.
    assert [fold["epochs"] for fold in plain["folds"]] == [25] * 5


def test_a_p300_model_holds_five_days_later(study):
    (result,) = study("later-day")
    assert len(result["folds"]) == 1
    tested = columns()
    assert all("p300-later" in path for path in tested["recording"])
    assert Counter(tested["label"].tolist()) == {"other": 826, "target": 140}
    area = metrics.roc_auc_score(tested["label"] == "target", tested["p.target"].astype(float))
    assert result["scores"]["roc_auc"] == pytest.approx(area, abs=1e-3)
    assert area > 0.7


def test_people_are_known_again_in_another_recording(study):
    (result,) = study("authentication")
    attempts = columns()
    assert all(path.endswith("_2.edf") for path in attempts["recording"])
    assert len(result["classes"]) == 16
    claims = np.column_stack([attempts[f"p.{name}"].astype(float) for name in result["classes"]])
    is_genuine = attempts["label"][:, None] == np.array(result["classes"])
    genuine, impostors = claims[is_genuine], claims[~is_genuine]
    rate = min(max(np.mean(genuine < bar), np.mean(impostors >= bar)) for bar in genuine)
    assert result["scores"]["eer"] == pytest.approx(rate, abs=0.01)
    assert rate < 0.12
