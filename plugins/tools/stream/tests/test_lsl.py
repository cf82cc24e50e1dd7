"""The command over real LSL. Whatever opens a socket is a subprocess, confined to loopback."""

import configparser
import json
import os
import subprocess
import sys
import uuid
from pathlib import Path

import numpy as np
import pytest
from click.testing import CliRunner

import eegloom
from eegloom.plugin import SpecError
from eegloom_stream import _lsl, stream

pytestmark = pytest.mark.slow


@pytest.fixture
def python(tmp_path):
    """Runs Python in an LSL session of its own, so that tests do not see each other's streams."""
    (config := tmp_path / "lsl.cfg").write_text(
        f"{_lsl.LOOPBACK.read_text()}SessionID = {uuid.uuid4().hex}\n"
    )

    def run(*arguments, status=0):
        done = subprocess.run(
            [sys.executable, *map(str, arguments)],
            env=os.environ | {"LSLAPICFG": str(config)},
            capture_output=True,
            encoding="utf-8",
            timeout=600,
        )
        assert done.returncode == status, done.stderr
        return done

    return run


def test_a_replay_gives_the_offline_predictions_and_ends(
    python, model, model_file, recording, tmp_path
):
    marks = np.zeros(6000)
    marks[[100, 1100, 5000]] = 1, 2, 1
    table, path = np.column_stack([recording.data[0].T[:, ::-1], marks]), tmp_path / "run.csv"
    np.savetxt(path, table, "%.17g", delimiter=",", header="FCz,Cz,C4,C3,cue", comments="")
    reading = ["--sfreq", 100, "--unit", "uV", "--event-column", "cue", "--events", "1"]
    done = python(
        "-m",
        "eegloom",
        "stream",
        model_file,
        "--replay",
        path,
        "--speed",
        200,
        "--wait",
        120,
        *reading,
    )
    *lines, last = map(json.loads, done.stdout.splitlines())
    epochs = eegloom.load(recording.replace(events=[(1, "L"), (50, "L")]), ["L"], 0.2, 1.2)
    assert [(line["onset"], line["marker"]) for line in lines] == [(1, "1"), (50, "1")]
    live = [list(line["probabilities"].values()) for line in lines]
    np.testing.assert_allclose(live, model.predict_proba(epochs), atol=1e-12)
    assert (last["command"], last["reason"]) == (None, "ended")


@pytest.mark.skipif(sys.platform == "win32", reason="It stops the command with SIGTERM.")
def test_every_fault_gives_no_command_on_the_outlet_and_is_recovered_from(python, model_file):
    result = json.loads(python(Path(__file__).with_name("robot.py"), model_file).stdout)
    commands, lines = zip(
        *((word, json.loads(text)) for word, text in result["heard"]), strict=True
    )
    assert {line["reason"] for line in lines} >= {None, "missing", "dropped", "stalled", "lost"}
    assert list(commands) == [line["command"] or "no command" for line in lines]
    assert all((line["command"] is None) == (line["reason"] is not None) for line in lines)
    assert all(line in result["printed"] for line in lines)
    assert commands[-1] in ("left", "right")
    assert (result["printed"][-1]["reason"], result["status"]) == ("ended", 0)


def test_an_amplifiers_counts_and_triggers_give_what_their_recording_would(python, tmp_path):
    """It sends whole numbers with a scaling factor, has a trigger channel, and loses a second."""
    counts = np.random.default_rng(0).normal(3000, 100, (1500, 3)).round()
    counts[:, 2] = np.where(np.arange(1500) % 150 == 20, 1 + np.arange(1500) // 150 % 2, 0)
    stamps = 1000 + np.arange(1500) / 100 + (np.arange(1500) >= 740)
    np.savez(tmp_path / "sent.npz", counts=counts.astype(np.int16), stamps=stamps)
    table = np.column_stack([stamps, counts * [0.1, 0.1, 1]])
    np.savetxt(tmp_path / "a.csv", table, "%.17g", ",", header="time,T3,T4,TRG", comments="")
    reading = [str(tmp_path / "a.csv"), "--sfreq", "100", "--unit", "uV", "--event-column", "TRG"]
    cut = ["--events", "1,2", "--tmax", "0.8", "--prepare", "highpass(0.2, causal=True)"]
    path = tmp_path / "a.model"
    python("-m", "eegloom", "fit", *reading, *cut, "-p", "logvar | lda", "-o", path)

    sent = python(Path(__file__).with_name("amplifier.py"), path, tmp_path / "sent.npz", 10)
    lines = json.loads(sent.stdout)
    assert [line["onset"] for line in lines] == pytest.approx(0.2 + 1.5 * np.arange(10))
    options = {"sfreq": 100, "unit": "uV", "event_column": "TRG", "prepare": cut[-1]}
    epochs = eegloom.load(tmp_path / "a.csv", ["1", "2"], 0, 0.8, **options)
    live = [list(line["probabilities"].values()) for line in lines]
    np.testing.assert_allclose(live, eegloom.load_model(path).predict_proba(epochs), atol=1e-9)


def test_an_absent_stream_is_a_short_error(python, model_file):
    done = python("-m", "eegloom", "stream", model_file, "--wait", 0.1, status=1)
    assert done.stderr.startswith("Error: Found no LSL streams of type EEG.")


@pytest.fixture
def unconfigured(monkeypatch, tmp_path):
    monkeypatch.setattr(os, "environ", {})
    monkeypatch.setattr(_lsl, "_CONFIGURATIONS", ["lsl_api.cfg"])
    monkeypatch.setattr(_lsl, "library", lambda: pytest.fail("LSL was reached."))
    monkeypatch.chdir(tmp_path)


@pytest.mark.usefixtures("unconfigured")
def test_a_replay_is_confined_to_loopback():
    _lsl.configure(loopback=True)
    (config := configparser.ConfigParser()).read(os.environ["LSLAPICFG"])
    assert config["multicast"]["ResolveScope"] == "machine"
    assert config["multicast"]["MachineAddresses"] == "{}"
    assert (config["lab"]["KnownPeers"], config["ports"]["IPv6"]) == ("{127.0.0.1}", "disable")


@pytest.mark.usefixtures("unconfigured")
def test_the_users_configuration_is_kept():
    _lsl.configure(loopback=False)
    Path("lsl_api.cfg").touch()
    _lsl.configure(loopback=True)
    assert "LSLAPICFG" not in os.environ
    os.environ["LSLAPICFG"] = "absent.cfg"
    with pytest.raises(SpecError, match="cannot be read"):
        _lsl.configure(loopback=True)


@pytest.mark.usefixtures("unconfigured")
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ("--locked --step 1", "--step is for sliding windows"),
        ("--speed 2", "--speed is for a file"),
        ("--label-column x", "--label-column is for a file"),
        ("--replay a.edf --name cap", "--name is for a live stream"),
        ("--replay a.edf", "No such file"),
        ("--window 0.001", "no samples"),
        ("--threshold 70", "not in the range"),
        ("--idle rest", "not a class"),
        ("--locked --dwell 1", "--dwell is for sliding windows"),
        ("--step nan", "not a number"),
        ("--unit furlong", "must be V, mV"),
    ],
)
@pytest.mark.filterwarnings("ignore::eegloom.EegloomWarning")
def test_wrong_options_are_refused_before_any_socket(model_file, options, message):
    result = CliRunner().invoke(stream, [str(model_file), *options.split()])
    assert message in f"{result.exception} {result.output}"


@pytest.mark.usefixtures("unconfigured")
def test_a_preparation_that_cannot_run_live_is_refused_before_any_socket(model_file):
    model = eegloom.load_model(model_file)
    model.recipe_ = model.recipe_.replace(prepare="bandpass(1, 40)")
    eegloom.save_model(model, "prepared.model")
    assert "causal=True" in str(CliRunner().invoke(stream, ["prepared.model"]).exception)
