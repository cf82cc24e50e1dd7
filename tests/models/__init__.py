"""Models saved by earlier releases, with the inputs and outputs that they must still give."""

import json
from pathlib import Path

import numpy as np

from eegloom import FeatureSet, Signal

FOLDERS = [Path(__file__).parent / f"format{number}" for number in (1, 2, 3)]  # the newest last
INPUTS = FOLDERS[0] / "inputs.npz"
_KEPT_VALUES = 8


def outputs_in(folder):
    """What each model in a folder gave when it was saved."""
    file = folder / "outputs.json"
    return json.loads(file.read_text()) if file.exists() else {}


def output_of(model):
    """Evenly spread values of what a loaded model makes of the stored inputs."""
    with np.load(INPUTS) as inputs:
        if channels := model.about_["channels"]:
            data = Signal(inputs["signal"], 128, channels, unit="uV")
        else:
            data = FeatureSet(inputs["features"])
    method = next(m for m in ("predict_proba", "predict", "transform") if hasattr(model, m))
    output = getattr(model, method)(data)
    values = (output.data if isinstance(output, Signal) else output).ravel()
    return values[np.linspace(0, values.size - 1, _KEPT_VALUES, dtype=int)].tolist()
