"""Finds epochs and whole recordings that are copies of others, also if rescaled or rounded."""

import zlib
from collections import Counter, defaultdict

import numpy as np
from numpy.typing import NDArray

from eegloom._data.signal import Signal
from eegloom._data.validation import Data, samples_of
from eegloom._util.arrays import Indices, Labels

_VARIED = 4  # epochs with fewer different values than this can be equal by chance
_POINTS = 32  # values in a sketch
_TOLERANCE = 0.005  # between sketches of length 1: rounding 10 µV of EEG to 0.1 µV gives 0.003
_ALIKE, _SAME = 0.95, 0.9998  # cosines between sketches
_COMPARED = 500  # epochs among which look-alikes are sought


def fingerprints(data: Data) -> Labels:
    """Return a hash of each epoch, or 0 if it is so plain that it could recur by chance."""
    rows = samples_of(data).reshape(len(data), -1)
    # Hashing a few hundred values and a checksum is much faster than hashing every value. The
    # checksum adds the values' bits as integers, which is exact.
    some = rows[:, :: max(rows.shape[1] // 256, 1)]
    varied = np.count_nonzero(np.diff(np.sort(some)), axis=1) + 1 >= _VARIED
    glimpses = np.column_stack([some.view(np.uint64), rows.view(np.uint64).sum(axis=1)])
    sums = [
        zlib.crc32(row.data) << 32 | zlib.adler32(row.data)
        for row in np.ascontiguousarray(glimpses)
    ]
    return np.where(varied, np.array(sums, "u8"), np.uint64(0))


def sketch_epochs(data: Data) -> NDArray[np.float32]:
    """Return a few values of each epoch that do not depend on its unit or its offset.

    They are second differences at a lag of 0.1 s, scaled to a length of 1. That lag cancels drift
    and mains hum, which could make different epochs look alike. Tables, and epochs that are very
    short or mostly flat, get zeros.
    """
    sketches = np.zeros((len(data), _POINTS), np.float32)
    if not isinstance(data, Signal) or data.shape[-1] < _POINTS:
        return sketches
    length = data.shape[-1]
    lag = min(max(round(data.sfreq / 10), 1), length // 4)
    channels = np.arange(_POINTS) % data.shape[1]
    starts = np.linspace(0, length - 2 * lag - 1, _POINTS).astype(int)
    before, middle, after = (data.data[:, channels, starts + n * lag] for n in range(3))
    values = before - 2 * middle + after
    is_varied = np.median(np.abs(values), axis=1) > 1e-6 * np.abs(middle).max(axis=1)
    sketches[is_varied] = values[is_varied] / np.linalg.norm(values[is_varied], axis=1)[:, None]
    return sketches


def merge_near_copies(prints: Labels, sketches: NDArray[np.float32]) -> Labels:
    """Give each epoch the fingerprint of an earlier one that has nearly the same sketch."""
    # Only sketches with the same signs are compared. Integer samples often give a value of exactly
    # 0, whose sign a change of unit could flip, so the threshold is just above 0.
    signs = np.packbits(sketches > 1e-4, axis=1).view(np.uint32)[:, 0]
    _, first, groups = np.unique(signs, return_index=True, return_inverse=True)
    is_near = np.linalg.norm(sketches - sketches[first[groups]], axis=1) < _TOLERANCE
    originals = prints[first[groups]]
    rows = np.flatnonzero(is_near & (signs != 0) & (prints != 0) & (prints != originals))
    if not len(rows):
        return prints
    rows = rows[_are_distinctive(sketches[rows], sketches[np.unique(prints, return_index=True)[1]])]
    merged = prints.copy()
    merged[rows] = originals[rows]
    return merged


def _are_distinctive(sketches: NDArray[np.float32], others: NDArray[np.float32]) -> Labels:
    """Return which sketches are unlike all the others, apart from a few that are the same.

    Only then does a match show a copy. Clean simulated waves, and epochs that one artifact
    dominates, have many look-alikes, and some of those match by chance.
    """
    others = others[:: -(-len(others) // _COMPARED)]
    found = []
    for part in np.array_split(sketches, len(sketches) // 4096 + 1):
        cosines = part @ others.T
        alike, same = (cosines > _ALIKE).sum(axis=1), (cosines > _SAME).sum(axis=1)
        found.append((alike == same) & (same <= max(4, len(others) / 20)))
    return np.concatenate(found)


def find_originals(prints: Labels, recordings: Indices) -> Indices:
    """Return the number of the recording that each one is a copy of, or else its own number.

    Two recordings are copies if they share over half of the epochs of the shorter one.
    """
    found = np.arange(recordings.max() + 1)
    values, counts = np.unique(prints, return_counts=True)
    is_shared = np.isin(prints, values[(counts > 1) & (values != 0)])
    holders = defaultdict[int, set[int]](set)
    for value, holder in zip(
        prints[is_shared].tolist(), recordings[is_shared].tolist(), strict=True
    ):
        holders[value].add(holder)
    shared = Counter((min(own), other) for own in holders.values() for other in own)
    sizes = np.bincount(recordings)
    for (first, other), count in sorted(shared.items()):
        if first != other and count > min(sizes[first], sizes[other]) / 2:
            found[other] = found[first]
    return found
