"""The spectrum itself, with a column for each frequency."""

from collections.abc import Sequence
from typing import Literal

import numpy as np
from numpy.fft import rfft, rfftfreq

from eegloom.plugin import (
    Array,
    Band,
    Bands,
    Measures,
    Positive,
    Reduced,
    Signal,
    SpecError,
    extractor,
    is_flat,
    require_samples,
    resolve_bands,
    safe_divide,
    safe_log,
)
from eegloom_spectral._base import OnSpectrum
from eegloom_spectral._density import Density, Method, Scale, inside

_DEFAULT_RANGE = [(1.0, 45.0)]
_LONGEST = 100_000  # samples in one transform, whose every frequency may become a column


@extractor(min_samples=4, max_samples=_LONGEST, offset_free=True)
def fft(
    x: Array,
    sfreq: float,
    bands: Bands = None,
    measures: Sequence[Literal["amplitude", "phase"]] = ("amplitude", "phase"),
) -> Measures:
    """The amplitude and phase at each frequency of the epoch's Fourier transform.

    With no taper, X(f) = Σ x[n] exp(−2πi f n / sfreq). `amplitude` is 2 |X| / N and `phase` is
    the angle of X in radians, so A cos(2πft + φ), with t from the epoch's start, gives A and φ.
    Frequencies are 1 / duration apart, and 0 Hz is left out. A flat channel gives 0.

    Needs 4 samples, and takes up to 100,000. Cost: n log n.

    Args:
        bands: The frequencies to keep, as band names or pairs of hertz. By default 1 to 45 Hz.
        measures: Which to give. Phase means something only in epochs locked to an event.

    Source: Cooley and Tukey 1965.
    """
    bins = _select_bins(np.asarray(rfftfreq(x.shape[-1], 1 / sfreq), np.float64), bands, sfreq)
    spectrum = rfft(x).T[list(bins.values())] * (2 / x.shape[-1])
    spectrum[:, is_flat(x)] = 0  # else the phases would be those of rounding errors
    return {
        (band, measure): values
        for measure in measures
        for band, values in zip(
            bins, np.abs(spectrum) if measure == "amplitude" else np.angle(spectrum), strict=True
        )
    }


class psd(OnSpectrum, name="psd", offset_free=True):
    """The power spectral density at each frequency.

    It is one-sided, in µV²/Hz, with each window's mean removed, as SciPy has it. Frequencies are
    1 / `window` apart for Welch's method and 1 / duration otherwise, and 0 Hz is left out. A flat
    channel gives 0, or ln 1e-30 = -69.08 on the log scale.

    Needs 4 samples, or 16 for multitaper, and takes up to 100,000 in a window. Cost: n log n.

    Args:
        bands: The frequencies to keep, as band names or pairs of hertz. By default 1 to 45 Hz.
        scale: The natural logarithm, which suits classifiers; µV²/Hz; or the share of the sum
            over the frequencies kept.

    Source: Welch 1967, for `welch`; Thomson 1982, for `multitaper`.
    """

    bands: Bands = None
    scale: Scale = "log"
    method: Method = "welch"
    window: Positive = 1.0

    def _frequencies(self, signal: Signal | Reduced) -> Array:
        freqs = super()._frequencies(signal)
        require_samples(np.empty((0, round(signal.sfreq / freqs[1]))), 0, _LONGEST)
        return freqs

    def _measure(self, spectrum: Density, sfreq: float) -> Measures:
        bins = _select_bins(spectrum.freqs, self.bands, sfreq)
        power = spectrum.power[:, list(bins.values())].T
        if self.scale == "relative":
            power = safe_divide(power, power.sum(axis=0))
        elif self.scale == "log":
            power = safe_log(power)
        measure = "" if self.scale == "absolute" else self.scale
        return {(band, measure): values for band, values in zip(bins, power, strict=True)}


def _select_bins(freqs: Array, bands: Bands, sfreq: float) -> dict[Band, int]:
    """Map each frequency above 0 Hz in the bands to its index. Each key is a band one bin wide."""
    spacing = float(freqs[1])
    kept = np.zeros(len(freqs), dtype=bool)
    for band in resolve_bands(bands, sfreq, spacing, _DEFAULT_RANGE):
        kept[inside(band, freqs)] = True
    if not kept[1:].any():
        raise SpecError(f"The bands end below {spacing:g} Hz, the lowest frequency. Widen them.")
    return {
        Band(f"{freq:g}Hz", freq - spacing / 2, freq + spacing / 2): place
        for place, freq in enumerate(freqs.tolist())
        if place and kept[place]
    }
