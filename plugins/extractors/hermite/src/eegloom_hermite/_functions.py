"""Hermite functions of any order, by their recurrence. Dilations are in samples.

The functions are alternately even and odd, so only the second half of an epoch is computed. Far
from the middle, the polynomial overflows and the Gaussian underflows. Each sample therefore stores
the polynomial's last two values separately from a log weight, and rescales both as needed.
"""

import math

import numpy as np

from eegloom.plugin import Array, Indices, kernel

_TAIL = 7.0  # this many dilations beyond its last oscillation, a function is below 1e-13
_MARGIN = 3.0  # between the edge of a function's spectrum and half the sampling rate
_LARGE = 1e100
_RESCALE_EVERY = 32  # orders, in which no value grows by as much as _LARGE


@kernel
def highest_order(dilation: float) -> int:
    """Return how many functions stay orthonormal when sampled at this dilation."""
    return int(((math.pi * dilation - _MARGIN) ** 2 + 1) / 2 + 1e-9)


@kernel
def least_dilation(order: int) -> float:
    """Return the smallest dilation that allows this order. It inverts `highest_order`."""
    return (math.sqrt(2 * order - 1) + _MARGIN) / math.pi


@kernel
def analyse(x: Array, dilation: float, enough: float, coefficients: Array) -> tuple[int, float]:
    """Fill `coefficients` until their energy is `enough`. Return their number and energy."""
    times, logs, weights, even, odd = _start(len(x), dilation, len(coefficients))
    sums, differences = np.empty(len(times)), np.empty(len(times))
    later, earlier = x[len(x) // 2 :], x[(len(x) - 1) // 2 :: -1]
    energy = 0.0
    for k in range(0, len(coefficients), 2):
        if k % _RESCALE_EVERY == 0 and (_rescale(logs, weights, even, odd) or k == 0):
            for i in range(len(times)):
                sums[i] = (later[i] + earlier[i]) * weights[i]
                differences[i] = (later[i] - earlier[i]) * weights[i]
            sums[0] /= 1 + len(x) % 2  # a middle sample is in both halves
        a, b, c, d = _recurrence(k)
        first = second = 0.0
        for i in range(len(times)):
            first += sums[i] * even[i]
            second += differences[i] * odd[i]
            even[i] = following = a * times[i] * odd[i] - b * even[i]
            odd[i] = c * times[i] * following - d * odd[i]
        for order in range(k, min(k + 2, len(coefficients))):
            coefficients[order] = first if order == k else second
            energy += coefficients[order] ** 2
            if energy >= enough:
                return order + 1, energy
    return len(coefficients), energy


@kernel
def synthesise(coefficients: Array, orders: Indices, dilations: Array) -> Array:
    """Return the weighted sum of the functions for each row."""
    length = coefficients.shape[1]
    curves = np.zeros(coefficients.shape)
    for row, order in enumerate(orders):
        if order == 0:
            continue
        times, logs, weights, even, odd = _start(length, dilations[row], order)
        for k in range(0, order, 2):
            _rescale(logs, weights, even, odd)
            a, b, c, d = _recurrence(k)
            first, second = coefficients[row, k], coefficients[row, k + 1] if k + 1 < order else 0.0
            for i in range(len(times)):
                curves[row, length // 2 + i] += weights[i] * (first * even[i] + second * odd[i])
                if times[i] > 0:
                    mirrored = weights[i] * (first * even[i] - second * odd[i])
                    curves[row, (length - 1) // 2 - i] += mirrored
                even[i] = a * times[i] * odd[i] - b * even[i]
                odd[i] = c * times[i] * even[i] - d * odd[i]
    return curves


@kernel
def _start(length: int, dilation: float, order: int) -> tuple[Array, Array, Array, Array, Array]:
    """Return the times in dilations, the log weights, the weights and the first two polynomials."""
    count = min((length + 1) // 2, int(dilation * (math.sqrt(2 * order) + _TAIL)))
    times, logs, weights = np.empty(count), np.empty(count), np.empty(count)
    even, odd = np.empty(count), np.empty(count)
    first = (dilation * math.sqrt(math.pi)) ** -0.5
    for i in range(count):
        times[i] = (i + (1 - length % 2) / 2) / dilation
        logs[i] = -(times[i] ** 2) / 2
        weights[i] = _weight(logs[i])
        even[i], odd[i] = first, first * math.sqrt(2) * times[i]
    return times, logs, weights, even, odd


@kernel
def _recurrence(k: int) -> tuple[float, float, float, float]:
    """Return the factors in f[k+2] = a t f[k+1] − b f[k] and f[k+3] = c t f[k+2] − d f[k+1]."""
    a, b = math.sqrt(2 / (k + 2)), math.sqrt((k + 1) / (k + 2))
    return a, b, math.sqrt(2 / (k + 3)), math.sqrt((k + 2) / (k + 3))


@kernel
def _rescale(logs: Array, weights: Array, even: Array, odd: Array) -> bool:
    """Scale large polynomials down and their weights up. Return whether there were any."""
    moved = False
    for i in range(len(logs)):
        if abs(even[i]) + abs(odd[i]) > _LARGE:
            even[i] /= _LARGE
            odd[i] /= _LARGE
            logs[i] += math.log(_LARGE)
            weights[i] = _weight(logs[i])
            moved = True
    return moved


@kernel
def _weight(log: float) -> float:
    return math.exp(log) if log > -600 else 0.0  # subnormal numbers are slow
