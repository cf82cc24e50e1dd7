"""The short-time Fourier transform."""

from collections.abc import Iterable
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import rfft
from scipy.signal import get_window

from eegloom.plugin import Array, Positive, Signal, centred
from eegloom_timefreq._transform import IMAGE_STEP, Frames, Spectrogram


class Stft(Spectrogram, name="stft", offset_free=True):
    """The short-time Fourier transform: statistics of each band's power, or the image itself.

    Each window, less its mean, is tapered and transformed. The power is the one-sided density in
    µV²/Hz, as in SciPy's spectrogram, at frequencies 1 / `window` apart. Its time is the window's
    middle. `stft(bands=[[8, 30]], image=True)` is the image of Ha and Jeong. A flat channel has a
    power of 0, or ln 1e-30 = -69.08 on the log scale.

    `window` and `step` are rounded to samples, and a short epoch has few windows, so a statistic
    such as the entropy of their histogram depends on the sampling rate.

    Needs 4 samples, and takes up to 20 million divided by the number of frequencies: 900,000 by
    default. Cost: n log n for each window.

    Args:
        window: The length of a window in seconds, at most the epoch's.
        taper: The window function. The Gaussian's σ is a sixth of the window.
        step: Seconds from one window to the next. By default 0.1.

    Source: Allen and Rabiner 1977; Ha and Jeong 2019.
    """

    window: Positive = 0.5
    taper: Literal["hann", "hamming", "gaussian", "boxcar"] = "hann"

    def _power(self, x: Array, sfreq: float, freqs: Array, frames: Frames) -> Iterable[Array]:
        length = frames.length
        taper = get_window(
            ("gaussian", length / 6) if self.taper == "gaussian" else self.taper, length
        )
        windows = centred(sliding_window_view(x, length, axis=-1)[:, :: frames.hop])
        windows *= taper * np.sqrt(2 / (sfreq * taper @ taper))
        bins = freqs * length / sfreq
        if np.allclose(bins, bins.round(), rtol=0, atol=1e-9):
            spectra = np.moveaxis(rfft(windows), -1, 0)[bins.round().astype(int)]
        else:
            turns = -2j * np.pi * np.arange(length) / length
            spectra = (windows @ np.exp(turns * place) for place in bins)
        return (spectrum.real**2 + spectrum.imag**2 for spectrum in spectra)

    def _frames(self, signal: Signal) -> Frames:
        length = min(signal.shape[-1], max(4, round(self.window * signal.sfreq)))
        hop = max(1, round((self.step or IMAGE_STEP) * signal.sfreq))
        return Frames((signal.shape[-1] - length) // hop + 1, length, hop, length / 2)

    def _spacing(self, signal: Signal) -> float:
        return signal.sfreq / self._frames(signal).length

    def _cells_per_sample(self, signal: Signal) -> int:
        frames = self._frames(signal)
        return frames.number * frames.length // signal.shape[-1]
