"""Which epochs follow one another in time."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from eegloom.plugin import Array, DataError, FeatureSet, Indices, Labels, Signal, warn

Data: TypeAlias = Signal | FeatureSet

# From the widest: each is named within those before it. `segment` is not among them, since a
# segment is a run of one label, and its ends would tell a step where the labels change.
NESTED = ("subject", "session", "run", "recording")

_SLACK = 1.5  # of the usual step: with one epoch missing, the next is 2 steps away
_ROUNDING = 1e-6


def group_names(data: Data, keys: Sequence[str] = NESTED) -> Labels:
    """A name for each epoch's group, from those of the keys that its meta has."""
    names = np.full(len(data), "")
    for key in keys:
        if key in data.meta:
            names = np.char.add(np.char.add(names, f" {key} "), data.meta[key].astype(str))
    return np.char.strip(names)


def onsets_of(data: Data) -> Array:
    """When each epoch begins, in seconds."""
    try:
        onsets = data.meta["onset"].astype(np.float64)
    except (TypeError, ValueError):
        onsets = np.array([np.nan])
    if not np.isfinite(onsets).all():
        raise DataError("Each epoch's onset must be a number of seconds. Mend the meta's onset.")
    return onsets


def is_timed(data: Data, step: str) -> bool:
    """Whether the epochs have onsets. Order says nothing: tables are often sorted by label."""
    if "onset" in data.meta:
        return True
    if len(data) > 1:
        warn(
            f"{step}: the epochs have no onsets, so each is taken alone. Give them "
            'meta={"recording": ..., "onset": ...}, or cut them with eegloom.load.'
        )
    return False


def recordings(data: Data) -> list[Indices]:
    """The rows of each recording, in the order of time."""
    onsets, names = onsets_of(data), group_names(data)
    order = np.lexsort((onsets, names))
    is_new = names[order][1:] != names[order][:-1]
    is_repeat = (np.diff(onsets[order]) == 0) & ~is_new
    if is_repeat.any():
        row = order[is_repeat.argmax()]
        raise DataError(
            f"Two epochs of {names[row] or 'one recording'} begin at {onsets[row]:g} s. If they "
            "are from different recordings, name each epoch's recording in its meta."
        )
    return np.split(order, np.flatnonzero(is_new) + 1)


def spacing(data: Data) -> tuple[float, float]:
    """The usual seconds from one epoch to the next, and the most that is not a hole in time.

    Both are 0 if nothing tells.
    """
    if "onset" not in data.meta:
        return 0.0, 0.0
    onsets = onsets_of(data)
    steps = np.concatenate([np.diff(onsets[rows]) for rows in recordings(data)])
    duration = 0.0
    if "duration" in data.meta and data.meta["duration"].dtype.kind in "fiu":
        duration = float(np.median(data.meta["duration"]))
    # The lower quartile, as a training set that was drawn at random has many holes.
    usual = float(np.quantile(steps, 0.25, method="lower")) if steps.size else duration
    # Windows that overlap or touch have no hole between them, however many are missing.
    return usual, max(_SLACK * usual, duration * (1 + _ROUNDING))


def stretches(data: Data, longest: float, step: str) -> list[Indices]:
    """The rows of each run of epochs of one recording that has no hole longer than `longest`."""
    if not is_timed(data, step):
        return list(np.arange(len(data))[:, None])
    onsets, found = onsets_of(data), []
    for rows in recordings(data):
        found += np.split(rows, np.flatnonzero(np.diff(onsets[rows]) > longest) + 1)
    if len(found) == len(data) > 2:
        warn(
            f"{step}: no epoch has a neighbour in its recording, so each is taken alone. Cut "
            "windows as far apart as in training, and keep stretches of time whole in a split."
        )
    return found


class Clock:
    """Follows the epochs of a live stream, which come in the order of time."""

    def __init__(self, usual: float, longest: float) -> None:
        self._usual, self._longest = usual, longest
        self._last: tuple[str, float] | None = None

    def advance(self, data: Data) -> list[tuple[float, bool]]:
        """Each epoch's onset, and whether it follows the one before with no hole."""
        ticks = []
        for row, name in enumerate(group_names(data)):
            last_name, last_onset = self._last or (None, 0.0)
            if "onset" in data.meta:
                onset = float(onsets_of(data[row])[0])
            else:
                onset = last_onset + self._usual
            ticks.append((onset, name == last_name and 0 < onset - last_onset <= self._longest))
            self._last = name, onset
        return ticks
