"""`eegloom inspect`, whose findings come from this library."""

import json

import numpy as np
import pytest
from click.testing import CliRunner

import eegloom
from eegloom.testing import example_signal
from eegloom_cli import inspect as module
from eegloom_quality import find_faults
from eegloom_recordings.lazy_recording import LazyRecording

READ = ["--sfreq", "100", "--unit", "uV"]


def inspect(*arguments):
    result = CliRunner().invoke(module.inspect, list(map(str, arguments)), catch_exceptions=False)
    return " ".join(result.stdout.split())


@pytest.fixture
def folder(tmp_path):
    for name, stop in (("a", 2000), ("b", 600)):
        data = np.random.default_rng(0).normal(0, 10, (2000, 2))
        data[stop:] = 0
        np.savetxt(tmp_path / f"{name}.csv", data, "%.3f", ",", header="C3,C4", comments="")
    return tmp_path


def test_a_finding_comes_with_its_cure(folder):
    assert inspect(folder / "a.csv", *READ).endswith("Nothing looks suspicious.")
    shown = inspect(folder / "b.csv", *READ)
    assert "Every channel is flat from 6 s to the end (70% of the time). Keep only" in shown


def test_a_folder_has_a_row_for_each_file_even_one_that_cannot_be_read(folder):
    (folder / "c.csv").write_text("")
    a, b, c = json.loads(inspect(folder, *READ, "--json"))["recordings"]
    assert (len(a["suspicious"]), len(b["suspicious"]), len(b["cures"])) == (0, 1, 1)
    assert "empty" in c["error"]
    shown = inspect(folder, *READ)
    assert "a.csv 2 100 Hz 20 s µV none 0" in shown and "b.csv Every channel is flat" in shown
    with pytest.raises(eegloom.DataError, match="sfreq"):
        inspect(folder)


def test_a_model_is_described(tmp_path):
    signal = example_signal()
    eegloom.save_model(eegloom.pipeline("logvar | lda").fit(signal, signal.labels), tmp_path / "m")
    shown = inspect(tmp_path / "m")
    assert "Pipeline logvar | lda" in shown and f"{signal.sfreq:g} Hz" in shown
    assert json.loads(inspect(tmp_path / "m", "--json"))["channels"] == list(signal.channels)


def test_the_pieces_of_a_long_recording_keep_their_times(monkeypatch):
    monkeypatch.setattr(module, "_MOST_SAMPLES", 100_000)
    data = np.random.default_rng(0).normal(0, 10, (2, 400_000))
    data[:, 300_000:] = 0
    header = eegloom.Signal(data[:, :1], 100, gaps=[(1000, 500)])
    pieces = module._sample(LazyRecording(header, 400_000, lambda a, b: data[:, a:b]))
    [fault] = find_faults(pieces)
    assert pieces.data.size == 100_000 and fault.when.spans[0][1] == 4500
    assert 3500 <= fault.when.spans[0][0] < 3540
