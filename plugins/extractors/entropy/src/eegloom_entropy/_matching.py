"""Counts of the templates (runs of samples) that lie within a radius of each other."""

import numpy as np
from numpy.typing import NDArray

from eegloom.plugin import Array, Indices, kernel

_WORD = 64
_ONE, _TWO, _FOUR, _TOP_BYTE = np.uint64(1), np.uint64(2), np.uint64(4), np.uint64(56)
_ODD_BITS, _ODD_PAIRS, _ODD_NIBBLES, _BYTES = (np.uint64(2**64 // n) for n in (3, 5, 17, 255))


def count_matches(
    x: Array, order: int, radii: Array
) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Count each template's matches, including itself, at lengths `order` and `order` + 1."""
    counts = _count_matches(x, np.argsort(x), order, radii)
    return counts[0], counts[1, :, :-1]


@kernel
def _count_matches(rows: Array, sorters: Indices, order: int, radii: Array) -> NDArray[np.int32]:
    """Compare each template with up to 64 others at once, as the bits of a word.

    Bit b of `near[i]` says that sample i is within the radius of sample `start` + b. Templates
    match where that holds for each of their samples: an AND of shifted words. The samples near
    one are a range of ranks, so `near[i]` is the difference of two words that hold all the
    samples below a rank.
    """
    n = rows.shape[1]
    templates, width = n - order + 1, _WORD - order
    counts = np.zeros((2, len(rows), templates), np.int32)
    ranks, lows, highs = np.empty(n, np.uint32), np.empty(n, np.uint32), np.empty(n, np.uint32)
    below, near = np.empty(n + 1, np.uint64), np.zeros(n + 1, np.uint64)
    matched, own = np.empty(templates, np.uint64), (_ONE << np.uint64(width)) - _ONE
    for row in range(len(rows)):
        _rank(rows[row], sorters[row], radii[row], ranks, lows, highs)
        shorter, longer = counts[0, row], counts[1, row]
        for start in range(0, templates, width):
            below[:] = 0
            for bit in range(min(_WORD, n - start)):
                below[ranks[start + bit] + 1] = _ONE << np.uint64(bit)
            word = below[0]
            for rank in range(n + 1):
                word |= below[rank]
                below[rank] = word
            for i in range(n):
                near[i] = below[highs[i]] ^ below[lows[i]]
            for i in range(templates):
                matched[i] = near[i] & own
            for shift in range(1, order):
                later = near[shift:]
                for i in range(templates):
                    matched[i] &= later[i] >> np.uint64(shift)
            later = near[order:]
            for i in range(templates):
                shorter[i] += _count_bits(matched[i])
                longer[i] += _count_bits(matched[i] & (later[i] >> np.uint64(order)))
    return counts


@kernel
def _rank(
    x: Array,
    sorter: Indices,
    radius: float,
    ranks: NDArray[np.uint32],
    lows: NDArray[np.uint32],
    highs: NDArray[np.uint32],
) -> None:
    """Fill in each sample's rank, and the range of ranks that lie within `radius` of it."""
    n = len(x)
    heights = np.zeros(n + 1)
    for rank in range(n):
        heights[rank], ranks[sorter[rank]] = abs(x[sorter[rank]] - x[sorter[0]]), rank
    # A branchless merge. Positive floats sort like their bits, and integers compare faster.
    ordered, limits = heights.view(np.uint64), (heights + radius).view(np.uint64)
    starts, stops = np.zeros(n + 1, np.uint32), np.empty(n, np.uint32)
    low = high = np.uint64(0)
    while low < np.uint64(n):
        within = (high < np.uint64(n)) & (ordered[high] <= limits[low])
        starts[high], stops[low] = low, high
        high += np.uint64(within)
        low += np.uint64(not within)
    for i in range(n):
        lows[i], highs[i] = starts[ranks[i]], stops[ranks[i]]


@kernel
def _count_bits(word: np.uint64) -> np.int32:
    """Count the set bits, in a form that compilers turn into one instruction."""
    word -= (word >> _ONE) & _ODD_BITS
    word = (word & _ODD_PAIRS) + ((word >> _TWO) & _ODD_PAIRS)
    return np.int32((((word + (word >> _FOUR)) & _ODD_NIBBLES) * _BYTES) >> _TOP_BYTE)


@kernel
def count_close_pairs(rows: Array, order: int, longer: int, radii: Array) -> Array:
    """Count each row's non-overlapping pairs that match for `order` and for `longer` samples."""
    n = rows.shape[1]
    pairs = np.empty((2, len(rows)))
    runs = np.empty(n, np.int64)  # for each lag, how many samples in a row match from here on
    for row in range(len(rows)):
        runs[:] = 0
        radius, short_pairs, long_pairs = radii[row], 0, 0
        for i in range(n - longer - 1, -1, -1):
            own, later = rows[row, i], rows[row, i + longer :]
            whole = len(later) - longer + 1  # the lags that leave room for the longer template
            for lag in range(len(later)):
                run = runs[lag] + 1 if abs(later[lag] - own) <= radius else 0
                runs[lag] = run
                short_pairs += (run >= order) & (lag < whole)
                long_pairs += run >= longer
        pairs[0, row], pairs[1, row] = short_pairs, long_pairs
    return pairs
