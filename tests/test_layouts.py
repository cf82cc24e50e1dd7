"""The layouts in which public studies are kept, each with a known answer."""

import json

import edfio
import mne
import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import eegloom
from eegloom import EegloomError, EegloomWarning
from eegloom_cli.main import main

NOISE = 10 * np.random.default_rng(0).normal(size=2000)


@pytest.fixture(autouse=True)
def in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def write_edf(path, names=("EEG Fpz-Cz",), samples=NOISE):
    signals = [edfio.EdfSignal(samples, 100, label=n, physical_dimension="uV") for n in names]
    edfio.Edf(signals).write(path)


def write_night(name, noise=NOISE):
    write_edf(f"{name}E0-PSG.edf", samples=noise * np.repeat([1, 5], 1000))
    stages = [(0, 10, "Sleep stage W"), (10, 8, "Sleep stage 2"), (18, 2, "Movement time")]
    annotations = [edfio.EdfAnnotation(*stage) for stage in stages]
    edfio.Edf([], annotations=annotations).write(f"{name}EC-Hypnogram.edf")


def test_a_field_with_a_length_names_only_its_own_companion():
    write_night("SC4001")
    write_edf("SC4011E0-PSG.edf")
    data, events = "SC4{subject:2}{night:1}E0-PSG.edf", "SC4{subject:2}{night:1}*-Hypnogram.edf"
    assert len(eegloom.load(data, "*", window=2, events_file=events, where={"subject": 0})) == 10
    with pytest.raises(EegloomError, match="There is no SC4011"):
        eegloom.load(data, "*", window=2, events_file=events)
    with pytest.raises(EegloomError, match="make that a field of DATA"):
        eegloom.load(data, "*", window=2, events_file="{stem}-Hypnogram.edf")
    with pytest.raises(EegloomError, match="give it as --events-file"):
        eegloom.load(data, window=2, labels_file=events)
    with pytest.raises(EegloomError, match="a value for each recording: night"):
        eegloom.evaluate(eegloom.load(data, window=2), "hjorth | lda")


@pytest.mark.parametrize(("events", "count"), [("Sleep stage W=W,Sleep stage 2=N2", 18), ("*", 20)])
def test_predict_scores_a_night_whose_hypnogram_is_given(events, count):
    write_night("a")
    night = ["aE0-PSG.edf", "--events-file", "aEC-Hypnogram.edf"]
    fit = ["fit", *night, "--events", events, "--window", "1", "-p", "hjorth | lda", "-o", "m"]
    assert CliRunner().invoke(main, fit).exit_code == 0
    write_night("b", NOISE[::-1])
    night = ["bE0-PSG.edf", "--events-file", "bEC-Hypnogram.edf"]
    result = json.loads(CliRunner().invoke(main, ["predict", "m", *night, "--json"]).stdout)
    assert "evaluation" in result
    assert len(result["predictions"]) == count


def test_recordings_with_no_seizure_are_named_in_one_warning(tmp_path):
    for number in range(4):
        write_edf(f"p_0{number}.edf")
    (tmp_path / "seizures.csv").write_text("file,start,end\np_01.edf,4,8\n")
    with pytest.warns(EegloomWarning, match="p_00.edf.*so 3 recordings have no events") as caught:
        epochs = eegloom.load(
            "*.edf", "event", window=4, background="b", events_file="seizures.csv"
        )
    assert len(caught) == 1
    assert np.flatnonzero(epochs.labels == "event").tolist() == [6]


def test_a_seizure_that_is_marked_on_each_channel_is_one(tmp_path):
    write_edf("a.edf")
    (tmp_path / "a.csv").write_text(
        "# version = 1\nchannel,start_time,stop_time,label,confidence\n"
        "F7-T3,4.5,9,seiz,1\nF7-T3,15,17,seiz,1\nT3-T5,0,7,bckg,1\nT3-T5,7,10.5,seiz,1\n"
    )
    events = eegloom.read("a.edf", events_file="a.csv").events
    assert events == ((0, "bckg", 7), (4.5, "seiz", 6), (15, "seiz", 2))
    with pytest.warns(EegloomWarning, match="2 with several labels"):
        epochs = eegloom.load("a.edf", "*", window=2, events_file="a.csv")
    assert epochs.meta["onset"].tolist() == [0, 2, 6.5, 8.5, 15]


@pytest.mark.parametrize("count", [1, 2])
def test_bare_spans_may_have_a_version_above_and_a_confidence_beside(tmp_path, count):
    write_edf("a.edf")
    rows = ["0.0000 4.5000 bckg 1.0000", "4.5000 20.0000 seiz 1.0000"][:count]
    (tmp_path / "a.tse").write_text("\n".join(["version = tse_v1.0.0", "", *rows]))
    with pytest.warns(EegloomWarning, match="start, end, label"):
        events = eegloom.read("a.edf", events_file="a.tse").events
    assert events == ((0, "bckg", 4.5), (4.5, "seiz", 15.5))[:count]


def test_spare_inputs_are_no_eeg_beside_named_electrodes():
    write_edf("a.edf", ["EEG Fp1", "EEG F3", "EEG C3", "1", "EEG 26-REF"])
    with pytest.warns(EegloomWarning, match="Left out.*1, EEG 26-REF"):
        assert eegloom.read("a.edf").channels == ("Fp1", "F3", "C3")
    write_edf("b.edf", ["EEG 1", "EEG 2", "3", "Cz"])
    assert len(eegloom.read("b.edf").channels) == 4


def test_a_bids_file_points_to_its_folder_for_a_participants_column(tmp_path):
    (tmp_path / "sub-01/eeg").mkdir(parents=True)
    (tmp_path / "dataset_description.json").write_text("{}")
    (tmp_path / "sub-01/eeg/sub-01_task-a_channels.tsv").write_text("name\ttype\nCz\tEEG\n")
    write_edf("sub-01/eeg/sub-01_task-a_eeg.edf", ["Cz"])
    with pytest.raises(EegloomError, match="give the folder") as caught:
        eegloom.load("sub-*/eeg/*.edf", window=2, label_column="Group")
    assert "Mend that table" not in str(caught.value)


def test_fif_epochs_are_chosen_by_event_and_labelled_by_their_metadata():
    data = 1e-6 * np.arange(4.0)[:, None, None] * np.ones((1, 50))
    events = np.array([[100, 0, 1], [200, 0, 2], [300, 0, 1], [400, 0, 3]])
    mne.EpochsArray(
        data,
        mne.create_info(["Cz"], 100, "eeg"),
        events,
        event_id={"word/old": 1, "picture": 2, "word/new": 3},
        metadata=pd.DataFrame({"answer": ["hit", "hit", "miss", "hit"]}),
        verbose="error",
    ).save("a-epo.fif", verbose="error")
    words = eegloom.load("a-epo.fif", "word", label_column="answer")
    assert words.data[:, 0, 0].round().tolist() == [0, 2, 3]
    assert words.labels.tolist() == ["hit", "miss", "hit"]
    misses = eegloom.load("a-epo.fif", "miss", label_column="answer")
    assert misses.data[:, 0, 0].round().tolist() == [2]


def test_predict_leaves_out_the_baseline_that_fit_did():
    trials = np.random.default_rng(0).normal(size=(8, 2, 300))
    np.savez("a.npz", X=trials, y=np.arange(8) % 2, fs=100, channels=["C3", "C4"])
    np.savez("new.npz", X=trials, fs=100, channels=["C3", "C4"])
    fit = ["fit", "a.npz", "--tmin", "1", "--window", "1", "-p", "hjorth | lda", "-o", "m"]
    assert CliRunner().invoke(main, fit).exit_code == 0
    for options, first in {(): [1, 2, 4], ("--tmin", "0"): [0, 1, 2]}.items():
        result = CliRunner().invoke(main, ["predict", "m", "new.npz", "--json", *options])
        assert [row["onset"] for row in json.loads(result.stdout)["predictions"][:3]] == first


def test_a_model_reads_its_own_part_and_assumes_its_rate_only_for_files_like_its_own():
    def save(name, gain, channels=("C3", "C4")):
        noise = np.random.default_rng(len(name)).normal(0, 10, (2, 30_000))
        np.savez(name, clean=gain * noise[:, :2000], raw=5 * noise, channels=channels, unit="uV")

    save("train_quiet.npz", 1), save("train_loud.npz", 2), save("new.npz", 1)
    data = ["train_{label}.npz", "--part", "clean", "--sfreq", "100", "--window", "1"]
    assert CliRunner().invoke(main, ["fit", *data, "-p", "logvar | lda", "-o", "m"]).exit_code == 0
    result = json.loads(CliRunner().invoke(main, ["predict", "m", "new.npz", "--json"]).stdout)
    assert [row["prediction"] for row in result["predictions"]] == ["quiet"] * 20

    np.savetxt("new.csv", NOISE.reshape(-1, 2), delimiter=",", header="C3,C4", comments="")
    refusal = CliRunner().invoke(main, ["predict", "m", "new.csv"])
    assert refusal.exit_code and "Give its --sfreq" in refusal.output + str(refusal.exception)
