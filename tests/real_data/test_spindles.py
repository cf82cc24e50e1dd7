"""Spindles against an expert's, in the DREAMS excerpts of Devuyst et al."""

import shutil
from functools import cache

import numpy as np
import pytest

import eegloom
from eegloom_spindles import Agreement, agreement, detect
from tests import data

SLEEP = data.DATA / "sleep"
RATES = {1: 100, 2: 200, 4: 200, 5: 200}
SCORED = 1000  # seconds: the expert marked nothing later, in any excerpt


@cache
def excerpt(number):
    signal = eegloom.read(SLEEP / f"excerpt{number}.txt", sfreq=RATES[number], unit="uV")
    marks = np.loadtxt(SLEEP / f"Visual_scoring1_excerpt{number}.txt", skiprows=1)
    return signal.replace(events=[(onset, "spindle", duration) for onset, duration in marks])


def spans(events):
    return [(event.onset, event.duration) for event in events]


def pooled(agreements):
    return Agreement(*np.sum(agreements, axis=0).tolist())


def test_most_of_the_experts_spindles_are_found_and_few_others():
    scores = [detect(excerpt(n), expert="spindle", tmax=SCORED).agreement for n in RATES]
    assert pooled(scores).marked == 212
    assert pooled(scores).recall > 0.6
    assert pooled(scores).precision > 0.7
    assert min(each.f1 for each in scores) > 0.45


def test_marks_that_are_moved_in_time_do_not_agree():
    signal = excerpt(2)
    moved = [(onset + 7, duration) for onset, duration in spans(signal.events)]
    assert agreement(spans(detect(signal, tmax=SCORED).events), moved).f1 < 0.2


def test_the_same_spindles_are_found_at_another_rate():
    found = [spans(detect(excerpt(2), resample=rate).events) for rate in (100, 1000)]
    assert agreement(*found).f1 > 0.95


def test_spindles_belong_to_n2_and_slow_waves_to_n3():
    windows = eegloom.load(excerpt(2), window=30)
    stages = np.loadtxt(SLEEP / "Hypnogram_excerpt2.txt", skiprows=1)[::6]
    spindles, slow = (eegloom.extract(windows, s).values[:, 0] for s in ("spindles", "slow_waves"))
    assert spindles[stages == 2].mean() > 2 * spindles[stages >= 3].mean()
    assert slow[stages <= 1].mean() > 2 * slow[stages == 2].mean()


def test_the_slow_waves_are_yasas():
    yasa = pytest.importorskip("yasa")
    theirs = yasa.sw_detect(excerpt(2).data[0], 200).summary()[["Start", "Duration"]].to_numpy()
    assert agreement(spans(detect(excerpt(2), "slow_waves").events), theirs).f1 > 0.9


@pytest.mark.filterwarnings("ignore::eegloom.EegloomWarning")
def test_the_manuals_study_gives_its_score(cli, tmp_path):
    (tmp_path / "data").symlink_to(data.DATA)
    study = shutil.copy(data.REPOSITORY / "docs/applications/spindles.toml", tmp_path)
    assert "0.59" in cli("run", study, "-o", tmp_path / "out").stdout
