"""CSP in the octaves or packets of a wavelet transform."""

from collections.abc import Hashable, Iterator, Mapping
from typing import Any

import numpy as np

from eegloom import registry
from eegloom.plugin import Array, Band, Count, Reduced, Signal
from eegloom_csp._banded import InBands
from eegloom_csp._classes import mean_classes
from eegloom_csp._solver import filter_count, solve
from eegloom_csp._tuning import InnerScorer, log_variances


class Wcsp(InBands, name="wcsp"):
    """Wavelet CSP: `csp` on the coefficients of the most discriminative octaves or wavelet packets.

    Each sub-band of `dwt` is scored by how well its own CSP tells the classes apart on inner
    folds, and the best `k` are kept. To keep them all, `dwt(features=csp)` is quicker.
    Mousavi et al. choose among wavelet packets, as `packets=True` does with those of one level.
    The default is octaves, because there are fewer of them to choose among with few trials.
    The bands divide the range up to half the rate, so the result depends on the sampling rate.

    Once fitted, `scores_` gives each sub-band's mean held-out probability of the true class, and
    `filters_`, `patterns_` and `bands_` have a row for each feature.

    Needs the plugin `dwt`, 2 channels, and the samples that `dwt` needs.
    Cost: about that of `dwt`.

    Args:
        wavelet: A discrete wavelet of PyWavelets.
        level: The number of splits. By default the lowest sub-band ends near 4 Hz.
        n_components: The number of filters in each sub-band. The default rises to the number of
            classes.
        k: How many sub-bands to keep.
        packets: Choose among the bands of equal width that `wpd` gives. They can separate two
            rhythms that share an octave.

    Source: Mousavi, Maller, Fitzgerald and Lithgow 2011.
    """

    wavelet: str = "db4"
    level: Count | None = None
    n_components: Count = 4
    k: Count = 2
    packets: bool = False

    def learn(self, signal: Signal | Reduced) -> None:
        banded, scorer, bands = self.reduced(signal), InnerScorer(signal), self._all_bands(signal)
        codes = scorer.targets
        count = filter_count(self, codes.max() + 1)
        self.level_ = len(bands).bit_length() - 1 if self.packets else len(bands) - 1
        self.scores_: dict[str, float] = {}
        found = {}
        for band, each in zip(bands, banded.swapaxes(0, 1), strict=True):
            fits = (solve(mean_classes(each[rows], codes[rows]), count) for rows in scorer.trains)
            self.scores_[band.name] = scorer.score(log_variances(f, each) for f, _ in fits)
            found[band] = solve(mean_classes(each, codes), count)
        best = sorted(found, key=lambda band: -self.scores_[band.name])[: self.k]
        self._store_filters({band: fit for band, fit in found.items() if band in best})

    def _key(self) -> Hashable:
        return "wavelet covariances", self.wavelet, self.level, self.packets

    def _all_bands(self, signal: Signal | Reduced) -> list[Band]:
        return list(self._sub_bands(np.zeros(signal.shape[-1]), signal.sfreq))

    def _split(self, epochs: Array, sfreq: float, bands: list[Band]) -> Iterator[Array]:
        parts = self._sub_bands(epochs, sfreq)
        return (parts[band].data for band in bands)

    def _sub_bands(self, epochs: Array, sfreq: float) -> Mapping[Band, Signal]:
        # The step is looked up by name, because the other forms of CSP do not need its plugin.
        decomposition: Any = registry.step("wpd" if self.packets else "dwt")
        level = getattr(self, "level_", self.level)
        return dict(decomposition(self.wavelet, level).split(Signal(epochs, sfreq)))
