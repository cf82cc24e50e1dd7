"""An evaluation's predictions and verdicts as tables, and a description of its data."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING, Any, cast

import numpy as np

from eegloom._data.features import FeatureSet
from eegloom._data.groups import in_time_order
from eegloom._data.signal import Signal
from eegloom._evaluation.design import Targets
from eegloom._evaluation.pooling import Predictions
from eegloom._evaluation.units import unit_names
from eegloom._util.arrays import Meta
from eegloom._util.notes import EVENTS_IN, OF_ALL

if TYPE_CHECKING:
    from eegloom._evaluation.results import Evaluation

_OWN_COLUMNS = ("pipeline", "fold", "prediction")


def predictions_of(evaluation: Evaluation) -> FeatureSet:
    """A row for each tested epoch, in the order of the epochs."""
    rows, truth, output = Predictions.of(evaluation.folds)
    names = [fold.name for fold in evaluation.folds]
    meta = {}
    for key, values in evaluation.meta.items():
        meta[f"{key}_column" if key in _OWN_COLUMNS else key] = values[rows]
    meta["fold"] = np.repeat(names, [len(fold.test) for fold in evaluation.folds])
    if evaluation.classes:
        classes = np.array(evaluation.classes)
        meta["prediction"] = classes[output.argmax(axis=1)]
        table = FeatureSet(output, [f"p.{name}" for name in classes], classes[truth], meta)
    else:
        table = FeatureSet(output[:, None], ["prediction"], truth, meta)
    return table[np.argsort(rows, kind="stable")]


def verdicts_of(evaluation: Evaluation, level: str) -> list[dict[str, Any]]:
    """A row for each decision of an evaluation at this level."""
    rows, truth, output = Predictions.of(evaluation.decisions)
    names, classes = unit_names(evaluation.meta, level, rows), evaluation.classes
    verdicts = []
    for index in np.argsort(rows, kind="stable"):
        row: dict[str, Any] = {"name": names[index]}
        if classes:
            row |= {
                "truth": classes[truth[index]],
                "verdict": classes[output[index].argmax()],
                "probability": float(output[index].max()),
                "probabilities": dict(zip(classes, output[index].tolist(), strict=True)),
            }
        else:
            row |= {"truth": float(truth[index]), "verdict": float(output[index])}
        verdicts.append(row)
    return verdicts


def described(targets: Targets, like: Signal | None) -> dict[str, Any]:
    """What the data was. `like` is a Signal with the epochs' channels, rate and notes."""
    meta = targets.epochs.meta
    about: dict[str, Any] = {"epochs": len(targets.truth)}
    for key in ("subject", "recording"):
        about[f"{key}s"] = len(np.unique(meta[key].astype(str))) if key in meta else None
    counts = Counter(targets.truth.tolist())
    about["classes"] = {str(name): counts[code] for code, name in enumerate(targets.classes)}
    if like is None:
        if {"recording", "onset", "duration"} <= meta.keys():
            about["cut"] = _cut_of_a_table(meta)
        return about
    about |= {"channels": list(like.channels), "sfreq": like.sfreq, "unit": like.unit}
    about |= {"tmin": like.tmin, "duration": like.duration}
    of_all: Any = like.notes.get(OF_ALL, {})
    for topic in ("cut", "prepare", "background"):
        about[topic] = of_all[topic][0] if topic in of_all else None
    if about["cut"] == "trials" and "onset" in meta and len(targets.truth) > 1:
        about["overlapping"] = bool(np.median(np.abs(np.diff(meta["onset"]))) < 0.9 * like.duration)
    about["options"] = dict(text.split("=", 1) for text in of_all.get("options", ()))
    about["notes"], about["marked"] = {}, {}
    for name, own in like.notes.items():
        if name.startswith(EVENTS_IN):
            about["marked"][name.removeprefix(EVENTS_IN)] = {
                label: [list(map(float, text.split())) for text in cast("list[str]", texts)]
                for label, texts in own.items()
            }
        elif name != OF_ALL and own:
            about["notes"][name] = dict(own)
    return about


def _cut_of_a_table(meta: Meta) -> str:
    """How a table's rows were cut from recordings, by their times. Trials have pauses between."""
    order = in_time_order(meta, len(meta["onset"]))
    recordings, onsets, lengths = (meta[key][order] for key in ("recording", "onset", "duration"))
    follows = recordings[1:] == recordings[:-1]
    if not follows.any():
        return "recordings"
    if "segment" in meta or onsets.dtype.kind not in "fiu" or lengths.dtype.kind not in "fiu":
        return "windows"
    has_pause = np.diff(onsets) > 1.001 * lengths[:-1]
    return "trials" if has_pause[follows].mean() > 0.5 else "windows"
