"""Transforms whose window narrows as the frequency rises."""

from collections.abc import Callable, Iterator
from functools import lru_cache, partial
from typing import Annotated, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.fft import fft, ifft, next_fast_len

from eegloom.plugin import Array, Range
from eegloom_timefreq._convolution import Bank, Rows, make_banks, padded_length
from eegloom_timefreq._logarithm import quick_log
from eegloom_timefreq._transform import Frames, Spectrogram, average_frames

Shape: TypeAlias = Literal["morlet", "mexican_hat", "stockwell"]

_REACH = 7  # standard deviations, beyond which a Gaussian is below 1e-10
_LONGEST_FOLDED = 4096  # samples: beyond this the folding costs more than it saves


class _Convolution(Spectrogram):
    """A transform that convolves the epoch with a wavelet for each frequency."""

    def _wavelet(self) -> tuple[Shape, float]:
        """Return the wavelet's shape, and its σ in cycles."""
        raise NotImplementedError

    def _gain(self, sfreq: float) -> float:
        """Return the factor that turns a convolution's squared magnitude into power."""
        return 1.0

    def _apply_scale(self, power: Array) -> Array:
        return quick_log(power) if self.scale == "log" else power

    def _band_sums(
        self, x: Array, sfreq: float, freqs: Array, bands: list[range], frames: Frames
    ) -> Iterator[Array]:
        if x.shape[-1] > _LONGEST_FOLDED:
            yield from super()._band_sums(x, sfreq, freqs, bands, frames)
            return
        rows = Rows(x)
        for places in bands:
            rates = tuple((freqs[places] / sfreq).tolist())
            power = rows.summed_power(_banks(*self._wavelet(), rates, x.shape[-1]))
            yield average_frames(power, frames) * self._gain(sfreq)

    def _power(self, x: Array, sfreq: float, freqs: Array, frames: Frames) -> Iterator[Array]:
        shape, width = self._wavelet()
        n, spectra = x.shape[-1], np.empty((0, 0))
        for rate in (freqs / sfreq).tolist():
            response = _response(shape, width / rate, rate, n, partial(next_fast_len, real=True))
            if spectra.shape[-1] != len(response):
                spectra = fft(x, len(response))
            result = ifft(spectra * response, overwrite_x=True)[:, :n]
            yield average_frames(result.real**2 + result.imag**2, frames) * self._gain(sfreq)


class Cwt(_Convolution, name="cwt", offset_free=True):
    """The continuous wavelet transform: statistics of each band's power, or the image itself.

    The epoch, less its mean and padded with zeros, is convolved with wavelets of zero mean and
    unit energy, by default 1 Hz apart. The power is 2 |W|² / sfreq, a density in µV²/Hz.

    - `morlet` is exp(2πi f t − t² / 2σ²) with σ = `cycles` / 2πf. It is the same wavelet as MNE's,
      but MNE's power is sfreq times larger.
    - `mexican_hat` is (1 − t² / σ²) exp(−t² / 2σ²) with σ = √2 / 2πf, so that its spectrum peaks
      at f. It is real, so its power ripples at 2f, and it is coarse above a quarter of the rate.

    Power is too low within about 2σ of the epoch's ends. A flat channel has a power of 0, or
    ln 1e-30 = -69.08 on the log scale.

    Needs 4 samples, and takes up to 20 million divided by the number of frequencies: 450,000 by
    default. Cost: frequencies × n log n.

    Args:
        wavelet: `morlet` suits rhythms, and `mexican_hat` suits transients.
        cycles: The width of Morlet's wavelet. Larger values give finer frequency resolution and
            coarser time resolution.

    Source: Grossmann and Morlet 1984; Torrence and Compo 1998.
    """

    wavelet: Literal["morlet", "mexican_hat"] = "morlet"
    cycles: Annotated[float, Range(1, 100)] = 6.0

    def _wavelet(self) -> tuple[Shape, float]:
        cycles = self.cycles if self.wavelet == "morlet" else np.sqrt(2)
        return self.wavelet, cycles / (2 * np.pi)

    def _gain(self, sfreq: float) -> float:
        return 2 / sfreq


class Stockwell(_Convolution, name="stockwell", offset_free=True):
    """Stockwell's S-transform: statistics of each band's power, or the image itself.

    S(τ, f) = ∫ x(t) g(t − τ) exp(−2πi f t) dt, where g is a Gaussian of unit area with
    σ = `width` / f. The epoch's mean is removed, and it is padded with zeros, so its ends do not
    wrap around. The power is |S|² in µV², by default every 1 Hz: a tone of amplitude A gives A² / 4
    at any frequency. MNE gives the same if its `width` is this one times sfreq / `n_fft`. A flat
    channel has a power of 0, or ln 1e-30 = -69.08 on the log scale.

    Needs 4 samples, and takes up to 20 million divided by the number of frequencies: 450,000 by
    default. Cost: frequencies × n log n.

    Args:
        width: The Gaussian's σ in cycles. Larger values give finer frequency resolution and coarser
            time resolution.

    Source: Stockwell, Mansinha and Lowe 1996.
    """

    width: Annotated[float, Range(0.2, 20)] = 1.0

    def _wavelet(self) -> tuple[Shape, float]:
        return "stockwell", self.width


@lru_cache(maxsize=128)
def _banks(shape: Shape, width: float, rates: tuple[float, ...], n: int) -> list[Bank]:
    """Return the filter banks for frequencies in cycles per sample, for `n` samples."""
    return make_banks([_response(shape, width / rate, rate, n, padded_length) for rate in rates])


def _response(
    shape: Shape, sigma: float, rate: float, n: int, rounded_up: Callable[[int], int]
) -> NDArray[np.complex128]:
    """Return a wavelet's spectrum, padded so that `n` samples do not wrap around."""
    reach = int(np.ceil(_REACH * sigma))
    t = np.arange(-reach, reach + 1)
    envelope = np.exp(-((t / sigma) ** 2) / 2)
    carrier = 1 - (t / sigma) ** 2 if shape == "mexican_hat" else np.exp(2j * np.pi * rate * t)
    if shape == "stockwell":
        wavelet = envelope * carrier / envelope.sum()
    else:
        wavelet = envelope * (carrier - np.average(carrier, weights=envelope))
        wavelet /= np.linalg.norm(wavelet)
    padded = np.zeros(rounded_up(n + min(reach, n - 1)), dtype=np.complex128)
    padded[t[abs(t) < n]] = wavelet[abs(t) < n]
    return np.asarray(fft(padded))
