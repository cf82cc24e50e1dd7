"""Models that `eegloom fit` saved, with the commands that must still predict as they did."""

import json
import shlex
from pathlib import Path

import edfio
import numpy as np
from click.testing import CliRunner

from eegloom_cli.main import main

FOLDER = Path(__file__).parent / "commands"
OUTPUTS = FOLDER / "outputs.json"

# Each model's name, the arguments of `fit`, and the arguments of each `predict`.
COMMANDS = {
    "prepare": (
        "marked.edf --events a=loud,b=quiet --tmin 0.5 --tmax 2.5 --resample 50 --exclude Cz "
        "--prepare 'bandpass(2, 20) | reference'",
        ["marked.edf", "bare.edf --window 2", "marked.edf --events a=loud,start=quiet"],
    ),
    "background": (
        "marked.edf --events a --background rest --window 2 --step 1",
        ["marked.edf", "bare.edf", "bare.edf --events-file events.csv"],
    ),
    "background_trials": (
        "marked.edf --events a --background rest --tmax 8",
        ["marked.edf", "bare.edf"],
    ),
    "labels_file": (
        "marked.edf --events a,b --tmax 2 --labels-file cues.txt",
        ["marked.edf", "marked.edf --labels-file cues.txt"],
    ),
    "hypnogram": (
        "bare.edf --labels-file stages.txt --labels-step 5 --window 10 --classes W,3=N3,4=N3",
        ["bare.edf", "bare.edf --labels-file stages.txt --labels-step 5"],
    ),
    "windows_in_events": (
        "marked.edf --events a,b --tmin 1 --tmax 7 --window 2",
        ["marked.edf", "marked.edf --events a,b", "bare.edf --events-file events.csv"],
    ),
    "classes": (
        "marked.edf --events * --classes a=loud,b=quiet --tmax 2",
        ["marked.edf", "bare.edf --window 2"],
    ),
    "field": (
        "study.csv --label-column group --window 10",
        ["study.csv", "marked.edf"],
    ),
    "whole_files": (
        "{label}_{run}.npy --sfreq 100 --unit V --tmin 1 --tmax 9 --missing fill --reject 900",
        ["{label}_{run}.npy", "x_1.npy --sfreq 100"],
    ),
    "label_column": (
        "table.csv --sfreq 100 --label-column state --window 1",
        ["table.csv --label-column state", "marked.edf"],
    ),
    "event_column": (
        "table.csv --sfreq 100 --event-column cue --events 1,2 --tmax 1",
        ["table.csv", "table.csv --label-column state"],
    ),
    "epochs": ("epochs.npz", ["epochs.npz", "marked.edf --events a,b"]),
}


def write_recordings(folder):
    """Two minutes in which the events `a` are loud, in each form that the commands name."""
    names = ["C3", "C4", "Cz"]
    samples = 20 * np.random.RandomState(0).standard_normal((3, 12_000))  # a stream that is frozen
    samples.reshape(3, 4, -1)[:2, :, 500:1300] *= 1.2
    events = [(30 * n + at, 8, name) for n in range(4) for at, name in [(5, "a"), (15, "b")]]
    annotations = [edfio.EdfAnnotation(*event) for event in [*events, (1, 2, "start")]]
    for name, own in {"marked": annotations, "bare": None}.items():
        signals = [
            edfio.EdfSignal(x, 100, label=label, physical_dimension="uV")
            for label, x in zip(names, samples, strict=True)
        ]
        edfio.Edf(signals, annotations=own).write(folder / f"{name}.edf")

    rows = "".join(f"{onset},{duration},{label}\n" for onset, duration, label in events)
    (folder / "events.csv").write_text(f"onset,duration,label\n{rows}")
    (folder / "cues.txt").write_text("x\ny\n" * 4)
    (folder / "stages.txt").write_text("W\nW\n3\n4\n" * 6)
    (folder / "study.csv").write_text("path,group\nmarked.edf,patient\nbare.edf,control\n")

    for number, part in enumerate(np.split(samples * 1e-6, 12, axis=1)):
        np.save(folder / f"{'xyy'[number % 3]}_{number}.npy", part)
    (folder / "x_1.npy").write_bytes((folder / "x_0.npy").read_bytes())
    epochs = samples.reshape(3, 60, 200).swapaxes(0, 1)
    np.savez(folder / "epochs.npz", X=epochs, y=np.arange(60) % 2, fs=100, channels=names)

    cues = np.zeros(12_000)
    cues[100::300] = np.arange(40) % 2 + 1
    table = np.column_stack([samples.T, cues, np.arange(12_000) // 1000 % 2])
    header = "C3,C4,Cz,cue,state"
    np.savetxt(folder / "table.csv", table, "%.6g", ",", header=header, comments="")


def run(*arguments):
    result = CliRunner().invoke(main, [*arguments, "--json"], catch_exceptions=False)
    assert result.exit_code == 0, result.output
    return json.loads(result.stdout)


def predicted(name, arguments):
    """What `predict` gives, in brief: how many epochs, and a few of them from all through."""
    rows = run("predict", str(FOLDER / f"{name}.model"), *shlex.split(arguments))["predictions"]
    some = [rows[index] for index in np.linspace(0, len(rows) - 1, 5, dtype=int)]
    return {
        "epochs": len(rows),
        "onsets": [row["onset"] for row in some],
        "labels": [row.get("label") for row in some],
        "probabilities": [next(iter(row["probabilities"].values())) for row in some],
    }


def save_missing(scratch):
    """Fit the models that are not there yet, in the current folder `scratch`."""
    FOLDER.mkdir(exist_ok=True)
    write_recordings(scratch)
    outputs = json.loads(OUTPUTS.read_text()) if OUTPUTS.exists() else {}
    for name, (fit, predicts) in COMMANDS.items():
        if name not in outputs:
            run("fit", *shlex.split(fit), "-p", "logvar | lda", "-o", str(FOLDER / f"{name}.model"))
            outputs[name] = {arguments: predicted(name, arguments) for arguments in predicts}
    lines = (f'"{name}": {json.dumps(values)}' for name, values in outputs.items())
    OUTPUTS.write_text("{\n" + ",\n".join(lines) + "\n}\n")
