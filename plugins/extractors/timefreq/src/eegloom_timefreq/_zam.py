"""The cone-kernel distribution of Zhao, Atlas and Marks."""

from collections.abc import Iterable
from typing import ClassVar

import attrs
import numpy as np
from scipy.signal import hilbert

from eegloom.plugin import Array, Positive, Signal
from eegloom_timefreq._transform import Frames, TimeFrequency, average_frames, sum_by_band


class Zam(TimeFrequency, name="zam", offset_free=True):
    """The Zhao-Atlas-Marks distribution: statistics of each band's values, or the image itself.

    With z the analytic signal of the epoch less its mean, and zero outside it,
    ZAM(t, f) = ∫ h(τ) exp(−2πi f τ) ∫ z(s + τ/2) z*(s − τ/2) ds dτ, where s runs over the cone
    |s − t| ≤ |τ| / 2 and h is a Hann window. The cone keeps onsets sharp and suppresses
    cross-terms. Values are in µV² s². By default they are 1 Hz apart, or 1 / `window` if that is
    less. A flat channel gives 0.

    The distribution is negative on both sides of a peak, so it has no log scale. Its sum over a
    band would cancel, so a band's component is the mean magnitude. Single frequencies and images
    keep their sign.

    The shortest cones are a few samples wide, so above about a quarter of the rate the result
    depends on the sampling rate.

    Needs 4 samples, and takes up to 20 million divided by the number of frequencies, or by half
    the samples in `window` if that is more: 160,000 at 250 Hz. Cost: samples × frequencies × lags.

    Args:
        window: The length of h in seconds, at most the epoch's. Frequencies 1 / `window` apart
            are resolved.
        signed: Average the values in a band with their signs. That measures how peaked the
            spectrum is there, not its power.

    Source: Zhao, Atlas and Marks 1990.
    """

    former_defaults: ClassVar[dict[str, bool]] = {"signed": True}

    window: Positive = 1.0
    signed: bool = attrs.field(default=False, kw_only=True)

    def _band_sums(
        self, x: Array, sfreq: float, freqs: Array, bands: list[range], frames: Frames
    ) -> Iterable[Array]:
        single_frequencies = self.image or (self.freqs is not None and self.bands is None)
        if self.signed or single_frequencies:
            return super()._band_sums(x, sfreq, freqs, bands, frames)
        every_sample = Frames(x.shape[-1], 1, 1, 0)
        magnitudes = map(np.abs, self._power(x, sfreq, freqs, every_sample))
        return [average_frames(total, frames) for total in sum_by_band(magnitudes, bands, x.shape)]

    def _power(self, x: Array, sfreq: float, freqs: Array, frames: Frames) -> Iterable[Array]:
        n, z = x.shape[-1], hilbert(x)
        lags = np.arange(self._lags(n, sfreq))  # of each factor, so τ is twice as long
        cones = np.empty((len(x), 2, len(lags), frames.number))
        for lag in lags.tolist():
            sums = np.zeros((len(x), n + 2 * lag + 1), dtype=np.complex128)
            np.multiply(z[:, 2 * lag :], z[:, : n - 2 * lag].conj(), sums[:, 2 * lag + 1 : n + 1])
            np.cumsum(sums, axis=-1, out=sums)
            cone = average_frames(sums[:, 2 * lag + 1 :] - sums[:, :n], frames)
            cones[:, 0, lag], cones[:, 1, lag] = cone.real, cone.imag
        # A negative lag adds the conjugate of the positive one, and ds dτ is 2 / sfreq².
        hann = np.cos(np.pi / 2 * lags / len(lags)) ** 2
        weights = hann * np.where(lags > 0, 2, 1) * 2 / sfreq**2
        angles = 4 * np.pi * np.outer(freqs, lags) / sfreq
        basis = np.hstack([weights * np.cos(angles), weights * np.sin(angles)])
        return list((basis @ cones.reshape(len(x), -1, frames.number)).swapaxes(0, 1))

    def _spacing(self, signal: Signal) -> float:
        return max(min(1.0, 1 / self.window), 1 / signal.duration)

    def _cells_per_sample(self, signal: Signal) -> int:
        return 2 * self._lags(signal.shape[-1], signal.sfreq)

    def _lags(self, n: int, sfreq: float) -> int:
        return max(2, round(min(self.window * sfreq, n) / 4))
