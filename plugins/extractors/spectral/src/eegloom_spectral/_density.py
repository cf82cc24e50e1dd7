"""Estimates of the power spectral density."""

from functools import lru_cache
from typing import Literal, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from eegloom.plugin import Array, Band, Passband, is_flat, kernel, require_samples

Method: TypeAlias = Literal["welch", "multitaper", "periodogram"]
Scale: TypeAlias = Literal["log", "absolute", "relative"]

_TIME_BANDWIDTH = 4
_WIDTH_ERROR = 0.02
_BLOCK_SAMPLES = 1 << 16  # tapered at a time, so that the transform runs in the cache


class Density(NamedTuple):
    """A one-sided power spectral density, with a row for each series.

    `passband` is the range of frequencies that the signal's known filters have kept.
    """

    freqs: Array
    power: Array
    passband: Passband = Passband()

    @property
    def resolution(self) -> float:
        """The distance between frequencies."""
        return float(self.freqs[1])

    def within(self, band: Band) -> Array:
        """Sum the power at the frequencies in a band."""
        return np.asarray(self.power[:, inside(band, self.freqs)].sum(axis=-1) * self.resolution)

    def covers_exactly(self, band: Band) -> bool:
        """Return whether the bins in a band add up to its width, as when its edges are on bins."""
        width = len(self.freqs[inside(band, self.freqs)]) * self.resolution
        return abs(width / (band.high - band.low) - 1) <= _WIDTH_ERROR

    def integral(self, band: Band, sfreq: float) -> Array:
        """Integrate the power between a band's exact edges, counting a share of each edge bin."""
        half = self.resolution / 2
        lows, highs = np.maximum(self.freqs - half, 0), np.minimum(self.freqs + half, sfreq / 2)
        shares = (highs.clip(band.low, band.high) - lows.clip(band.low, band.high)) / (highs - lows)
        return np.asarray(np.vecdot(self.power, shares) * self.resolution)


def inside(band: Band, freqs: Array) -> slice:
    """Select the frequencies from a band's low edge up to, but not including, its high edge."""
    return slice(*freqs.searchsorted(np.array([band.low, band.high]) * (1 - 1e-12)))


def density(x: Array, sfreq: float, method: Method, window: float) -> Density:
    """Estimate the density by Welch's method, by multitapers, or as the periodogram."""
    length = _window_length(x.shape[-1], sfreq, method, window)
    tapers, hop = _make_tapers(method, length), length - length // 2
    count = len(tapers) * ((x.shape[-1] - length) // hop + 1)
    power = np.zeros((len(x), length // 2 + 1))
    rows = max(1, min(len(x), _BLOCK_SAMPLES // (count * length)))
    segments = np.empty((rows, count, length))
    spectra = np.empty((rows, count, power.shape[1]), dtype=np.complex128)
    for start in range(0, len(x), rows):
        block = x[start : start + rows]
        _taper_segments(block, tapers, hop, segments)
        np.fft.rfft(segments[: len(block)], out=spectra[: len(block)])
        _add_power(spectra[: len(block)], power[start : start + rows])
    power[is_flat(x)] = 0
    power /= count * sfreq
    power[:, 1 : (length + 1) // 2] *= 2
    return Density(frequencies(x.shape[-1], sfreq, method, window), power)


def frequencies(samples: int, sfreq: float, method: Method, window: float) -> Array:
    """Return the frequencies at which `density` estimates the power of series of this length."""
    length = _window_length(samples, sfreq, method, window)
    return np.arange(length // 2 + 1, dtype=np.float64) * sfreq / length


def _window_length(samples: int, sfreq: float, method: Method, window: float) -> int:
    require_samples(np.empty((0, samples)), 4 * _TIME_BANDWIDTH if method == "multitaper" else 4)
    if method == "welch":
        return min(samples, max(4, round(window * sfreq)))
    return samples


@lru_cache(maxsize=16)
def _make_tapers(method: Method, length: int) -> Array:
    """Return the method's tapers, each with unit energy."""
    if method == "welch":
        hann = np.hanning(length + 1)[None, :-1]
        return np.asarray(hann / np.linalg.norm(hann))
    if method == "periodogram":
        return np.full((1, length), length**-0.5)
    from scipy.signal.windows import dpss  # slow to import

    return np.ascontiguousarray(dpss(length, _TIME_BANDWIDTH, 2 * _TIME_BANDWIDTH - 1, norm=2))


@kernel
def _taper_segments(rows: Array, tapers: Array, hop: int, segments: Array) -> None:
    """Fill `segments` with each row's segments, less their means, under each taper."""
    length = tapers.shape[1]
    for row in range(len(rows)):
        for segment in range(segments.shape[1] // len(tapers)):
            x, total = rows[row, segment * hop :], 0.0
            for i in range(length):
                total += x[i]
            mean = total / length
            for number in range(len(tapers)):
                taper, out = tapers[number], segments[row, segment * len(tapers) + number]
                for i in range(length):
                    out[i] = (x[i] - mean) * taper[i]


@kernel
def _add_power(spectra: NDArray[np.complex128], power: Array) -> None:
    for row in range(len(spectra)):
        for segment in range(spectra.shape[1]):
            spectrum = spectra[row, segment]
            for i in range(len(spectrum)):
                power[row, i] += spectrum[i].real ** 2 + spectrum[i].imag ** 2
