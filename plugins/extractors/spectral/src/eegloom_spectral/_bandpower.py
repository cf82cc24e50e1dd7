"""Power in bands of frequency."""

from collections.abc import Mapping, Sequence
from itertools import chain
from typing import Any, ClassVar, Literal

from eegloom.plugin import (
    Array,
    Bands,
    Measures,
    Positive,
    SpecError,
    listing,
    resolve_bands,
    safe_divide,
    safe_log,
)
from eegloom_spectral._base import OnSpectrum
from eegloom_spectral._density import Density, Method, Scale


class bandpower(OnSpectrum, name="bandpower", offset_free=True):
    """The power in each band of frequency, and ratios between bands.

    A band's power is the spectral density summed from its low edge up to, but not including, its
    high edge. If edges fall between the spectrum's frequencies, so that such a sum would be too
    wide or too narrow, the density is integrated between the exact edges of every band instead.
    The default bands are delta (1–4 Hz), theta (4–8), alpha (8–13), beta (13–30) and
    gamma (30–45). A flat channel gives 0, or ln 1e-30 = -69.08 on the log scale.

    Needs 4 samples, or 16 for multitaper, and enough to resolve a band. Cost: n log n.

    Args:
        scale: The natural logarithm, which suits classifiers; µV²; or the share of the bands' sum.
        ratios: Pairs of band names, as in `[[theta, beta]]`. On the log scale, log ratios.
        edges: `bins` always sums whole frequencies, wherever the edges fall.

    Source: Welch 1967, for `welch`; Thomson 1982, for `multitaper`.
    """

    bands: Bands = None
    scale: Scale = "log"
    ratios: Sequence[tuple[str, str]] | None = None
    method: Method = "welch"
    window: Positive = 1.0
    edges: Literal["exact", "bins"] = "exact"

    former_defaults: ClassVar[Mapping[str, Any]] = {"edges": "bins"}

    def _measure(self, spectrum: Density, sfreq: float) -> Measures:
        chosen = resolve_bands(self.bands, sfreq, spectrum.resolution)
        is_summed = self.edges == "bins" or all(map(spectrum.covers_exactly, chosen))
        power = {
            band.name: spectrum.within(band) if is_summed else spectrum.integral(band, sfreq)
            for band in chosen
        }
        if unknown := set(chain(*self.ratios or ())) - power.keys():
            raise SpecError(f"ratios names {listing(unknown)}, but the bands are {listing(power)}.")
        if self.scale == "relative":
            total = sum(power.values())
            power = {name: safe_divide(values, total) for name, values in power.items()}
        elif self.scale == "log":
            power = {name: safe_log(values) for name, values in power.items()}
        measure = "" if self.scale == "absolute" else self.scale
        measures: dict[Any, Array] = {(band, measure): power[band.name] for band in chosen}
        for top, bottom in self.ratios or ():
            pair = power[top], power[bottom]
            ratio = pair[0] - pair[1] if self.scale == "log" else safe_divide(*pair)
            measures[f"{top}/{bottom}", measure] = ratio
        return measures
