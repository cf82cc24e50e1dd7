"""Phase-amplitude coupling."""

import math
from typing import Annotated, Any, Literal

import numpy as np
from scipy import fft
from scipy.special import xlogy

from eegloom.plugin import (
    Array,
    Band,
    Bands,
    Indices,
    Measures,
    Range,
    SpecError,
    centred,
    extractor,
    kernel,
    resolve_bands,
    safe_divide,
    warn,
)
from eegloom_iir import passed

__all__ = ["pac"]

_BLOCK_SAMPLES = 1 << 15  # analysed at a time, so that the work stays in the cache
_ROWS_AT_ONCE = 32  # rows that the filters run side by side
_TINY = 1e-300


@extractor(scale_free=True, offset_free=True, min_samples=32)
def pac(
    x: Array,
    sfreq: float,
    phase: Bands = None,
    amplitude: Bands = None,
    method: Literal["tort", "mvl"] = "tort",
    bins: Annotated[int, Range(3, 360)] = 18,
) -> Measures:
    """Phase-amplitude coupling: how much a fast rhythm's amplitude follows a slow one's phase.

    Phase and amplitude come from the Hilbert transform of each band-passed channel. Each slow band
    is paired with each fast one, in columns such as `pac.theta.gamma@Cz`. Both methods range from
    0, for no coupling or a flat channel, to 1. Short epochs give higher values by chance, so
    compare epochs of equal length, ideally 10 s or more. Sharp or asymmetric slow waves also look
    like coupling.

    A fast band must be twice as wide as the slow frequency, to include the modulation's sidebands.
    In epochs of a few seconds, the chance level depends on the sampling rate a little.

    Needs 32 samples, and enough to resolve a band. Cost: n log n for each band.

    Args:
        phase: The slow bands. The default is delta and theta.
        amplitude: The fast bands. The default is beta and gamma.
        method: `tort` is the modulation index: the Kullback-Leibler divergence of the mean
            amplitude per phase bin from a uniform distribution, divided by ln `bins`. `mvl` is the
            mean vector length, |mean of amplitude × exp(i phase)|, divided by the mean amplitude.
        bins: The number of bins of phase.

    Source: Tort et al. 2010, for `tort`; Canolty et al. 2006, for `mvl`.
    """
    resolution = sfreq / x.shape[-1]
    slow_bands = resolve_bands(phase, sfreq, resolution, default=["delta", "theta"])
    fast_bands = resolve_bands(amplitude, sfreq, resolution, default=["beta", "gamma"])
    _check_pairs(slow_bands, fast_bands, named=phase is not None or amplitude is not None)

    measures: dict[Any, Array] = {
        (slow, fast.name): np.empty(len(x)) for slow in slow_bands for fast in fast_bands
    }
    inner_edges = np.linspace(-np.pi, np.pi, bins + 1)[None, 1:-1]
    edges = _pseudo_angle(np.cos(inner_edges), np.sin(inner_edges))[0]
    rows = _ROWS_AT_ONCE * math.ceil(_BLOCK_SAMPLES / (_ROWS_AT_ONCE * x.shape[-1]))
    for start in range(0, len(x), rows):
        block = slice(start, start + rows)
        envelopes = {fast: _magnitude(*_analytic(x[block], sfreq, fast)) for fast in fast_bands}
        for slow in slow_bands:
            real, imaginary = _analytic(x[block], sfreq, slow)
            if method == "tort":
                places = _find_bins(_pseudo_angle(real, imaginary), edges)
            for fast, envelope in envelopes.items():
                if method == "tort":
                    coupling = _modulation_index(places, envelope, bins)
                else:
                    coupling = _vector_length(real, imaginary, envelope)
                measures[slow, fast.name][block] = coupling
    return measures


def _check_pairs(slow_bands: list[Band], fast_bands: list[Band], named: bool) -> None:
    for slow in slow_bands:
        for fast in fast_bands:
            if slow.high > fast.low:
                raise SpecError(
                    f"The phase band {slow.name} must end below the amplitude band {fast.name}, "
                    f"which begins at {fast.low:g} Hz. Give both phase and amplitude."
                )
            needed = slow.low + slow.high  # twice its middle
            if named and fast.high - fast.low < needed:
                warn(
                    f"pac: the band {fast.name} is too narrow to hold a modulation by "
                    f"{slow.name}, so coupling will be missed. Make it {needed:g} Hz wide."
                )


def _analytic(x: Array, sfreq: float, band: Band) -> tuple[Array, Array]:
    """Return each row's band and its Hilbert transform. Real FFTs are faster than complex ones."""
    low = band.low if band.low > 0 else None
    high = band.high if band.high < sfreq / 2 else None
    real = passed(x, sfreq, low, high)
    if low is None:
        real = centred(real)
    spectrum = fft.rfft(real)
    spectrum *= -1j  # irfft then drops 0 Hz and half the rate, which have no quadrature
    return real, fft.irfft(spectrum, x.shape[-1])


def _magnitude(real: Array, imaginary: Array) -> Array:
    return np.sqrt(real * real + imaginary * imaginary)  # several times as fast as hypot


def _modulation_index(places: Indices, envelope: Array, bins: int) -> Array:
    means = safe_divide(*_sum_by_bin(places, envelope, bins))
    shares = safe_divide(means, means.sum(axis=1, keepdims=True))
    return np.asarray(xlogy(shares, shares * bins).sum(axis=1) / np.log(bins))


def _vector_length(real: Array, imaginary: Array, envelope: Array) -> Array:
    weights = safe_divide(envelope, _magnitude(real, imaginary))
    length = np.hypot(np.vecdot(weights, real), np.vecdot(weights, imaginary))
    return safe_divide(length, envelope.sum(axis=1))


@kernel
def _pseudo_angle(real: Array, imaginary: Array) -> Array:
    """Return a pseudo-angle from -2 to 2. It rises with the angle, and is faster than arctan."""
    turns = np.empty(real.shape)
    for row in range(len(real)):
        for i in range(real.shape[1]):
            size = max(abs(real[row, i]) + abs(imaginary[row, i]), _TINY)
            turns[row, i] = math.copysign(1 - real[row, i] / size, imaginary[row, i])
    return turns


@kernel
def _find_bins(values: Array, edges: Array) -> Indices:
    """Count the edges at or below each value. Unlike a binary search, counting vectorises."""
    places = np.zeros(values.shape, np.intp)
    for row in range(len(values)):
        for edge in edges:
            for i in range(values.shape[1]):
                places[row, i] += values[row, i] >= edge
    return places


@kernel
def _sum_by_bin(places: Indices, envelope: Array, bins: int) -> tuple[Array, Array]:
    """Return the sum and the number of the amplitudes in each phase bin."""
    sums, counts = np.zeros((len(places), bins)), np.zeros((len(places), bins))
    for row in range(len(places)):
        for i in range(places.shape[1]):
            sums[row, places[row, i]] += envelope[row, i]
            counts[row, places[row, i]] += 1
    return sums, counts
