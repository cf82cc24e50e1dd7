"""Finds, from their samples, the epochs that were cut from one stretch of a recording."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from eegloom._data.signal import Signal
from eegloom._util.arrays import Array

_HEAD = 8  # differences between samples, by which an epoch's start is looked for in the others
_WEIGHTS = np.sqrt([2, 3, 5, 7, 11, 13, 17, 19])
_AT_ONCE = 1 << 21  # samples


def with_overlaps_timed(epochs: Signal) -> Signal:
    """The epochs with onsets that show their overlaps, if they have any that the meta hides.

    An array of sliding windows says nothing of time, and its folds could not be purged otherwise.
    """
    if len(epochs) < 2 or epochs.shape[-1] < 2 * _HEAD or _says_so(epochs):
        return epochs
    follows = _predecessors(epochs.data)
    if not follows:
        return epochs
    first_row = np.arange(len(epochs))
    starts = np.zeros(len(epochs))
    placed = set(range(len(epochs))) - follows.keys()
    for row in follows:
        trail = [row]
        while trail[-1] not in placed and len(trail) <= len(epochs):
            trail.append(follows[trail[-1]][0])
        if trail[-1] not in placed:  # a signal that repeats itself, and no recording
            return epochs
        for later in reversed(trail[:-1]):
            earlier, lag = follows[later]
            first_row[later], starts[later] = first_row[earlier], starts[earlier] + lag
            placed.add(later)
    # The stretches are laid end to end, in the order of their first epochs.
    lengths = np.zeros(len(epochs))
    np.maximum.at(lengths, first_row, starts + epochs.shape[-1])
    starts += (lengths.cumsum() - lengths)[first_row]
    return epochs.replace(meta={**epochs.meta, "onset": starts / epochs.sfreq - epochs.tmin})


def _says_so(epochs: Signal) -> bool:
    """Whether the onsets are a recording's own, and not those of epochs laid end to end."""
    onsets = epochs.meta.get("onset")
    if onsets is None:
        return False
    return onsets.dtype.kind not in "fiu" or not np.allclose(np.diff(onsets), epochs.duration)


def _predecessors(data: Array) -> dict[int, tuple[int, int]]:
    """For each epoch that begins inside another: the nearest such other, and the lag in samples."""
    channel = int(np.ptp(data[0], axis=-1).argmax())
    # Differences survive the removal of each epoch's baseline, and float32 its rounding.
    heads = _keys(data[:, channel, : _HEAD + 1])[:, 0]
    is_varied = np.ptp(np.diff(data[:, channel, : _HEAD + 1]), axis=-1) > 0
    rows_by_head: dict[float, int] = dict(
        zip(heads[is_varied], np.flatnonzero(is_varied), strict=True)
    )
    known = np.array(sorted(rows_by_head))
    follows: dict[int, tuple[int, int]] = {}
    if len(known) == 0:
        return follows
    size = max(_AT_ONCE // data.shape[-1], 1)
    for first in range(0, len(data), size):
        keys = _keys(data[first : first + size, channel])
        found = known[known.searchsorted(keys).clip(0, len(known) - 1)] == keys
        found[:, 0] = False
        for offset, lag in np.argwhere(found).tolist():
            earlier, later = first + offset, int(rows_by_head[keys[offset, lag]])
            is_nearer = later not in follows or lag < follows[later][1]
            if earlier != later and is_nearer and _continues(data[earlier], data[later], lag):
                follows[later] = earlier, lag
    return follows


def _keys(rows: Array) -> Array:
    steps = np.diff(rows).astype(np.float32)
    windows = sliding_window_view(steps, _HEAD, axis=-1)
    return np.asarray(sum(weight * windows[..., n] for n, weight in enumerate(_WEIGHTS)))


def _continues(earlier: Array, later: Array, lag: int) -> bool:
    return np.allclose(np.diff(earlier[:, lag:]), np.diff(later[:, :-lag]), rtol=1e-5, atol=0)
