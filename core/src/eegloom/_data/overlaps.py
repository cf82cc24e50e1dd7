"""Finds overlapping epochs from their samples, where the meta gives no times."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from eegloom._data.signal import Signal
from eegloom._util.arrays import Array

_HEAD = 8  # the number of sample differences that identify the start of an epoch
_WEIGHTS = np.sqrt([2, 3, 5, 7, 11, 13, 17, 19])
_AT_ONCE = 1 << 21  # samples


def with_overlaps_timed(epochs: Signal) -> Signal:
    """Add onsets to epochs that overlap, if their meta does not already show the overlaps.

    An array of sliding windows has no times, so its folds could not be purged otherwise.
    """
    if len(epochs) < 2 or epochs.shape[-1] < 2 * _HEAD or _has_real_onsets(epochs):
        return epochs
    follows = _find_predecessors(epochs.data)
    if not follows:
        return epochs
    first_row = np.arange(len(epochs))
    starts = np.zeros(len(epochs))
    placed = set(range(len(epochs))) - follows.keys()
    for row in follows:
        trail = [row]
        while trail[-1] not in placed and len(trail) <= len(epochs):
            trail.append(follows[trail[-1]][0])
        if trail[-1] not in placed:  # a periodic signal, which has no first epoch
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


def _has_real_onsets(epochs: Signal) -> bool:
    """Return whether the meta has real onsets, and not just those of epochs laid end to end."""
    onsets = epochs.meta.get("onset")
    if onsets is None:
        return False
    return onsets.dtype.kind not in "fiu" or not np.allclose(np.diff(onsets), epochs.duration)


def _find_predecessors(data: Array) -> dict[int, tuple[int, int]]:
    """Map each epoch that begins inside another to the nearest such epoch, and the lag to it."""
    channel = int(np.ptp(data[0], axis=-1).argmax())
    # Differences are unchanged by baseline correction, and float32 hides its rounding errors.
    heads = _hash_windows(data[:, channel, : _HEAD + 1])[:, 0]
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
        keys = _hash_windows(data[first : first + size, channel])
        found = known[known.searchsorted(keys).clip(0, len(known) - 1)] == keys
        found[:, 0] = False
        for offset, lag in np.argwhere(found).tolist():
            earlier, later = first + offset, int(rows_by_head[keys[offset, lag]])
            is_nearer = later not in follows or lag < follows[later][1]
            if earlier != later and is_nearer and _continues(data[earlier], data[later], lag):
                follows[later] = earlier, lag
    return follows


def _hash_windows(rows: Array) -> Array:
    steps = np.diff(rows).astype(np.float32)
    windows = sliding_window_view(steps, _HEAD, axis=-1)
    return np.asarray(sum(weight * windows[..., n] for n, weight in enumerate(_WEIGHTS)))


def _continues(earlier: Array, later: Array, lag: int) -> bool:
    return np.allclose(np.diff(earlier[:, lag:]), np.diff(later[:, :-lag]), rtol=1e-5, atol=0)
