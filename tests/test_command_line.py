import re
import subprocess
import sys

import mne
import numpy as np
import pandas as pd
import pytest
from sklearn.model_selection import cross_val_score

import eegloom
from eegloom.testing import example_signal

TRIALS = ["run{run}_raw.fif", "--events", "a=left,b=[bold]", "--tmin", 0, "--tmax", 2]


@pytest.fixture(autouse=True)
def _recordings(tmp_path, monkeypatch):
    """Three runs of 8 trials. The last has a flat Cz, and in a copy of it, a NaN."""
    monkeypatch.chdir(tmp_path)
    for run in range(3):
        signal = example_signal(8, seed=run)
        info = mne.create_info(signal.channels, signal.sfreq, "eeg")
        raw = mne.io.RawArray(np.hstack(signal.data) * 1e-6, info, verbose="error")
        raw.set_annotations(mne.Annotations(2 * np.arange(8), 2, signal.labels))
        if run == 2:
            raw["Cz"] = 0
        raw.save(f"run{run}_raw.fif", verbose="error")
    raw["C4", 300] = np.nan
    raw.save("nan_raw.fif", verbose="error")


def test_evaluate_prints_tables_and_warns_once_on_standard_error(cli):
    result = cli("evaluate", *TRIALS, "-p", "hjorth | lda", "-p", "csp(2) | lda")
    assert "24 epochs, scored leaving out one run at a time" in result.stdout
    assert "Predicted [bold]" in result.stdout
    assert result.stderr.count("Warning: Flat channel: Cz") == 1


def test_extract_writes_what_the_api_gives(cli):
    assert cli("extract", *TRIALS, "-p", "hjorth", "-o", "a.parquet", "--json")["epochs"] == 24
    with pytest.warns(eegloom.EegloomWarning):
        expected = eegloom.extract(eegloom.load(TRIALS[0], ["a", "b"], 0, 2), "hjorth")
    assert np.array_equal(pd.read_parquet("a.parquet")[expected.names], expected.values)


def test_inspect_finds_what_is_suspicious(cli):
    found = cli("inspect", "nan_raw.fif", "--json")
    assert (found["sfreq"], found["duration"], found["events"]) == (128, 16, {"a": 4, "b": 4})
    assert [text.split(": ")[-1] for text in found["suspicious"]] == ["C4.", "Cz."]
    assert "128 Hz" in cli("inspect", "run0_raw.fif").stdout


def test_list_and_describe(cli):
    assert "hjorth, tdp" in cli("list").stdout
    assert re.search(r"hjorth +Hjorth", cli("list").stdout)
    found = [entry["name"] for entry in cli("list", "fractal", "--json")]
    assert "higuchi" in found
    assert "hjorth" not in found
    assert "hjorth.mobility@C3" in cli("describe", "hjorth").stdout
    assert cli("describe", "ar", "--json")["parameters"][0]["default"] == "6"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ([*TRIALS, "-p", "hjroth | lda"], "Did you mean hjorth?"),
        ([*TRIALS, "-p", "ar(oder=4) | lda"], "Did you mean order"),
        ([*TRIALS, "-p", "lda | hjorth"], "The order is"),
        ([*TRIALS, "-p", "hjorth"], "End it with a classifier"),
        (["*.edf", "-p", "hjorth | lda"], "No recording matches"),
        ([TRIALS[0], "--events", "a,c", "-p", "hjorth | lda"], "Their events are: a, b"),
        ([TRIALS[0], "--events", "a", "-p", "hjorth | lda"], "Every epoch has the label a"),
        (["nan_raw.fif", "--events", "a,b", "-p", "hjorth | lda"], "(recording nan_raw.fif at 2.0"),
    ],
)
def test_a_fault_in_the_input_is_a_short_message(cli, arguments, message):
    result = cli("evaluate", *arguments, exit_code=1)
    assert message in result.stderr
    assert not result.stdout


def test_missing_samples_can_be_dropped(cli):
    arguments = ["nan_raw.fif", "--events", "a,b", "--missing", "drop", "-o", "a.csv"]
    result = cli("extract", *arguments, "-p", "hjorth")
    assert "Wrote 7 epochs" in result.stdout
    assert "1 with NaN" in result.stderr


@pytest.mark.slow
@pytest.mark.parametrize("command", ["--help", "list"])
def test_help_and_list_import_no_numerical_library(command):
    arguments = [sys.executable, "-X", "importtime", "-m", "eegloom", command]
    assert (
        "numpy" not in subprocess.run(arguments, capture_output=True, text=True, check=True).stderr
    )


def test_a_pipeline_takes_mne_epochs():
    raw = mne.io.read_raw("run0_raw.fif", verbose="error")
    epochs = mne.Epochs(raw, tmin=0, tmax=255 / 128, baseline=None, verbose="error")
    ours = eegloom.load("run0_raw.fif", ["a", "b"])
    model = eegloom.pipeline("logvar | anova(k=2) | lda").fit(epochs)
    assert model.predict_proba(epochs) == pytest.approx(model.predict_proba(ours))


def test_predict_cuts_new_recordings_as_the_model_was_fitted(cli):
    spec = "crop(0.75, 1.5) | csp(2) | lda"
    cutting = ["--events", "a=left,b=right", "--tmin", 0.5, "--tmax", 2]
    cli("fit", "run0_raw.fif", *cutting, "-p", spec, "-o", "a.model")
    train, test = (eegloom.load(f"run{n}_raw.fif", ["a", "b"], 0.5, 2) for n in (0, 1))
    expected = eegloom.pipeline(spec).fit(train).predict_proba(test)
    rows = cli("predict", "a.model", "run1_raw.fif", "--json")["predictions"]
    assert [list(row["probabilities"].values()) for row in rows] == expected.tolist()
    assert [row["label"] for row in rows] == [row["prediction"] for row in rows]
    assert "P(left)" in cli("predict", "a.model", "run1_raw.fif").stdout

    cli("predict", "a.model", "run1_raw.fif", "--window", 1.5, "--step", 0.5, "-o", "a.csv")
    assert pd.read_csv("a.csv")["p.left"][1::4].tolist() == pytest.approx(expected[:, 0])


def test_fit_does_not_overwrite_a_recording(cli):
    result = cli("fit", *TRIALS, "-p", "hjorth | lda", "-o", "run0_raw.fif", exit_code=1)
    assert "one of the inputs" in result.stderr


def test_check_passes_a_sound_plugin_and_explains_a_failure(cli, monkeypatch):
    assert cli("check", "hjorth").stdout.split()[1::2] == ["ok"] * 3
    monkeypatch.setattr(eegloom.registry.step("tdp"), "function", lambda x, order: x[:, 10])
    assert "short_input: It raised IndexError" in cli("check", "tdp", exit_code=1).stdout


def test_scikit_learn_can_split_mne_epochs():
    raw = mne.io.read_raw("run0_raw.fif", verbose="error")
    epochs = mne.Epochs(raw, tmin=0, tmax=1.5, baseline=None, preload=True, verbose="error")
    model = eegloom.pipeline("logvar | anova(k=2) | lda")
    assert cross_val_score(model, epochs, epochs.events[:, 2], cv=2).tolist() == [1, 1]


def test_predict_keeps_the_models_events_when_only_the_times_change(cli):
    cli("fit", "run0_raw.fif", "--events", "a,b", "--tmax", 1, "-p", "logvar | lda", "-o", "m")
    rows = cli("predict", "m", "run1_raw.fif", "--tmin", 0.5, "--json")["predictions"]
    assert [row["label"] for row in rows] == ["a", "b"] * 4


def test_an_option_given_twice_is_refused(cli):
    result = cli("extract", *TRIALS, "-p", "logvar", "-p", "hjorth", "-o", "a.csv", exit_code=2)
    assert "--pipeline is given twice" in result.stderr


def test_rounding_does_not_become_a_feature():
    spec = "zscore | stats(measures=[mean]) + logvar"
    assert not eegloom.extract(example_signal(), spec).values.any()
