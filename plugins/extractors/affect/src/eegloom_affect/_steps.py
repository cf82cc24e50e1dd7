"""Differential entropy and asymmetry, both from the power in bands."""

from collections.abc import Sequence
from typing import Literal

import numpy as np

from eegloom.plugin import (
    Array,
    Band,
    Bands,
    DataError,
    Extractor,
    FeatureSet,
    Positive,
    Signal,
    SpecError,
    column_for,
    columns_for,
    listing,
    safe_divide,
    safe_log,
)
from eegloom_affect._mirror import mirrored_pairs
from eegloom_spectral import bandpower


class DifferentialEntropy(Extractor, name="differential_entropy", offset_free=True):
    """The differential entropy of each band, in nats.

    A Gaussian signal of variance σ² has the entropy ½ ln(2πe σ²), and EEG in a band is close to
    Gaussian. σ² is the band's power by Welch's method. The result is therefore half of `bandpower`
    plus a constant, and using both adds nothing. It depends on the unit. A flat channel gives
    -33.12.

    Needs enough samples to resolve a band. Cost: n log n.

    Args:
        window: The length of Welch's windows in seconds, at most the epoch's.

    Source: Duan, Zhu and Lu 2013.
    """

    bands: Bands = None
    window: Positive = 1.0

    def apply(self, signal: Signal) -> FeatureSet:
        bands, power = _band_power(signal, self.bands, self.window)
        entropy = (np.log(2 * np.pi) + 1 + safe_log(power)) / 2
        columns = columns_for("differential_entropy", bands, signal.channels)
        return self.table(signal, entropy.reshape(len(signal), -1), columns)


class Asymmetry(Extractor, name="asymmetry", scale_free=True, offset_free=True):
    """The right-left asymmetry of band power, for each pair of mirrored channels.

    Channels are paired by their 10-20 names, such as F3 with F4, or T3 with T8. Frontal alpha
    asymmetry is the column `asymmetry.alpha.difference@F3~F4`. It is positive when the right side
    has more alpha, which is interpreted as more activity on the left. A pair with a flat channel
    counts as symmetric.

    Needs a pair of channels, and enough samples to resolve a band. Cost: n log n.

    Args:
        measures: `difference` is ln right − ln left, which is twice the difference in
            `differential_entropy`. `ratio` is right / left. `index` is (right − left) /
            (right + left).
        pairs: Left and right channels, as in `[[F3, F4]]`. None finds every mirrored pair.
        window: The length of Welch's windows in seconds, at most the epoch's.

    Source: Allen, Coan and Nazarian 2004; Duan, Zhu and Lu 2013.
    """

    bands: Bands = None
    measures: Sequence[Literal["difference", "ratio", "index"]] = ("difference",)
    pairs: Sequence[tuple[str, str]] | None = None
    window: Positive = 1.0

    def check(self) -> None:
        super().check()
        if len(set(self.measures)) < len(self.measures):
            raise SpecError(f"A measure is given twice in {listing(self.measures)}.")

    def apply(self, signal: Signal) -> FeatureSet:
        pairs = self._pairs(signal)
        used = list(dict.fromkeys(name for pair in pairs for name in pair))
        bands, power = _band_power(signal.pick(used), self.bands, self.window)
        left = power[..., [used.index(name) for name, _ in pairs]]
        right = power[..., [used.index(name) for _, name in pairs]]
        ratio = safe_divide(right, left)
        ratio[ratio == 0] = 1  # one of the two is flat
        measured = {"difference": np.log(ratio), "ratio": ratio, "index": (ratio - 1) / (ratio + 1)}
        values = np.stack([measured[measure] for measure in self.measures], axis=2)
        columns = [
            column_for("asymmetry", (band, measure), *pair)
            for band in bands
            for measure in self.measures
            for pair in pairs
        ]
        return self.table(signal, values.reshape(len(signal), -1), columns)

    def _pairs(self, signal: Signal) -> list[tuple[str, ...]]:
        """Return the pairs, with the signal's spelling of each name."""
        pairs = self.pairs or mirrored_pairs(signal.channels)
        if not pairs:
            raise DataError(
                f"No two of the channels {listing(signal.channels)} mirror each other by their "
                "10-20 names. Name the left and right ones, as in asymmetry(pairs=[[ch1, ch2]])."
            )
        sample = signal.replace(data=signal.data[..., :1])[:1]
        spelt = [tuple(sample.pick([name]).channels[0] for name in pair) for pair in pairs]
        if len(set(spelt)) < len(spelt) or any(left == right for left, right in spelt):
            raise SpecError("Each pair must be two different channels, and may be given only once.")
        return spelt


def _band_power(signal: Signal, bands: Bands, window: float) -> tuple[list[Band], Array]:
    """Return the bands, and their power with shape (epochs, bands, channels)."""
    table = bandpower().set_params(bands=bands, scale="absolute", window=window).apply(signal)
    firsts = table.columns[:: len(signal.channels)]
    found = [Band(column.band, *column.hz) for column in firsts if column.hz]
    return found, table.values.reshape(len(signal), len(found), -1)
