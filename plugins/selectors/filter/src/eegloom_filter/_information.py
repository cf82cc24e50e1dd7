"""Features cut into bins, and the information in them, in bits."""

from typing import Annotated, Literal, TypeAlias

import numpy as np

from eegloom.plugin import Array, Indices, Range

Bins: TypeAlias = Annotated[int, Range(2, 64)] | Literal["mdl"]


def discretise(values: Array, codes: Indices, bins: Bins) -> Indices:
    """Return the bin of each value, numbered from 0 in each column. Equal values share a bin."""
    if bins != "mdl":
        return _bin_equally(values, bins)
    members, binned = np.eye(codes.max() + 1)[codes], np.empty(values.shape, dtype=np.intp)
    for place, column in enumerate(values.T):
        order = column.argsort()
        binned[:, place] = np.searchsorted(_find_cuts(column[order], members[order]), column)
    return binned


def cross_tabulate(binned: Indices, other: Indices) -> Indices:
    """Count the epochs in each bin with each value of `other`: (columns, bins, values)."""
    shape = (binned.shape[1], binned.max() + 1, other.max() + 1)
    cells = binned + np.arange(shape[0]) * shape[1]
    cells *= shape[2]
    cells += other[:, None]
    return np.bincount(cells.ravel(), minlength=np.prod(shape)).reshape(shape)


def entropy(tallies: Array | Indices) -> Array:
    """Return the entropy of the counts along the last axis."""
    shares = tallies / tallies.sum(axis=-1, keepdims=True)
    logs = np.log2(np.maximum(shares, np.finfo(float).tiny))
    return np.asarray(0.0 - np.einsum("...i,...i->...", shares, logs))


def information(binned: Indices, other: Indices) -> Array:
    """Return the mutual information of each column with `other`."""
    table = cross_tabulate(binned, other)
    apart = entropy(table.sum(axis=2)) + entropy(table.sum(axis=1))
    return np.asarray(np.maximum(apart - entropy(table.reshape(len(table), -1)), 0).round(12))


def _bin_equally(values: Array, bins: int) -> Indices:
    """Return equally full bins. Tied values all go into the bin of the middle one."""
    count, ordered = len(values), np.sort(np.ascontiguousarray(values.T))
    binned = np.zeros(values.shape, dtype=np.uint8)
    for number in range(1, bins):
        value = ordered[:, number * count // bins, None]  # the one that lies on the bin's edge
        below, up_to = (ordered < value).sum(axis=1), (ordered <= value).sum(axis=1)
        is_past = (below + up_to) * bins >= 2 * number * count
        binned += values >= np.where(is_past, value[:, 0], np.nextafter(value[:, 0], np.inf))
    return binned.astype(np.intp)


def _find_cuts(ordered: Array, members: Array) -> list[float]:
    """Return the last value before each cut that the minimum description length accepts."""
    places, n = np.flatnonzero(np.diff(ordered)), len(ordered)
    if not len(places):
        return []
    whole, left = members.sum(axis=0), members.cumsum(axis=0)[places]
    remaining = ((places + 1) * entropy(left) + (n - places - 1) * entropy(whole - left)) / n
    best = remaining.argmin()
    parts = np.array([whole, left[best], whole - left[best]])
    entropies, present = entropy(parts), np.count_nonzero(parts, axis=1)
    cost = np.log2((n - 1) * (3.0 ** present[0] - 2)) - (present * entropies) @ [1, -1, -1]
    if entropies[0] - remaining[best] <= cost / n:
        return []
    end = places[best] + 1
    below = _find_cuts(ordered[:end], members[:end])
    above = _find_cuts(ordered[end:], members[end:])
    return [*below, ordered[end - 1], *above]
