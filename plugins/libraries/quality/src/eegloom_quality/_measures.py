"""Measures of each channel in each window, all from one Fourier transform."""

from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from eegloom.plugin import Array, Signal, centred, safe_divide

_LOWEST, _SPLIT, _HIGHEST = 1.0, 40.0, 100.0  # Hz: EEG lies below the split, and noise above
_MAINS = (50.0, 60.0)
_LINE_BINS = 2  # a Hann window spreads a line this far to either side
_PARTNERS = 3
_AVERAGED = 5  # windows, averaged to reduce chance correlations


class Measures(NamedTuple):
    """Quality measures. Each has shape (windows, channels), except `mains`.

    Attributes:
        amplitude: The RMS from 1 to 40 Hz. It is 0 where the channel is constant or missing.
        noise: The RMS from 40 to 100 Hz, without the mains.
        hum: The RMS of the stronger mains line, above the spectrum around it.
        mains: The frequency of that line in each channel, or 0 if the sampling rate is too low.
        correlation: The highest correlation with the three most similar channels, averaged over
            five windows.
        whiteness: The ratio of power in the upper half of the 1 to 40 Hz band to that in the lower
            half, averaged over five windows. It is 1 for white noise.
    """

    amplitude: Array
    noise: Array
    hum: Array
    mains: Array
    correlation: Array
    whiteness: Array

    def select_windows(self, kept: NDArray[np.bool_]) -> "Measures":
        """Return the measures of the selected windows."""
        return Measures(
            self.amplitude[kept],
            self.noise[kept],
            self.hum[kept],
            self.mains,
            self.correlation[kept],
            self.whiteness[kept],
        )


def measured_bands(signal: Signal) -> dict[str, tuple[float, float]]:
    """Return the frequency ranges of `amplitude` and `noise`, given the rate and the passband.

    A measure is left out if filters have removed its whole range.
    """
    split = _split(signal.sfreq)
    bands = {}
    for name, (low, high) in {"amplitude": (_LOWEST, split), "noise": (split, _HIGHEST)}.items():
        low = max(low, signal.passband.low)
        high = min(high, signal.passband.high, signal.sfreq / 2)
        if low < high:
            bands[name] = (low, high)
    return bands


def _split(sfreq: float) -> float:
    return min(_SPLIT, 0.3 * sfreq)  # a low rate must leave some room for noise


def measure(windows: Array, sfreq: float) -> Measures:
    """Measure windows of shape (windows, channels, samples), which may hold NaN."""
    spectra = _spectra(windows)
    power = spectra.real**2 + spectra.imag**2
    freqs = np.fft.rfftfreq(windows.shape[-1], 1 / sfreq)
    width = _LINE_BINS * sfreq / windows.shape[-1]

    split = _split(sfreq)
    is_eeg = (freqs >= _LOWEST) & (freqs <= split)
    is_noise = (freqs > split) & (freqs <= _HIGHEST)
    for line in (*_MAINS, 2 * _MAINS[0]):
        is_noise &= np.abs(freqs - line) > width
    amplitude = np.sqrt(power[..., is_eeg].sum(axis=-1))
    noise = np.sqrt(power[..., is_noise].sum(axis=-1))

    hum, mains = np.zeros(amplitude.shape), np.zeros(amplitude.shape[1])
    for line in _MAINS:
        distance = np.abs(freqs - line)
        is_line, is_beside = distance <= width, (distance > width) & (distance <= 3 * width)
        if line >= sfreq / 2 or line <= 3 * width or not is_beside.any():
            continue
        floor = np.median(power[..., is_beside], axis=-1) * is_line.sum()
        level = np.sqrt(np.maximum(power[..., is_line].sum(axis=-1) - floor, 0))
        stronger = np.median(level, axis=0) >= np.median(hum, axis=0)
        hum[:, stronger], mains[stronger] = level[:, stronger], line

    # Real and imaginary parts side by side: their dot product is that of the filtered samples.
    band = spectra[..., is_eeg]
    shapes = safe_divide(np.concatenate([band.real, band.imag], axis=-1), amplitude[..., None])
    whiteness = _whiteness(power[..., is_eeg])
    return Measures(amplitude, noise, hum, mains, _correlation(shapes), whiteness)


def _whiteness(power: Array) -> Array:
    half = power.shape[-1] // 2
    slow, fast = power[..., :half].sum(axis=-1), power[..., half : 2 * half].sum(axis=-1)
    share = _moving_mean(safe_divide(fast, slow + fast))
    return safe_divide(share, 1 - share)


def _spectra(windows: Array) -> NDArray[np.complex128]:
    """Return the spectra of detrended windows, scaled so that their power sums to the variance."""
    length = windows.shape[-1]
    is_whole = np.isfinite(windows).all(axis=-1, keepdims=True)
    x = centred(np.where(is_whole, windows, 0.0))
    ramp = np.arange(length) - (length - 1) / 2
    x -= safe_divide(x @ ramp, ramp @ ramp)[..., None] * ramp
    taper = np.hanning(length + 2)[1:-1]
    x *= taper * np.sqrt(2 / (length * taper @ taper))
    return np.fft.rfft(x)


def _correlation(shapes: Array) -> Array:
    """Return each channel's highest correlation with the channels that are most like it.

    Those are chosen over all windows, because within one window some channel agrees by chance.
    """
    count, channels, _ = shapes.shape
    end_to_end = shapes.transpose(1, 0, 2).reshape(channels, -1)
    likeness = np.abs(end_to_end @ end_to_end.T)
    np.fill_diagonal(likeness, -1)
    partners = np.argsort(-likeness, axis=1)[:, : min(_PARTNERS, channels - 1)]
    best = np.zeros((count, channels))
    for partner in partners.T:
        each = np.vecdot(shapes, shapes[:, partner])
        best = np.maximum(best, np.abs(_moving_mean(each)))
    return best


def _moving_mean(values: Array) -> Array:
    """Average neighbouring windows, mirrored at the ends. SciPy's filter is slow to import."""
    margins = [(_AVERAGED // 2, (_AVERAGED - 1) // 2), (0, 0)]
    padded = np.pad(values, margins, "symmetric")
    return np.asarray(sliding_window_view(padded, _AVERAGED, axis=0).mean(axis=-1))
