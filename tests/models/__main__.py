"""Saves a model for each installed step that learns and has none yet.

It does the same for each command in `commands.py`. Nothing is replaced.
"""

import contextlib
import json
import tempfile
import warnings
import zipfile
from pathlib import Path

import numpy as np

import eegloom
from eegloom.plugin import build, describe
from eegloom.testing import example_features, example_signal
from tests.models import FOLDERS, INPUTS, commands, output_of, outputs_in

FOLDER = FOLDERS[-1]
COMBINED = (
    "bandpass(8, 30) | crop(0.5, 1.5) | ar(order=bic) + filterbank([alpha], features=csp(2)) "
    "| anova(k=3, by=channel) | lda"
)


def save(spec, path):
    step = build(spec)
    data = example_signal(12) if step.takes == "signal" else example_features(24)
    if step.gives == "values" or step.traits.continuous:
        data = data.replace(labels=np.linspace(0, 1, len(data)))
    eegloom.save_model(eegloom.pipeline(spec).fit(data), path)
    with zipfile.ZipFile(path) as archive:
        members = {member: archive.read(member) for member in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:  # compressed, to keep the repository small
        for member, contents in members.items():
            archive.writestr(zipfile.ZipInfo(member), contents, zipfile.ZIP_DEFLATED)


def main():
    warnings.simplefilter("ignore")
    FOLDER.mkdir(exist_ok=True)
    if not INPUTS.exists():
        signal, features = example_signal(2, seed=1).data, example_features(4, seed=1).values
        np.savez(INPUTS, signal=signal.astype(np.float32), features=features)
    outputs = outputs_in(FOLDER)
    saved = {name for folder in FOLDERS for name in outputs_in(folder)}
    steps = [describe(eegloom.registry.step(entry.name)) for entry in eegloom.registry.entries()]
    specs = {step.name: step.example for step in steps if build(step.example).learns}
    for name, spec in (specs | {"combined": COMBINED}).items():
        if name not in saved:
            save(spec, FOLDER / f"{name}.model")
            outputs[name] = output_of(eegloom.load_model(FOLDER / f"{name}.model"))
    lines = (f'"{name}": {json.dumps(values)}' for name, values in sorted(outputs.items()))
    (FOLDER / "outputs.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")
    with tempfile.TemporaryDirectory() as scratch, contextlib.chdir(scratch):
        commands.save_missing(Path(scratch))


if __name__ == "__main__":
    main()
