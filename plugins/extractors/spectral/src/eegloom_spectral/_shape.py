"""Measures of the spectrum's shape."""

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Annotated, Any, ClassVar, Literal, TypeAlias

import numpy as np

from eegloom.plugin import (
    Array,
    Band,
    Bands,
    Measures,
    Passband,
    Positive,
    Range,
    SpecError,
    resolve_bands,
    safe_divide,
    safe_log,
)
from eegloom_spectral._base import OnSpectrum
from eegloom_spectral._density import Density, Method, inside

Measure: TypeAlias = Literal[
    "mean_frequency", "median_frequency", "bandwidth", "edge", "peak", "mobility", "complexity",
    "flatness", "slope", "intercept", "misfit", "r_squared",
]  # fmt: skip

_FEWEST_ON_A_LINE = 3
_LEAST_SHARE = 1e-30  # stands in for 0 in a logarithm
_DEFAULT_MEASURES: tuple[Measure, ...] = ("mean_frequency", "bandwidth", "edge", "peak", "slope")


class spectral(OnSpectrum, name="spectral", scale_free=_DEFAULT_MEASURES, offset_free=True):
    """The shape of the spectrum: its mean frequency, bandwidth, edge, peak, slope and more.

    With p(f) each frequency's share of the power, and frequencies in hertz:

    - `mean_frequency` is Σ f p, and `bandwidth` is √(Σ (f − mean)² p).
    - `edge` is the first frequency at which the running sum of p reaches the parameter `edge`,
      and `median_frequency` the first at which it reaches a half. `peak` has the most power.
    - `mobility` is √(Σ f² p) and `complexity` is √(Σ f⁴ p) / Σ f² p: Hjorth's parameters, from
      the spectrum. mne-features gives the two sums under these names.
    - `flatness` is the geometric mean of the power above 0 Hz over its arithmetic mean.
    - `slope` and `intercept` are those of the least-squares line of log₁₀ density against log₁₀ f,
      above 0 Hz. `misfit` is its mean squared error, and `r_squared` the variance it explains.
      With no `bands`, the line leaves out the roll-off of any filter that the signal records.

    With no `bands` the spectrum runs to half the rate, so the result depends on the sampling rate,
    the slope most of all. Only `intercept` depends on the unit. A flat channel gives 0 for all.

    Needs 4 samples, or 16 for multitaper. Cost: n log n.

    Args:
        measures: Which to compute.
        bands: Band names or pairs of hertz, each measured alone. By default the whole spectrum.
        edge: The share of the power that lies at or below the spectral edge.
        within_passband: Fit the line only within the passband of the known filters. Otherwise it
            is fitted to the whole spectrum.

    Source: Hjorth 1970; Rampil et al. 1980.
    """

    measures: Sequence[Measure] = _DEFAULT_MEASURES
    bands: Bands = None
    edge: Annotated[float, Range(0, 1, above=True)] = 0.95
    method: Method = "welch"
    window: Positive = 1.0
    within_passband: bool = True

    former_defaults: ClassVar[Mapping[str, Any]] = {"within_passband": False}

    def _measure(self, spectrum: Density, sfreq: float) -> Measures:
        if not self.within_passband:
            spectrum = spectrum._replace(passband=Passband())
        parts = _split_bands(spectrum, self.bands, sfreq)
        shapes = {band: _Shape(part, self.edge, sfreq) for band, part in parts.items()}
        return {
            (band, name): np.where(shape.total > 0, getattr(shape, name)(), 0.0)
            for band, shape in shapes.items()
            for name in self.measures
        }


class spectral_entropy(OnSpectrum, name="spectral_entropy", scale_free=True, offset_free=True):
    """Shannon's entropy of the spectrum: low for a rhythm, and high for noise.

    It is −Σ p log₂ p, in bits, with p each frequency's share of the power. It equals antropy's
    with `method="welch"` and `nperseg` the samples in a window. With `method=periodogram` it
    equals that of antropy and of mne-features with their method `fft`. A flat channel gives 0.

    Needs 4 samples, or 16 for multitaper. Cost: n log n.

    Args:
        bands: Band names or pairs of hertz, each measured alone. By default the whole spectrum.
        normalise: Divide by log₂ of the number of frequencies, so that it runs from 0 to 1.

    Source: Inouye et al. 1991.
    """

    bands: Bands = None
    normalise: bool = False
    method: Method = "welch"
    window: Positive = 1.0

    def _measure(self, spectrum: Density, sfreq: float) -> Measures:
        entropies = {}
        for band, (freqs, power, _) in _split_bands(spectrum, self.bands, sfreq).items():
            shares = _shares(power)
            unit = np.log(len(freqs) if self.normalise else 2)
            logs = np.maximum(shares, _LEAST_SHARE)
            entropies[band] = 0.0 - np.vecdot(shares, np.log(logs, out=logs)) / unit
        return entropies


def _split_bands(spectrum: Density, bands: Bands, sfreq: float) -> dict[Band | str, Density]:
    """Return the part of a spectrum in each band, or the whole spectrum if there are no bands."""
    if bands is None:
        return {"": spectrum}
    parts: dict[Band | str, Density] = {}
    for band in resolve_bands(bands, sfreq, spectrum.resolution):
        kept = inside(band, spectrum.freqs)
        parts[band] = Density(spectrum.freqs[kept], spectrum.power[:, kept])
        if np.count_nonzero(parts[band].freqs) < 2:
            raise SpecError(
                f"The band {band.name} holds fewer than two frequencies at a resolution of "
                f"{spectrum.resolution:g} Hz. Widen it, or use longer windows."
            )
    return parts


def _shares(power: Array) -> Array:
    return power * safe_divide(1, power.sum(axis=-1, keepdims=True))


class _Shape:
    """The measures of each row of a spectrum, as methods that share their intermediate results."""

    def __init__(self, spectrum: Density, edge: float, sfreq: float) -> None:
        self.total = spectrum.power.sum(axis=-1)
        self._freqs = spectrum.freqs
        self._shares = _shares(spectrum.power)
        self._edge = edge
        self._above_zero = slice(int(self._freqs[0] == 0), None)
        self._ranges = spectrum.passband.flat(sfreq), spectrum.passband

    def mean_frequency(self) -> Array:
        return self._moment(1)

    def median_frequency(self) -> Array:
        return self._quantile(0.5)

    def bandwidth(self) -> Array:
        distances = self._freqs - self._moment(1)[:, None]
        return np.asarray(np.sqrt(np.vecdot(self._shares, distances**2)))

    def edge(self) -> Array:
        return self._quantile(self._edge)

    def peak(self) -> Array:
        return np.asarray(self._freqs[self._shares.argmax(axis=-1)])

    def mobility(self) -> Array:
        return np.sqrt(self._moment(2))

    def complexity(self) -> Array:
        return safe_divide(np.sqrt(self._moment(4)), self._moment(2))

    def flatness(self) -> Array:
        geometric = np.exp(safe_log(self._shares[:, self._above_zero]).mean(axis=-1))
        return safe_divide(geometric, self._shares[:, self._above_zero].mean(axis=-1))

    def slope(self) -> Array:
        spread = self._log_freqs - self._log_freqs.mean()
        return np.asarray(self._log_shares @ spread / (spread @ spread))

    def intercept(self) -> Array:
        level = self._log_shares.mean(axis=-1) + safe_log(self.total) / np.log(10)
        return np.asarray(level - self.slope() * self._log_freqs.mean())

    def misfit(self) -> Array:
        return np.asarray(np.var(self._log_shares - self.slope()[:, None] * self._log_freqs, -1))

    def r_squared(self) -> Array:
        return safe_divide(self.slope() ** 2 * self._log_freqs.var(), self._log_shares.var(axis=-1))

    def _moment(self, degree: int) -> Array:
        return self._shares @ self._freqs**degree

    def _quantile(self, share: float) -> Array:
        running = self._shares.cumsum(axis=-1)
        return np.asarray(self._freqs[(running >= share * running[:, -1:]).argmax(axis=-1)])

    @cached_property
    def _fitted(self) -> slice:
        """The frequencies that the line is fitted to.

        This is the flat part of the passband. If that is too narrow, as after filtering to one
        rhythm, it is the whole passband.
        """
        for low, high in self._ranges:
            first = max(self._above_zero.start, int(self._freqs.searchsorted(low)))
            last = int(self._freqs.searchsorted(high, "right"))
            if last - first >= _FEWEST_ON_A_LINE:
                return slice(first, last)
        return self._above_zero

    @cached_property
    def _log_freqs(self) -> Array:
        return np.log10(self._freqs[self._fitted])

    @cached_property
    def _log_shares(self) -> Array:
        return np.asarray(safe_log(self._shares[:, self._fitted]) / np.log(10))
