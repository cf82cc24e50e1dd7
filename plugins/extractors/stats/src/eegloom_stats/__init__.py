"""Statistics of the samples."""

from collections.abc import Sequence

import numpy as np

from eegloom.plugin import (
    Array,
    Count,
    Fraction,
    Measures,
    Positive,
    extractor,
    resampled,
    safe_divide,
    safe_log,
)
from eegloom_series import Measure, Statistics, decorrelation_lags

__all__ = ["decorrelation_time", "differences", "logvar", "quantiles", "samples", "stats"]


@extractor(
    scale_free=["skewness", "kurtosis", "entropy", "zero_crossings"],
    offset_free=["std", "variance", "skewness", "kurtosis", "entropy", "range", "line_length"],
)
def stats(
    x: Array,
    measures: Sequence[Measure] = ("mean", "std", "skewness", "kurtosis", "energy", "entropy"),
    bins: Count = 16,
) -> Measures:
    """Moments, energy, entropy and other statistics of the samples.

    - `mean`, `std`, `variance`, `skewness`, `kurtosis`: from central moments with 1/N, as SciPy
      has them. Kurtosis is the excess, 0 for a Gaussian.
    - `energy` is Σx², and `rms` is √(Σx² / N).
    - `entropy`: Shannon's, in bits, of the histogram of amplitudes. `mode` is the middle of
      the fullest bin.
    - `median`, `quartiles` (columns `q1` and `q3`), `min`, `max`, `range`.
    - `line_length` is Σ|x[i+1] − x[i]|, and `zero_crossings` counts changes of sign.
    - `teager_energy` is the mean of x[i]² − x[i−1] x[i+1], and `teager_std` its standard
      deviation.

    A flat channel gives 0 for skewness, kurtosis and entropy. Pawar and Dhage print the moments
    without 1/N, and the entropy of the raw samples, which is undefined below zero.

    `energy`, `line_length` and Teager's measures are in terms of samples, so each depends on the
    sampling rate.

    Needs 1 sample, or 3 for Teager's measures. Cost: linear.

    Args:
        measures: Which to compute.
        bins: The number of equal bins from the minimum to the maximum, for `entropy` and `mode`.

    Source: Pawar and Dhage 2020.
    """
    statistics = Statistics(x, bins)
    names = [n for each in measures for n in (("q1", "q3") if each == "quartiles" else (each,))]
    return {name: getattr(statistics, name)() for name in names}


@extractor
def quantiles(x: Array, shares: Sequence[Fraction] = (0.05, 0.25, 0.5, 0.75, 0.95)) -> Measures:
    """The amplitudes below which given shares of the samples lie.

    They are interpolated linearly between samples, as NumPy does. Column `p5` is the share 0.05.
    A flat channel gives its level.

    Needs 1 sample. Cost: n log n.

    Args:
        shares: The shares of the samples, each from 0 to 1.
    """
    levels = np.quantile(np.sort(x), shares, axis=-1)
    return {f"p{100 * share:.10g}": level for share, level in zip(shares, levels, strict=True)}


@extractor(min_samples=3, scale_free=["lag1_normalised", "lag2_normalised"], offset_free=True)
def differences(x: Array) -> Measures:
    """Mean absolute differences between samples one and two apart.

    `lag1` is the mean of |x[i+1] − x[i]|, and `lag2` of |x[i+2] − x[i]|. The normalised ones are
    divided by the standard deviation (with 1/N). A flat channel gives 0.

    Lags are in samples, so the result depends on the sampling rate.

    Needs 3 samples. Cost: linear.

    Source: Picard, Vyzas and Healey 2001.
    """
    raw = {f"lag{lag}": np.abs(x[:, lag:] - x[:, :-lag]).mean(axis=-1) for lag in (1, 2)}
    std = Statistics(x).std()
    return raw | {f"{name}_normalised": safe_divide(values, std) for name, values in raw.items()}


@extractor(min_samples=2, offset_free=True)
def logvar(x: Array) -> Array:
    """The natural logarithm of the variance: after a band-pass filter, the band's log power.

    A flat channel gives ln 1e-30 = -69.08.

    Needs 2 samples. Cost: linear.
    """
    return safe_log(Statistics(x).variance())


@extractor(min_samples=2, scale_free=True, offset_free=True)
def decorrelation_time(x: Array, sfreq: float, threshold: Fraction = 0.0) -> Array:
    """The first lag, in seconds, at which the autocorrelation has fallen to zero.

    The autocorrelation at lag k is Σ y[i] y[i+k] / Σ y[i]², with y the samples less their mean.
    It always reaches zero within the epoch. A flat channel gives 0.

    Needs 2 samples. Cost: n log n.

    Args:
        threshold: The autocorrelation to fall to. 0.368 is the other usual choice, 1/e.

    Source: Mormann et al. 2005.
    """
    return decorrelation_lags(x, threshold) / sfreq


@extractor(max_samples=100_000)
def samples(x: Array, sfreq: float, tmin: float, rate: Positive | None = None) -> Measures:
    """The samples themselves, as features of an evoked response. Columns are named by time.

    Without `rate` there is a column for each sample, so the table depends on the sampling rate.

    Needs 1 sample, and takes up to 100,000. Cost: linear.

    Args:
        rate: Decimate to this many hertz first, with an anti-aliasing filter.
    """
    x, rate = (x, sfreq) if rate is None else (resampled(x, sfreq, rate), rate)
    times = np.round(1000 * (tmin + np.arange(x.shape[-1]) / rate), 2) + 0.0
    return {f"{time:.10g}ms": column for time, column in zip(times, x.T, strict=True)}
