"""Exponents of long-range dependence: 0.5 for white noise, and more for persistent signals."""

import math
from functools import lru_cache

import numpy as np

from eegloom.plugin import Array, Bands, Indices, Measures, extractor, kernel
from eegloom_fractal._fitting import fit_exponents
from eegloom_fractal._scales import Scales, WindowSizes, band_envelope, select_bands
from eegloom_series import TIE, deviations

_DFA_SIZES = WindowSizes(least=4, factor=1.2, fewest_windows=10)
_HURST_SIZES = WindowSizes(least=8, factor=math.sqrt(2), fewest_windows=2)
_ROWS_AT_ONCE = 64  # side by side, so that the shortest windows vectorise too
_ROUNDING = 1e-12  # of a window's mean: a smaller deviation is only rounding error


@extractor(min_samples=58, scale_free=True, offset_free=True)
def dfa(x: Array, sfreq: float, scales: Scales = None, bands: Bands = None) -> Measures:
    """Detrended fluctuation analysis: the exponent α, 0.5 for white noise and 1.5 for Brownian.

    The running sum of the samples is cut into windows of s samples, from the start, and a line is
    fitted in each. F(s) is the root mean square of the residuals, and α the slope of ln F(s)
    against ln s. The sizes are 4 × 1.2^k up to N / 10, rounded down. The shortest windows raise α:
    white noise gives about 0.56 at 1,000 samples. A flat channel gives 0.

    The default sizes are in samples, so the result depends on the sampling rate unless `scales` or
    `bands` is given. `dfa(bands=[alpha], scales=[2, 20])` measures the long-range temporal
    correlations of the alpha rhythm, on epochs of a few minutes.

    Needs 58 samples, or for an envelope 100 / bandwidth seconds. Cost: n log n.

    Args:
        scales: The shortest and longest window, in seconds.
        bands: Analyse the amplitude envelope in each of these bands instead of the samples. The
            shortest window is then 5 / bandwidth seconds by default.

    Source: Peng et al. 1994; Linkenkaer-Hansen et al. 2001.
    """
    measures = {}
    for band in select_bands(bands, x.shape[-1], sfreq):
        sizes = _DFA_SIZES.sizes(x.shape[-1], sfreq, scales, band)
        rows = band_envelope(x, sfreq, band)
        blocks = (rows[start : start + _ROWS_AT_ONCE] for start in range(0, len(x), _ROWS_AT_ONCE))
        fluctuations = np.concatenate([_fluctuations(block.T.copy(), sizes) for block in blocks])
        measures[band] = fit_exponents(sizes.astype(np.float64), fluctuations, 0.0)
    return measures


@extractor(min_samples=32, scale_free=True, offset_free=True)
def hurst(x: Array, sfreq: float, scales: Scales = None, bands: Bands = None) -> Measures:
    """The Hurst exponent by rescaled range, corrected so that white noise gives 0.5.

    In each window of s samples, R is the range of the running sum of the samples less their mean,
    and S their standard deviation (with 1/s). The mean R/S is divided by its expectation for
    Gaussian white noise, and H is 0.5 plus the slope of the log of that against ln s. The sizes are
    8 × √2^k up to N / 2, rounded down. Flat windows are left out, and a flat channel gives 0. High
    exponents are underestimated: a true 0.8 gives about 0.73.

    The default sizes and the correction are in samples, so the result depends on the sampling
    rate. `scales` keeps the windows the same at any rate.

    Needs 32 samples, or for an envelope 20 / bandwidth seconds. Cost: n log n.

    Args:
        scales: The shortest and longest window, in seconds.
        bands: Analyse the amplitude envelope in each of these bands instead of the samples. The
            shortest window is then 5 / bandwidth seconds by default.

    Source: Hurst 1951; Anis and Lloyd 1976.
    """
    measures = {}
    for band in select_bands(bands, x.shape[-1], sfreq):
        sizes = _HURST_SIZES.sizes(x.shape[-1], sfreq, scales, band)
        rows = band_envelope(x, sfreq, band)
        expected = np.array([_expected_range(size) for size in sizes])
        ranges = _rescaled_ranges(rows, sizes, TIE * deviations(rows)) * (np.sqrt(sizes) / expected)
        measures[band] = fit_exponents(sizes.astype(np.float64), ranges, 0.0)
    return measures


@lru_cache(maxsize=256)
def _expected_range(size: int) -> float:
    """Return Anis and Lloyd's expected R/S for independent Gaussian samples."""
    i = np.arange(1, size)
    gammas = math.exp(math.lgamma((size - 1) / 2) - math.lgamma(size / 2))
    return float(gammas / math.sqrt(math.pi) * np.sqrt((size - i) / i).sum())


@kernel
def _fluctuations(columns: Array, sizes: Indices) -> Array:
    """Return F(s) for the series in each column.

    The running sum restarts in each window, and the window's second sample is subtracted from its
    samples. That changes the sum only by a line, which is removed anyway. It avoids cancellation in
    the sums of squares when there is an offset or a drift.
    """
    n, count = columns.shape
    fluctuations = np.empty((count, len(sizes)))
    walk, level, trend = np.zeros(count), np.zeros(count), np.zeros(count)
    for place, size in enumerate(sizes):
        squares, spread = np.zeros(count), size * (size * size - 1) / 12
        for start in range(0, n - size + 1, size):
            origin = columns[start + 1]
            # Two samples a pass halve the loads and stores. An odd window starts at its second
            # sample, which adds nothing.
            for i in range(2 - size % 2, size, 2):
                first, second = columns[start + i], columns[start + i + 1]
                time = i - (size - 1) / 2
                for j in range(count):
                    earlier = walk[j] + (first[j] - origin[j])
                    later = earlier + (second[j] - origin[j])
                    walk[j] = later
                    level[j] += earlier + later
                    trend[j] += earlier * time + later * (time + 1)
                    squares[j] += earlier * earlier + later * later
            for j in range(count):
                squares[j] -= level[j] ** 2 * (1 / size) + trend[j] ** 2 * (1 / spread)
                walk[j] = level[j] = trend[j] = 0.0
        for j in range(count):
            fluctuations[j, place] = np.sqrt(abs(squares[j]) / (n - n % size))
    return fluctuations


@kernel
def _rescaled_ranges(rows: Array, sizes: Indices, ties: Array) -> Array:
    """Return each row's mean R/S for each window size, or 0 if all its windows are flat."""
    ranges = np.empty((len(rows), len(sizes)))
    for row in range(len(rows)):
        for place, size in enumerate(sizes):
            total, count = 0.0, 0
            for start in range(0, rows.shape[1] - size + 1, size):
                x = rows[row, start:]
                mean = walk = low = high = squares = 0.0
                for i in range(size):
                    mean += x[i] * (1 / size)
                for i in range(size):
                    walk += x[i] - mean
                    squares += (x[i] - mean) ** 2
                    low, high = min(low, walk), max(high, walk)
                std = np.sqrt(squares / size)
                if std > ties[row] + _ROUNDING * abs(mean):
                    total += (high - low) / std
                    count += 1
            ranges[row, place] = total / max(count, 1)
    return ranges
