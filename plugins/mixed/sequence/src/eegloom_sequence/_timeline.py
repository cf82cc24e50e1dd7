"""The order of epochs in time, and the gaps between them."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np

from eegloom.plugin import Array, DataError, FeatureSet, Indices, Labels, Signal, warn

Data: TypeAlias = Signal | FeatureSet

# From the widest group to the narrowest. `segment` is left out: it is a run of one label, so its
# ends would reveal where the labels change.
NESTED = ("subject", "session", "run", "recording")

_SLACK = 1.5  # of the usual step: with one epoch missing, the next is 2 steps away
_ROUNDING = 1e-6
_FEWEST_CHANGES = 2


def group_names(data: Data, keys: Sequence[str] = NESTED) -> Labels:
    """Return a name for each epoch's group, made of the keys that the meta has."""
    names = np.full(len(data), "")
    for key in keys:
        if key in data.meta:
            names = np.char.add(np.char.add(names, f" {key} "), data.meta[key].astype(str))
    return np.char.strip(names)


def onsets_of(data: Data) -> Array:
    """Return each epoch's onset in seconds."""
    try:
        onsets = data.meta["onset"].astype(np.float64)
    except (TypeError, ValueError):
        onsets = np.array([np.nan])
    if not np.isfinite(onsets).all():
        raise DataError("The meta's onset must be a finite number of seconds for every epoch.")
    return onsets


def has_onsets(data: Data, step: str) -> bool:
    """Return whether the epochs have onsets. Row order is no guide: it is often sorted by label."""
    if "onset" in data.meta:
        return True
    if len(data) > 1:
        warn(
            f"{step}: the epochs have no onsets, so their neighbours in time are not used. Give "
            f'them meta={{"recording": ..., "onset": ...}}, or cut them with eegloom.load.'
        )
    return False


def recordings(data: Data) -> list[Indices]:
    """Return the rows of each recording, sorted by onset."""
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
    """Return the usual step between onsets, and the longest step that is not a gap, in seconds.

    Both are 0 if the epochs have no onsets.
    """
    if "onset" not in data.meta:
        return 0.0, 0.0
    onsets = onsets_of(data)
    steps = np.concatenate([np.diff(onsets[rows]) for rows in recordings(data)])
    duration = 0.0
    if "duration" in data.meta and data.meta["duration"].dtype.kind in "fiu":
        duration = float(np.median(data.meta["duration"]))
    # Use the lower quartile, because a randomly drawn training set has many gaps.
    usual = float(np.quantile(steps, 0.25, method="lower")) if steps.size else duration
    if duration == 0:
        return usual, _SLACK * usual
    # Dropping the windows over a change of label leaves less than this between two onsets. If that
    # counted as a gap, it would reveal where the test labels change.
    return usual, (duration + 2 * usual) * (1 - _ROUNDING)


def learn_spacing(data: Data) -> tuple[float, float]:
    """Return `spacing`, but allow steps of any length if gaps would reveal the label changes.

    Unlabelled pauses between blocks do that. An unbroken recording has no such gaps, so a score
    that relied on them would not carry over.
    """
    usual, longest = spacing(data)
    if "onset" not in data.meta or data.labels is None:
        return usual, longest
    onsets, labels, each = onsets_of(data), data.labels, recordings(data)
    is_gap = np.concatenate([np.diff(onsets[rows]) > longest for rows in each])
    changes = np.concatenate([labels[rows][1:] != labels[rows][:-1] for rows in each])
    if changes[is_gap].sum() < max(_FEWEST_CHANGES, changes.sum() / 4) or is_gap.all():
        return usual, longest
    return usual, np.inf if changes[is_gap].mean() > 2 * changes[~is_gap].mean() else longest


def close_gaps(onsets: Array, usual: float) -> Array:
    """Return the onsets of consecutive epochs as if no epoch were missing between them.

    Each step is limited to the usual step, or to the shortest so far if that is longer.
    """
    steps = np.diff(onsets)
    most = np.maximum(np.minimum.accumulate(steps), usual)
    return np.asarray(onsets[0] + np.append(0, np.cumsum(np.minimum(steps, most))))


def split_at_gaps(data: Data, longest: float, step: str) -> list[Indices]:
    """Split the rows by recording, and wherever onsets are more than `longest` seconds apart."""
    if not has_onsets(data, step):
        return list(np.arange(len(data))[:, None])
    onsets, found = onsets_of(data), []
    for rows in recordings(data):
        found += np.split(rows, np.flatnonzero(np.diff(onsets[rows]) > longest) + 1)
    if len(found) == len(data) > 2:
        warn(
            f"{step}: no epoch has a neighbour in its recording, so nothing is smoothed. Cut "
            "windows as far apart as in training, and use folds of contiguous epochs."
        )
    return found


class Clock:
    """Tracks the onsets of a live stream's epochs, which arrive in order."""

    def __init__(self, usual: float, longest: float) -> None:
        self._usual, self._longest = usual, longest
        self._last: tuple[str, float] | None = None
        self._time, self._shortest = 0.0, np.inf

    def advance(self, data: Data) -> list[tuple[float, bool]]:
        """Return each epoch's onset with gaps closed, and whether it follows on from the last."""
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
