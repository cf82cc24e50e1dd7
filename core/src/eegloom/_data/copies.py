"""Finds epochs, and whole recordings, that are exact copies of others."""

import zlib
from collections import Counter, defaultdict

import numpy as np

from eegloom._data.validation import Data, samples_of
from eegloom._util.arrays import Indices, Labels

_VARIED = 4  # epochs with fewer different values than this can be equal by chance


def fingerprints(data: Data) -> Labels:
    """A number that equal epochs share; 0 for one so plain that it could recur by chance."""
    rows = samples_of(data).reshape(len(data), -1)
    # A few hundred values and a sum of all tell epochs apart as well as all the values would. The
    # sum is of their bits, as whole numbers, which is exact and twice as fast.
    some = rows[:, :: max(rows.shape[1] // 256, 1)]
    varied = np.count_nonzero(np.diff(np.sort(some)), axis=1) + 1 >= _VARIED
    glimpses = np.column_stack([some.view(np.uint64), rows.view(np.uint64).sum(axis=1)])
    sums = [
        zlib.crc32(row.data) << 32 | zlib.adler32(row.data)
        for row in np.ascontiguousarray(glimpses)
    ]
    return np.where(varied, np.array(sums, "u8"), np.uint64(0))


def originals(prints: Labels, recordings: Indices) -> Indices:
    """For each recording, an earlier one that most of the shorter of the two is a copy of.

    A recording that is no copy has its own number.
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
