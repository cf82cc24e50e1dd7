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
_FEWEST_CHANGES = 2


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
    if duration == 0:
        return usual, _SLACK * usual
    # Windows over a change of label are dropped, which leaves less than this between two onsets.
    # Were that a hole, it would tell a step where the labels of the tested epochs change.
    return usual, (duration + 2 * usual) * (1 - _ROUNDING)


def learnt_spacing(data: Data) -> tuple[float, float]:
    """As `spacing`, but nothing is a hole if holes would tell where the labels change.

    Unlabelled time between blocks does that. An unbroken recording has no such holes, so a score
    that rested on them would not hold.
    """
    usual, longest = spacing(data)
    if "onset" not in data.meta or data.labels is None:
        return usual, longest
    onsets, labels, each = onsets_of(data), data.labels, recordings(data)
    is_hole = np.concatenate([np.diff(onsets[rows]) > longest for rows in each])
    changes = np.concatenate([labels[rows][1:] != labels[rows][:-1] for rows in each])
    if changes[is_hole].sum() < max(_FEWEST_CHANGES, changes.sum() / 4) or is_hole.all():
        return usual, longest
    return usual, np.inf if changes[is_hole].mean() > 2 * changes[~is_hole].mean() else longest


def closed_up(onsets: Array, usual: float) -> Array:
    """The onsets of one stretch, as if no epoch were missing from it.

    A step counts for no more than the usual one, or than the shortest so far if that is longer.
    """
    steps = np.diff(onsets)
    most = np.maximum(np.minimum.accumulate(steps), usual)
    return np.asarray(onsets[0] + np.append(0, np.cumsum(np.minimum(steps, most))))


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
        self._time, self._shortest = 0.0, np.inf

    def advance(self, data: Data) -> list[tuple[float, bool]]:
        """Each epoch's onset, closed up, and whether it follows the one before with no hole."""
        ticks = []
        for row, name in enumerate(group_names(data)):
            last_name, last_onset = self._last or (None, 0.0)
            if "onset" in data.meta:
                onset = float(onsets_of(data[row])[0])
            else:
                onset = last_onset + self._usual
            step = onset - last_onset
            follows = name == last_name and 0 < step <= self._longest
            if follows:
                self._shortest = min(self._shortest, step)
                self._time += min(step, max(self._shortest, self._usual))
            else:
                self._time, self._shortest = onset, np.inf
            ticks.append((self._time, follows))
            self._last = name, onset
        return ticks
