"""LIBSVM's algorithm, run on a kernel matrix that is computed beforehand.

LIBSVM computes kernel values one at a time, where a matrix product is many times quicker. The
steps and the tolerance are the same.
"""

from collections.abc import Callable
from itertools import combinations
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from eegloom.plugin import Array, Indices, kernel

Gram: TypeAlias = NDArray[np.float32]  # single precision, as LIBSVM keeps it

_TOLERANCE = 1e-3  # scikit-learn's
_LEAST_CURVATURE = 1e-12
_NEARLY = 10 * _TOLERANCE
_LONGEST_ROUND = 1000  # steps
_MOST_STEPS = 100_000_000
_SIZE_BITS = 2**63 - 1  # all of a float but its sign

# The rows of the solver's state, which has a column for each epoch. An epoch's residual is its
# label, ±1, less its decision value without the intercept. Its coefficient has the label's sign.
_COEFFICIENT, _RESIDUAL, _LOW, _HIGH, _DIAGONAL = range(5)


def solve_pairs(
    gram_of: Callable[[Indices], Gram], members: list[Indices], limits: Array
) -> tuple[Array, Array]:
    """Fit each pair of classes. Return the coefficients, (epochs, pairs), and intercepts.

    `gram_of` gives the kernel among some epochs, `members` holds those of each class, and `limits`
    each epoch's penalty. The signs are scikit-learn's: a margin favours the first class of its
    pair, unless there are only two classes.
    """
    pairs = list(combinations(members, 2))
    coefficients, intercepts = np.zeros((len(limits), len(pairs))), np.empty(len(pairs))
    for place, (first, second) in enumerate(pairs):
        rows = np.concatenate([first, second])
        gram, order, state = gram_of(rows), np.arange(len(rows)), np.zeros((5, len(rows)))
        state[_RESIDUAL, : len(first)], state[_HIGH, : len(first)] = 1, limits[first]
        state[_RESIDUAL, len(first) :], state[_LOW, len(first) :] = -1, -limits[second]
        state[_DIAGONAL] = gram.diagonal()
        intercepts[place] = _solve(gram, order, state)
        coefficients[rows[order], place] = state[_COEFFICIENT]
    return (-coefficients, -intercepts) if len(pairs) == 1 else (coefficients, intercepts)


@kernel
def _solve(gram: Gram, order: Indices, state: Array) -> float:
    """Solve in place, and return the intercept. `order` is permuted along with `state`.

    Epochs that have settled at a limit are moved to the end, and left out until the others have
    converged. This shrinking follows LIBSVM's schedule, and so stops at the same solution.
    """
    n = active = len(order)
    steps = usual = min(n, _LONGEST_ROUND)
    was_near = False
    for _ in range(_MOST_STEPS // usual):
        has_converged = _descend(gram, order, state, active, steps)
        if has_converged and active == n:
            break
        top, bottom = _find_extremes(state, active)
        if has_converged or (not was_near and top - bottom <= _NEARLY):
            _restore(gram, order, state, active)
            active, was_near = n, was_near or not has_converged
        if has_converged:
            steps = 1
        else:
            steps, active = usual, _shrink(order, state, active, top, bottom)
    # The intercept is the residual of those between their limits, or midway between the rest.
    total, free = 0.0, 0
    for t in range(n):
        if state[_LOW, t] < state[_COEFFICIENT, t] < state[_HIGH, t]:
            total += state[_RESIDUAL, t]
            free += 1
    top, bottom = _find_extremes(state, n)
    return total / free if free else (top + bottom) / 2


@kernel
def _find_extremes(state: Array, active: int) -> tuple[float, float]:
    """Return the top residual where a coefficient can rise, and the least where it can fall."""
    top, bottom = -np.inf, np.inf
    for t in range(active):
        if state[_COEFFICIENT, t] < state[_HIGH, t]:
            top = max(top, state[_RESIDUAL, t])
        if state[_COEFFICIENT, t] > state[_LOW, t]:
            bottom = min(bottom, state[_RESIDUAL, t])
    return top, bottom


@kernel
def _shrink(order: Indices, state: Array, active: int, top: float, bottom: float) -> int:
    """Move to the end the epochs that no step could now move. Return how many are left."""
    t = 0
    while t < active:
        coefficient, residual = state[_COEFFICIENT, t], state[_RESIDUAL, t]
        stays_high = coefficient >= state[_HIGH, t] and residual > top
        if stays_high or (coefficient <= state[_LOW, t] and residual < bottom):
            active -= 1
            order[t], order[active] = order[active], order[t]
            for row in range(len(state)):
                state[row, t], state[row, active] = state[row, active], state[row, t]
        else:
            t += 1
    return active


@kernel
def _restore(gram: Gram, order: Indices, state: Array, active: int) -> None:
    """Bring up to date the residuals of the epochs that were left out."""
    coefficients = np.empty(len(order))
    for t in range(len(order)):
        coefficients[order[t]] = state[_COEFFICIENT, t]
    for t in range(active, len(order)):
        row, decision = gram[order[t]], 0.0
        for other in range(len(order)):
            decision += row[other] * coefficients[other]
        state[_RESIDUAL, t] = (1.0 if state[_HIGH, t] > 0 else -1.0) - decision


@kernel
def _descend(gram: Gram, order: Indices, state: Array, n: int, steps: int) -> bool:
    """Improve the coefficients of the first `n` epochs, and tell whether they have converged.

    This is sequential minimal optimisation, with the choice of pairs of Fan, Chen and Lin (2005).
    """
    coefficients, residuals = state[_COEFFICIENT], state[_RESIDUAL]
    lows, highs, diagonal = state[_LOW], state[_HIGH], state[_DIAGONAL]
    gains, row = np.empty(n), np.empty(n)
    for _ in range(steps):
        # Raise the coefficient with the largest residual, among those that can rise. In a tie,
        # LIBSVM takes the last.
        for t in range(n):
            gains[t] = residuals[t] if coefficients[t] < highs[t] else -np.inf
        i = _find_last_largest(gains)
        top, whole = residuals[i] if coefficients[i] < highs[i] else -np.inf, gram[order[i]]
        for t in range(n):
            row[t] = whole[np.uintp(order[t])]
        # Lower the coefficient that gains the objective most, among those that can fall.
        violations = 0
        for t in range(n):
            gap = top - residuals[t] if coefficients[t] > lows[t] else 0.0
            violations += gap >= _TOLERANCE
            curvature = max(diagonal[i] + diagonal[t] - 2.0 * row[t], _LEAST_CURVATURE)
            gains[t] = gap * abs(gap) / curvature
        if violations == 0:
            return True
        j = _find_last_largest(gains)
        curvature = max(diagonal[i] + diagonal[j] - 2.0 * row[j], _LEAST_CURVATURE)
        step = (top - residuals[j]) / curvature
        risen, fallen = coefficients[i] + step, coefficients[j] - step
        both = coefficients[i] + coefficients[j]  # which decides whose limit is met first
        if both > highs[i] + lows[j]:
            if risen > highs[i]:
                risen, fallen = highs[i], both - highs[i]
        elif fallen < lows[j]:
            risen, fallen = both - lows[j], lows[j]
        step, other = risen - coefficients[i], gram[order[j]]
        coefficients[i], coefficients[j] = risen, fallen
        for t in range(n):
            residuals[t] -= step * (row[t] - other[np.uintp(order[t])])
    return False


@kernel
def _find_last_largest(values: Array) -> int:
    """Return the place of the last of the largest values, which it overwrites.

    A search among floats does not vectorise, so their bits are made into integers of equal order.
    """
    keys, largest, best = values.view(np.int64), -_SIZE_BITS, 0
    for t in range(len(keys)):
        keys[t] ^= (keys[t] >> 63) & _SIZE_BITS
        largest = max(largest, keys[t])
    for t in range(len(keys)):
        best = max(best, t if keys[t] == largest else 0)
    return best
