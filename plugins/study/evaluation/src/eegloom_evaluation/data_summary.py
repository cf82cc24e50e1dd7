"""Summarises the data of an evaluation, for reports and JSON."""

from collections import Counter
from typing import Any

import numpy as np

from eegloom._data.groups import in_time_order
from eegloom._data.recipe import Recipe
from eegloom._data.signal import Signal
from eegloom._util.arrays import Meta
from eegloom._util.findings import Kind
from eegloom_evaluation.design import Targets


def summarise_data(targets: Targets, like: Signal | None) -> dict[str, Any]:
    """Summarise the data. `like` is a Signal with the epochs' channels, rate, recipe and log."""
    meta = targets.epochs.meta
    about: dict[str, Any] = {"epochs": len(targets.truth)}
    for key in ("subject", "recording"):
        about[f"{key}s"] = len(np.unique(meta[key].astype(str))) if key in meta else None
    counts = Counter(targets.truth.tolist())
    about["classes"] = {str(name): counts[code] for code, name in enumerate(targets.classes)}
    if like is None:
        if {"recording", "onset", "duration"} <= meta.keys():
            about["cut"] = _infer_cut(meta)
        return about
    about |= {"channels": list(like.channels), "sfreq": like.sfreq, "unit": like.unit}
    about |= {"tmin": like.tmin, "duration": like.duration}
    about["positions"] = {name: list(map(float, xyz)) for name, xyz in like.positions.items()}
    recipe = like.recipe or Recipe()
    about["cut"], about["background"] = recipe.cut, recipe.background
    about["prepare"] = None if recipe.prepare is None else str(recipe.prepare)
    if recipe.cut == "trials" and "onset" in meta and len(targets.truth) > 1:
        about["overlapping"] = bool(np.median(np.abs(np.diff(meta["onset"]))) < 0.9 * like.duration)
    about["options"] = {key: str(value) for key, value in recipe.options().items()}
    about["notes"] = {name: own for name, own in like.notes.items() if own}
    about["dropped"] = dict(like.log.dropped())
    about["marked"] = {each.recording: each.figures["spans"] for each in like.log.of(Kind.MARKED)}
    return about


def _infer_cut(meta: Meta) -> str:
    """Infer from their times whether a table's rows are recordings, windows or spaced trials."""
    order = in_time_order(meta, len(meta["onset"]))
    recordings, onsets, lengths = (meta[key][order] for key in ("recording", "onset", "duration"))
    follows = recordings[1:] == recordings[:-1]
    if not follows.any():
        return "recordings"
    if "segment" in meta or onsets.dtype.kind not in "fiu" or lengths.dtype.kind not in "fiu":
        return "windows"
    has_pause = np.diff(onsets) > 1.001 * lengths[:-1]
    return "trials" if has_pause[follows].mean() > 0.5 else "windows"
