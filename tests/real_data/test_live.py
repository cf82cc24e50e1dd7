"""Live decisions on a replay over real LSL are the offline predictions."""

import json
import os
import subprocess
import sys
import uuid
from importlib.resources import files

import pytest

from tests import data

pytest.importorskip("eegloom_stream")
RUNS = str(data.DATA / "motor-imagery/S002/S002R{run}.edf")
CAUSAL = "highpass(0.5, causal=True) | reference | pick(exclude=frontal) | notch(60, causal=True)"


@pytest.mark.parametrize(
    ("prepare", "live", "offline", "count"),
    [
        ([], ["--locked"], [], 15),
        ([], ["--step", "0.33"], ["--window", "3", "--step", "0.33"], 364),
        (["--prepare", CAUSAL], ["--step", "1.7"], ["--window", "3", "--step", "1.7"], 71),
    ],
    ids=["markers", "windows", "prepared"],
)
def test_live_decisions_equal_offline_predictions(cli, tmp_path, prepare, live, offline, count):
    model, run = str(tmp_path / "s002.model"), RUNS.format(run=12)
    cut = ["--where", "run=04,08", "--events", "T1=left,T2=right", "--tmin", 0.5, "--tmax", 3.5]
    cli("fit", RUNS, *cut, *prepare, "-p", "bandpass(8, 30) | csp | lda", "-o", model)
    loopback = (files("eegloom_stream") / "lsl_api.cfg").read_text()
    (config := tmp_path / "lsl.cfg").write_text(f"{loopback}SessionID = {uuid.uuid4().hex}\n")
    replay = ["--replay", run, "--speed", "inf", "--wait", "120"]
    printed = subprocess.check_output(
        [sys.executable, "-m", "eegloom", "stream", model, *replay, *live],
        env=os.environ | {"LSLAPICFG": str(config)},
        timeout=600,
    )
    *decisions, _ = map(json.loads, printed.splitlines())
    rows = cli("predict", model, run, *offline, "--json")["predictions"]
    assert len(decisions) == count
    for decision, row in zip(decisions, rows, strict=True):
        assert decision["command"] == row["prediction"]
        assert decision["onset"] == pytest.approx(row["onset"])
        assert decision["probabilities"] == pytest.approx(row["probabilities"], abs=1e-9)
