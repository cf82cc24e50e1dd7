"""Statistics of each row of an array, each computed only when asked for."""

from collections.abc import Callable
from typing import Any, Generic, Literal, TypeAlias, TypeVar

import numpy as np

from eegloom.plugin import Array, Indices, kernel, means, require_samples, safe_divide

Measure: TypeAlias = Literal[
    "mean", "std", "variance", "skewness", "kurtosis", "energy", "rms", "entropy", "mode",
    "median", "quartiles", "q1", "q3", "min", "max", "range", "line_length", "zero_crossings",
    "teager_energy", "teager_std",
]  # fmt: skip
Value = TypeVar("Value")


class _Once(Generic[Value]):
    """A cached property. In Python 3.11, `functools.cached_property` makes all threads queue."""

    def __init__(self, method: Callable[[Any], Value]) -> None:
        self._method = method

    def __get__(self, instance: object, owner: type) -> Value:
        value = vars(instance)[self._method.__name__] = self._method(instance)
        return value


class Statistics:
    """The measures of each row of an array, as methods that share their intermediate results."""

    def __init__(self, x: Array, bins: int = 1) -> None:
        self._x = x
        self._bins = bins

    def mean(self) -> Array:
        # The mean of centred samples is a rounding error, which a classifier would scale up.
        size = np.abs(self._x[:, :: max(1, self._x.shape[-1] // 4)]).max(axis=-1)
        return np.where(np.abs(self._mean) > 1e-13 * size, self._mean, 0.0)

    def variance(self) -> Array:
        return self._moments[0]

    def std(self) -> Array:
        return np.sqrt(self.variance())

    def skewness(self) -> Array:
        return safe_divide(self._moments[1], self.variance() ** 1.5)

    def kurtosis(self) -> Array:
        return safe_divide(self._moments[2] - 3 * self.variance() ** 2, self.variance() ** 2)

    def energy(self) -> Array:
        return np.asarray(np.vecdot(self._x, self._x))

    def rms(self) -> Array:
        return np.asarray(np.sqrt(self.energy() / self._x.shape[-1]))

    def entropy(self) -> Array:
        # The logarithm of each possible count is taken once.
        shares = np.arange(self._histogram.max(initial=0) + 1) / self._x.shape[-1]
        terms = shares * np.log2(1 / np.where(shares > 0, shares, 1))
        return np.asarray(np.einsum("rb->r", terms.take(self._histogram)))

    def mode(self) -> Array:
        fullest = self._histogram.argmax(axis=-1)
        return np.asarray(self.min() + self.range() * (fullest + 0.5) / self._bins)

    def q1(self) -> Array:
        return self._quartiles[0]

    def median(self) -> Array:
        return self._quartiles[1]

    def q3(self) -> Array:
        return self._quartiles[2]

    def min(self) -> Array:
        return self._extremes[0]

    def max(self) -> Array:
        return self._extremes[1]

    def range(self) -> Array:
        return self.max() - self.min()

    def line_length(self) -> Array:
        return _measure_line_lengths(self._x)

    def zero_crossings(self) -> Array:
        return np.asarray(np.diff(self._x < 0).sum(axis=-1, dtype=float))

    def teager_energy(self) -> Array:
        return np.asarray(self._teager.mean(axis=-1))

    def teager_std(self) -> Array:
        return Statistics(self._teager).std()

    @_Once
    def _mean(self) -> Array:
        return means(self._x)

    @_Once
    def _moments(self) -> list[Array]:
        moments = np.empty((3, len(self._x)))
        _sum_moments(self._x, self._mean, moments)
        return list(moments / self._x.shape[-1])

    @_Once
    def _extremes(self) -> tuple[Array, Array]:
        return self._x.min(axis=-1), self._x.max(axis=-1)

    @_Once
    def _quartiles(self) -> list[Array]:
        return list(np.quantile(np.sort(self._x), [0.25, 0.5, 0.75], axis=-1))

    @_Once
    def _teager(self) -> Array:
        require_samples(self._x, 3)
        x = self._x
        return x[:, 1:-1] ** 2 - x[:, :-2] * x[:, 2:]

    @_Once
    def _histogram(self) -> Indices:
        counts = np.zeros((len(self._x), self._bins), np.intp)
        _count_in_bins(self._x, self.min(), self.range(), counts)
        return counts


@kernel
def _sum_moments(rows: Array, centres: Array, sums: Array) -> None:
    """Fill `sums` with each row's sums of deviations to the second, third and fourth power."""
    for row in range(len(rows)):
        second = third = fourth = 0.0
        for i in range(rows.shape[1]):
            deviation = rows[row, i] - centres[row]
            square = deviation * deviation
            second += square
            third += square * deviation
            fourth += square * square
        sums[0, row], sums[1, row], sums[2, row] = second, third, fourth


@kernel
def _measure_line_lengths(rows: Array) -> Array:
    lengths = np.empty(len(rows))
    for row in range(len(rows)):
        x, later, length = rows[row], rows[row, 1:], 0.0
        for i in range(len(later)):
            length += abs(later[i] - x[i])
        lengths[row] = length
    return lengths


@kernel
def _count_in_bins(rows: Array, lows: Array, ranges: Array, counts: Indices) -> None:
    """Count the samples in equal bins. A quantised sample on an edge goes up, in any unit."""
    bins = counts.shape[1]
    for row in range(len(rows)):
        scale = bins / ranges[row] if 1e-300 < ranges[row] < 1e300 else 0.0
        for i in range(rows.shape[1]):
            place = (rows[row, i] - lows[row]) * scale + 1e-9
            counts[row, np.uint64(int(place) if place < bins else bins - 1)] += 1
