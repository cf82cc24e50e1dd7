"""Fractal dimensions of the waveform as a curve: 1 for a line, towards 2 as it fills the plane."""

from functools import lru_cache
from typing import Annotated

import numpy as np

from eegloom.plugin import Array, Range, extractor, kernel, require_samples, safe_divide
from eegloom_fractal._fitting import fit_exponents
from eegloom_series import TIE, Statistics, deviations

_SAMPLES_PER_BOX = 4  # fewer, and the curve looks like the straight lines that join them


@extractor(scale_free=True, offset_free=True)
def higuchi(x: Array, kmax: Annotated[int, Range(2, 1000)] = 10) -> Array:
    """Higuchi's fractal dimension: how the curve's length grows as it is sampled more finely.

    For each of the k ways to take every k-th sample, the mean absolute step is multiplied by (N −
    1) / k². L(k) is the mean of these, and the dimension is the slope of ln L(k) against ln 1/k.
    Any k with a length of zero, such as the period of a pure tone, is left out. A flat channel
    gives 1. The formula for the length in Singh and Krishnan has a misprint.

    Strides are in samples, so the result depends on the sampling rate.

    Needs 2 × `kmax` samples. Cost: linear, times `kmax`.

    Args:
        kmax: The longest stride, in samples.

    Source: Higuchi 1988.
    """
    require_samples(x, 2 * kmax)
    return fit_exponents(1 / np.arange(1, kmax + 1), _curve_lengths(x, kmax), 1.0)


@extractor(min_samples=3, scale_free=True, offset_free=True)
def katz(x: Array) -> Array:
    """Katz's fractal dimension: the curve's length against its extent.

    It is ln(N − 1) / ln(d / a), where a is the mean absolute step and d the greatest distance from
    the first sample. Distances are in amplitude alone, so the unit does not matter. It can exceed
    2. If d equals a, the dimension is undefined and the result is 1. A flat channel also gives 1.

    The curve is measured sample by sample, so the result depends on the sampling rate.

    Needs 3 samples. Cost: linear.

    Source: Katz 1988; Esteller et al. 2001.
    """
    statistics, steps = Statistics(x), x.shape[-1] - 1
    extent = np.maximum(statistics.max() - x[:, 0], x[:, 0] - statistics.min())
    ratio = safe_divide(extent * steps, statistics.line_length())
    ratio[(ratio == 0) | (abs(ratio - 1) < TIE)] = steps
    return np.asarray(np.log(steps) / np.log(ratio))


@extractor(min_samples=3, scale_free=True, offset_free=True)
def petrosian(x: Array) -> Array:
    """Petrosian's fractal dimension, from how often the curve turns.

    It is ln N / (ln N + ln(N / (N + 0.4 T))), where T counts the changes between falling and not
    falling. A flat channel gives 1.

    The curve is measured sample by sample, so the result depends on the sampling rate.

    Needs 3 samples. Cost: linear.

    Source: Petrosian 1995.
    """
    n, turns = x.shape[-1], _count_turns(x, TIE * deviations(x))
    return np.asarray(np.log(n) / np.log(n * n / (n + 0.4 * turns)))


@extractor(min_samples=2, scale_free=True, offset_free=True)
def sevcik(x: Array) -> Array:
    """Sevcik's fractal dimension, from the curve's length when fitted into a unit square.

    With L that length, it is 1 + ln L / ln(2 (N − 1)). It nears the true dimension only slowly as
    N grows, so compare epochs of one length. A flat channel gives 1.

    The curve is measured sample by sample, so the result depends on the sampling rate.

    Needs 2 samples. Cost: linear.

    Source: Sevcik 1998.
    """
    steps = x.shape[-1] - 1
    rises = np.diff(_scale_to_unit_range(x))
    length = np.sqrt((steps * rises) ** 2 + 1).mean(axis=-1)
    return np.asarray(1 + np.log(length) / np.log(2 * steps))


@extractor(min_samples=4 * _SAMPLES_PER_BOX + 1, scale_free=True, offset_free=True)
def box_counting(x: Array) -> Array:
    """The box-counting dimension: how many boxes the curve enters as the grid gets finer.

    The samples, joined by straight lines, are fitted into a unit square, which is cut into g × g
    boxes for g = 2, 4, 8... while a box is at least 4 samples wide. The dimension is the slope of
    the log count against ln g. It underestimates rough curves: Brownian motion, of dimension 1.5,
    gives about 1.4. A flat channel gives 1.

    The finest grid is set by the number of samples, so the result depends on the sampling rate.

    Needs 17 samples. Cost: linear.

    Source: Mandelbrot 1982; Raghavendra and Dutt 2010.
    """
    levels = int(np.log2((x.shape[-1] - 1) // _SAMPLES_PER_BOX))
    return fit_exponents(
        np.geomspace(2, 2**levels, levels), _count_boxes(_scale_to_unit_range(x), levels), 1.0
    )


def _scale_to_unit_range(x: Array) -> Array:
    statistics = Statistics(x)
    return (x - statistics.min()[:, None]) * safe_divide(1, statistics.range())[:, None]


def _curve_lengths(rows: Array, kmax: int) -> Array:
    """Return each row's L(k) as a weighted sum of its steps, five strides per pass."""
    n = rows.shape[1]
    lengths = np.empty((len(rows), kmax + 4))  # the last pass may go beyond kmax
    for first in range(1, kmax + 1, 5):
        _sum_steps(rows, first, _step_weights(n, first, kmax), lengths)
    return lengths[:, :kmax]


@lru_cache(maxsize=4)
def _step_weights(n: int, first: int, kmax: int) -> Array:
    """Return the weight of each sample's step in L(k), for the five strides from `first`."""
    weights = np.zeros((5, n))
    for k in range(first, min(first + 5, kmax + 1)):
        steps = (n - 1 - np.arange(k)) // k  # from each start
        weights[k - first] = np.tile((n - 1) / steps / k**3, n // k + 1)[:n]
    return weights


@kernel
def _sum_steps(rows: Array, first: int, weights: Array, lengths: Array) -> None:
    """Fill in the lengths for five strides. It allocates nothing, so it compiles quickly."""
    n = rows.shape[1]
    shared = n - first - 4 if n > first + 4 else 0
    for row in range(rows.shape[0]):
        x, later = rows[row], rows[row, first:]
        a = b = c = d = e = 0.0
        for i in range(shared):
            a += abs(later[i] - x[i]) * weights[0, i]
            b += abs(later[i + 1] - x[i]) * weights[1, i]
            c += abs(later[i + 2] - x[i]) * weights[2, i]
            d += abs(later[i + 3] - x[i]) * weights[3, i]
            e += abs(later[i + 4] - x[i]) * weights[4, i]
        for place in range(5):
            length = (a, b, c, d, e)[place]
            for i in range(shared, n - first - place):
                length += abs(later[i + place] - x[i]) * weights[place, i]
            lengths[row, first + place - 1] = length


@kernel
def _count_turns(rows: Array, ties: Array) -> Array:
    turns = np.empty(len(rows))
    for row in range(len(rows)):
        x, later, last, tie, count = rows[row], rows[row, 1:], rows[row, 2:], ties[row], 0
        for i in range(len(last)):
            count += (x[i] - later[i] > tie) != (later[i] - last[i] > tie)
        turns[row] = count
    return turns


@kernel
def _count_boxes(rows: Array, levels: int) -> Array:
    """Count the boxes that each row enters, not just touches, on grids of 2, 4, 8... columns."""
    steps, finest = rows.shape[1] - 1, 1 << levels
    counts, lows, highs = np.zeros((len(rows), levels)), np.empty(finest), np.empty(finest)
    for row in range(len(rows)):
        x = rows[row]
        edge, start = x[0], 0
        for column in range(finest):
            stop, beyond = divmod((column + 1) * steps, finest)
            low = high = edge
            for i in range(start + 1, stop + 1):
                low, high = min(low, x[i]), max(high, x[i])
            edge, start = x[stop] + (x[min(stop + 1, steps)] - x[stop]) * beyond / finest, stop
            lows[column], highs[column] = min(low, edge), max(high, edge)
        for level in range(levels, 0, -1):
            grid = 1 << level
            for column in range(grid):
                top, bottom = (highs[column] - TIE) * grid, (lows[column] + TIE) * grid
                counts[row, level - 1] += max(np.ceil(top) - np.floor(bottom), 1.0)
            for column in range(grid // 2):
                lows[column] = min(lows[2 * column], lows[2 * column + 1])
                highs[column] = max(highs[2 * column], highs[2 * column + 1])
    return counts
