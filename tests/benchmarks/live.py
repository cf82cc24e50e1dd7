"""`eegloom stream` over real LSL on loopback: its latency, its memory, and its idle state."""

import json
import os
import subprocess
import sys
import tempfile
import time
import uuid
from contextlib import contextmanager
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path

import numpy as np

import eegloom
from tests import data
from tests.benchmarks._measuring import figure, mentions, print_header, print_row

RUNS = str(data.DATA / "motor-imagery/S002/S002R{run}.edf")
PIPELINE, WINDOW = "bandpass(8, 30) | csp | lda", 2.0
PACKET, DECISIONS = 5, 1000  # a decision on every packet, 32 times a second
PREPARE = "bandpass(8, 30, causal=True)"
PATIENCE = 120


def main(words):
    if not find_spec("eegloom_stream"):
        print("It needs the extra `live`.")
        return
    with tempfile.TemporaryDirectory() as name:
        folder, recording = Path(name), eegloom.read(RUNS.format(run=12))
        loopback = (files("eegloom_stream") / "lsl_api.cfg").read_text()
        (folder / "lsl.cfg").write_text(f"{loopback}SessionID = {uuid.uuid4().hex}\n")
        os.environ["LSLAPICFG"] = str(folder / "lsl.cfg")
        epochs = eegloom.load(RUNS, ["T1", "T2"], 0.5, 0.5 + WINDOW, where={"run": [4, 8]})
        eegloom.save_model(eegloom.pipeline(PIPELINE).fit(epochs), folder / "model")
        print(f"`{PIPELINE}`, {len(recording.channels)} channels, {WINDOW:g} s windows.\n")
        if mentions("latency", words):
            latency(folder / "model", recording)
            print(f"With `--prepare '{PREPARE}'` and `csp | lda`:\n")
            fit(folder / "prepared", RUNS, "T1,T2", "csp | lda")
            latency(folder / "prepared", recording)
        if mentions("memory", words):
            memory(folder / "model", recording)
        if mentions("idle", words):
            idle(folder / "idle")


def fit(model, runs, events, spec):
    cut = ["--events", events, "--tmin", 0.5, "--tmax", 3.5, "--window", WINDOW, "--step", 0.25]
    arguments = ["fit", runs, "--where", "run=04,08", *cut, "--prepare", PREPARE, "-p", spec]
    command = [sys.executable, "-m", "eegloom", *map(str, arguments), "-o", model]
    subprocess.run(command, check=True, capture_output=True)


@contextmanager
def streaming(model, *options, stdout):
    arguments = ["-m", "eegloom", "stream", model, "--wait", PATIENCE, *options]
    with subprocess.Popen([sys.executable, *map(str, arguments)], stdout=stdout) as command:
        try:
            yield command
        finally:
            command.terminate()


def latency(model, recording):
    """This process is the headset and the robot. It sends in real time, and times each answer."""
    from mne_lsl import lsl

    rate, samples = recording.sfreq, recording.data[0].T.astype(np.float32, order="C")
    info = lsl.StreamInfo("headset", "EEG", samples.shape[1], rate, "float32", "benchmark")
    info.set_channel_names(recording.channels)
    info.set_channel_units("microvolts")
    headset, whole, inside = lsl.StreamOutlet(info), [], []
    with streaming(model, "--step", PACKET / rate, "--timeout", 60, stdout=subprocess.DEVNULL):
        robot = lsl.StreamInlet(lsl.resolve_streams(PATIENCE, name="eegloom")[0])
        robot.open_stream(PATIENCE)
        headset.wait_for_consumers(PATIENCE)
        time.sleep(2)  # opening an inlet takes half a second more
        began, length = lsl.local_clock(), round(WINDOW * rate)
        for stop in range(PACKET, length + PACKET * DECISIONS, PACKET):
            stamps = began + np.arange(stop - PACKET, stop) / rate
            time.sleep(max(0, stamps[-1] - lsl.local_clock()))
            sent = time.perf_counter()
            headset.push_chunk(samples[stop - PACKET : stop], stamps)
            if stop >= length:
                line = json.loads(robot.pull_sample(PATIENCE)[0][1])
                whole.append(time.perf_counter() - sent)
                assert line["command"] and line["onset"] == (stop - length) / rate, line
                inside.append(line["latency"])
        del robot
    print_header(
        f"{len(whole):,} decisions", "First, ms", "Median, ms", "99th, ms", "99th, of window"
    )
    for title, times in [("Last sample sent to decision received", whole), ("`latency`", inside)]:
        median, high = np.percentile(times, [50, 99])
        print_row(
            title, *(figure(1e3 * t) for t in (times[0], median, high)), f"{high / WINDOW:.2%}"
        )
    print()


def memory(model, recording):
    """The resident memory of a replay of the run repeated for an hour, the hour itself included."""
    import psutil

    samples, path = round(3600 * recording.sfreq), model.with_name("hour.npy")
    np.save(path, recording.data[0].astype(np.float32).take(range(samples), axis=1, mode="wrap"))
    options = ["--replay", path, "--sfreq", recording.sfreq, "--unit", "uV", "--speed", "inf"]
    used, times = {}, []
    with streaming(model, *options, "--step", 1, stdout=subprocess.PIPE) as command:
        for line in map(json.loads, command.stdout):
            if line["command"]:
                times.append(time.perf_counter())
                if line["onset"] in (60, 600, 1800, 3540):
                    used[line["onset"]] = psutil.Process(command.pid).memory_info().rss
    print_header("Decisions", "Times real time", *(f"MiB at {t / 60:g} min" for t in used))
    speed = figure(3600 / (times[-1] - times[0]))
    print_row(f"{len(times):,}", speed, *(f"{size / 2**20:.1f}" for size in used.values()))


def idle(path):
    """The windows of each person's third run that lie within rest or within a trial."""
    from eegloom_stream._decoders import Sliding
    from eegloom_stream._judge import Judge

    rules = {
        "`--idle rest`": {},
        "`--idle rest --dwell 0.5`": {"dwell": 0.5},
        "`--idle rest --dwell 0.5 --threshold 0.8`": {"dwell": 0.5, "threshold": 0.8},
    }
    outcomes = {rule: [] for rule in rules}
    for folder in sorted((data.DATA / "motor-imagery").glob("S*")):
        runs = str(folder / f"{folder.name}R{{run}}.edf")
        fit(path, runs, "T0=rest,T1=left,T2=right", "tangent | logreg")
        model, recording = eegloom.load_model(path), eegloom.read(runs.format(run=12))
        for rule, options in rules.items():
            decoder = Sliding(Judge(model, idle=["rest"], **options), WINDOW, 0.25, np.inf)
            for start in range(0, recording.shape[-1], 40):
                times = recording.times[start : start + 40]
                decoder.push(recording.data[0, :, start : start + 40].T, times, times[-1])
                for decision in decoder.decisions(times[-1]):
                    outcomes[rule].append((cue_of(recording, decision.onset), decision.command))
    print_header("Options", "Commands at rest", "Right, in trials", "Wrong, in trials")
    for rule, pairs in outcomes.items():
        at_rest = [command is not None for cue, command in pairs if cue == "rest"]
        trials = [(cue, command) for cue, command in pairs if cue in ("left", "right")]
        right = [command == cue for cue, command in trials]
        wrong = [command not in (cue, None) for cue, command in trials]
        print_row(rule, *(f"{np.mean(each):.0%}" for each in (at_rest, right, wrong)))


def cue_of(recording, start):
    """What was asked for throughout a window, from half a second after its cue; or None."""
    for onset, label, duration in recording.events:
        if onset + 0.5 <= start and start + WINDOW <= onset + duration:
            return {"T0": "rest", "T1": "left", "T2": "right"}[label]
    return None
