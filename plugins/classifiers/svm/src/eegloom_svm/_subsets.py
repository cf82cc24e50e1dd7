"""The labels that `svm` gives on inner folds, for the many subsets that a search tries.

On a few hundred epochs scikit-learn spends most of its time on checks, and LIBSVM the rest on
kernel values, one at a time. Here each fold is standardised once, its kernel is one matrix
product, and LIBSVM's algorithm runs on that matrix, to the same tolerance.
"""

from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from eegloom.plugin import Array, Indices, kernel, standardiser

_TOLERANCE = 1e-3  # scikit-learn's
_LEAST_CURVATURE = 1e-12
_MOST_ITERATIONS = 10_000_000
_LEAST_EXPONENT = -60.0  # below it single precision soon turns subnormal, which is slow


class Fold:
    """One fold's standardised features. Its training epochs come first, in order of class."""

    def __init__(self, values: Array, codes: Indices, train: Indices, test: Indices) -> None:
        centre, scale = standardiser(values[train])
        train = train[np.argsort(codes[train], kind="stable")]
        self._x = ((values[np.concatenate([train, test])] - centre) / scale).T.copy()
        self._variances = self._x[:, : len(train)].var(axis=1)
        counts = np.bincount(codes[train])
        self._weights = len(train) / (len(counts) * counts)
        self._members = np.split(np.arange(len(train)), counts.cumsum()[:-1])
        self._trained = len(train)

    def margins(self, columns: Indices, penalty: float, gamma: float | str | None) -> Array:
        """The test epochs' margins, for each pair of classes. With no `gamma` it is linear."""
        x, trained = self._x[columns], self._trained
        products = x.T @ x[:, :trained]
        if gamma is None:
            similarities = products.astype(np.float32)  # as LIBSVM keeps them
        else:
            if isinstance(gamma, str):
                gamma = 1 / max(float(self._variances[columns].sum()), 1.0)
            similarities = np.exp(_exponents(products, np.einsum("ce,ce->e", x, x), float(gamma)))
        margins = []
        for first, second in combinations(range(len(self._weights)), 2):
            if len(self._weights) == 2:
                among, across = similarities[:trained], similarities[trained:]
            else:
                rows = np.concatenate([self._members[first], self._members[second]])
                among = similarities[np.ix_(rows, rows)]
                across = similarities[trained:, rows]
            positives = len(self._members[first])
            limits = penalty * self._weights[first], penalty * self._weights[second]
            coefficients, intercept = _solve(among, positives, *limits)
            margins.append(across @ coefficients + intercept)
        if len(margins) == 1:  # scikit-learn turns a lone margin, to favour the second class
            return np.asarray(-margins[0][:, None])
        return np.column_stack(margins)


@kernel
def _exponents(products: Array, squares: Array, gamma: float) -> NDArray[np.float32]:
    exponents = np.empty(products.shape, np.float32)
    for i in range(len(products)):
        for j in range(products.shape[1]):
            exponent = gamma * (2 * products[i, j] - squares[i] - squares[j])
            exponents[i, j] = max(exponent, _LEAST_EXPONENT)
    return exponents


@kernel
def _solve(
    similarities: NDArray[np.float32], positives: int, positive_limit: float, negative_limit: float
) -> tuple[Array, float]:
    """The signed dual coefficients and the intercept. The positive class's epochs come first.

    This is sequential minimal optimisation, with the choice of pairs of Fan, Chen and Lin (2005).
    An epoch's residual is its label, ±1, less its decision value without the intercept.
    """
    n = len(similarities)
    coefficients, residuals, diagonal = np.zeros(n), np.empty(n), np.empty(n)
    lows, highs, gains = np.zeros(n), np.zeros(n), np.empty(n)
    for t in range(n):
        diagonal[t] = similarities[t, t]
        if t < positives:
            residuals[t], highs[t] = 1.0, positive_limit
        else:
            residuals[t], lows[t] = -1.0, -negative_limit
    for _ in range(_MOST_ITERATIONS):
        # Of those that can rise, the one with the largest residual does. Of equals LIBSVM takes
        # the last.
        for t in range(n):
            gains[t] = residuals[t] if coefficients[t] < highs[t] else -np.inf
        i = _last_largest(gains)
        top, row = gains[i], similarities[i]
        # Its partner is the one, of those that can fall, with which the objective gains most.
        violations = 0
        for t in range(n):
            gap = top - residuals[t] if coefficients[t] > lows[t] else 0.0
            violations += gap >= _TOLERANCE
            curvature = max(diagonal[i] + diagonal[t] - 2.0 * row[t], _LEAST_CURVATURE)
            gains[t] = gap * abs(gap) / curvature
        if violations == 0:
            break
        j = _last_largest(gains)
        curvature = max(diagonal[i] + diagonal[j] - 2.0 * row[j], _LEAST_CURVATURE)
        step = (top - residuals[j]) / curvature
        risen, fallen = coefficients[i] + step, coefficients[j] - step
        both = coefficients[i] + coefficients[j]  # which decides whose limit is met first
        if both > highs[i] + lows[j]:
            if risen > highs[i]:
                risen, fallen = highs[i], both - highs[i]
        elif fallen < lows[j]:
            risen, fallen = both - lows[j], lows[j]
        step, other = risen - coefficients[i], similarities[j]
        coefficients[i], coefficients[j] = risen, fallen
        for t in range(n):
            residuals[t] -= step * (np.float64(row[t]) - np.float64(other[t]))
    # The intercept is the residual of those between their limits, or midway between the rest.
    total, free, top, bottom = 0.0, 0, -np.inf, np.inf
    for t in range(n):
        can_fall, can_rise = coefficients[t] > lows[t], coefficients[t] < highs[t]
        if can_fall and can_rise:
            total += residuals[t]
            free += 1
        elif can_fall:
            bottom = min(bottom, residuals[t])
        else:
            top = max(top, residuals[t])
    return coefficients, total / free if free else (top + bottom) / 2


@kernel
def _last_largest(values: Array) -> int:
    best, largest = 0, values[0]
    for t in range(len(values)):
        if values[t] >= largest:
            best, largest = t, values[t]
    return best
