"""The mutual information between each feature and the target, from nearest neighbours.

The estimates are those of scikit-learn. A feature is one-dimensional, so its neighbours are found
by a sort, where scikit-learn builds a tree for each feature and class.
"""

import numpy as np

from eegloom.plugin import Array, DataError, Indices, kernel, standardiser
from eegloom_targets import Target, digammas

_JITTER = 1e-10  # standard deviations, to break ties


def estimate_information(values: Array, target: Target, neighbours: int, seed: int) -> Array:
    """Return the information in each column, in nats."""
    rng, (mean, std) = np.random.RandomState(seed), standardiser(values)
    x = (values - mean) / std + _JITTER * rng.standard_normal(values.shape)
    if target.continuous:
        y = target.values + _JITTER * rng.standard_normal(len(x))
        return np.maximum(_estimate_for_values(x, y, min(neighbours, len(x) - 1)), 0)
    has_neighbour = np.bincount(target.values)[target.values] > 1
    if not has_neighbour.any():
        raise DataError("Every class has one epoch, so none has a neighbour. Add data.")
    codes = target.values[has_neighbour]
    return np.maximum(_estimate_for_classes(x[has_neighbour], codes, neighbours), 0)


def _estimate_for_classes(x: Array, codes: Indices, neighbours: int) -> Array:
    """Return Ross's estimate for each column."""
    psi, sizes = digammas(len(x)), np.bincount(codes)[codes]
    constant = psi[len(x)] + np.mean(psi[np.minimum(neighbours, sizes - 1)] - psi[sizes])
    scores = np.empty(x.shape[1])
    for place, column in enumerate(np.ascontiguousarray(x.T)):
        order = column.argsort()
        ordered, owners, total = column[order], codes[order], 0.0
        for code in range(codes.max() + 1):
            total += _sum_over_class(ordered, np.flatnonzero(owners == code), neighbours, psi)
        scores[place] = constant - total / len(x)
    return scores


def _estimate_for_values(x: Array, y: Array, neighbours: int) -> Array:
    """Return the first estimate of Kraskov, Stögbauer and Grassberger."""
    psi, by_y, scores = digammas(len(x)), y.argsort(), np.empty(x.shape[1])
    ys = y[by_y]
    for place, column in enumerate(np.ascontiguousarray(x.T)):
        by_x = column.argsort()
        xs = column[by_x]
        # A search along an axis with many equal values would have to visit them all.
        if _count_ties(xs) < _count_ties(ys):
            total = _sum_over_pairs(xs, y[by_x], ys, neighbours, psi)
        else:
            total = _sum_over_pairs(ys, column[by_y], xs, neighbours, psi)
        scores[place] = psi[len(x)] + psi[neighbours] - total / len(x)
    return scores


def _count_ties(ordered: Array) -> int:
    return int(np.count_nonzero(np.diff(ordered) < _JITTER))


@kernel
def _sum_over_class(ordered: Array, members: Indices, neighbours: int, psi: Array) -> float:
    """Sum ψ(epochs nearer than the k-th of its class) over the members of one class."""
    k, total = min(neighbours, len(members) - 1), 0.0
    for rank in range(len(members)):
        place = members[rank]
        value, radius = ordered[place], np.inf
        # The epoch and its k nearest are one of the runs of k + 1 members that hold it.
        for first in range(max(rank - k, 0), min(rank + 1, len(members) - k)):
            reach = max(value - ordered[members[first]], ordered[members[first + k]] - value)
            radius = min(radius, reach)
        low = high = place
        while low > 0 and value - ordered[low - 1] < radius:
            low -= 1
        while high + 1 < len(ordered) and ordered[high + 1] - value < radius:
            high += 1
        total += psi[high - low + 1]
    return total


@kernel
def _sum_over_pairs(along: Array, across: Array, ordered: Array, k: int, psi: Array) -> float:
    """Return the sum of ψ(epochs nearer than the k-th in the plane), on each axis.

    The points are in order of `along`, and `ordered` is `across` sorted.
    """
    nearest, total = np.empty(k), 0.0
    for i in range(len(along)):
        nearest[:] = radius = np.inf
        for apart in range(1, len(along)):
            is_open = False
            for j in (i - apart, i + apart):
                if 0 <= j < len(along) and abs(along[j] - along[i]) < radius:
                    is_open = True
                    distance = max(abs(along[j] - along[i]), abs(across[j] - across[i]))
                    if distance < radius:
                        for place in range(k):
                            held = nearest[place]
                            nearest[place], distance = min(held, distance), max(held, distance)
                        radius = nearest[k - 1]
            if not is_open:
                break
        total += psi[_count_within(along, along[i], radius)]
        total += psi[_count_within(ordered, across[i], radius)]
    return total


@kernel
def _count_within(ordered: Array, value: float, radius: float) -> int:
    """Count the sorted values that lie within `radius` of one of them, by bisection."""
    low = high = 0
    left = len(ordered)
    while left > 1:
        half = left // 2
        low += half * (value - ordered[low + half - 1] >= radius)
        high += half * (ordered[high + half] - value < radius)
        left -= half
    return max(high - low + 1, 1)
