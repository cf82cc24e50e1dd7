"""Steps that remove some components, and keep the channels."""

from collections.abc import Sequence
from typing import Annotated, Literal, TypeAlias

import numpy as np

from eegloom.plugin import (
    Array,
    Count,
    DataError,
    Fraction,
    Indices,
    Preprocessor,
    Range,
    Seed,
    Signal,
    SpecError,
    centred,
    channel_key,
    listing,
    note,
)
from eegloom_iir import passed
from eegloom_quality import training_sample
from eegloom_unmix import _artifacts
from eegloom_unmix._rotations import Method
from eegloom_unmix._unmixing import independent, pooled, principal

Artifact: TypeAlias = Literal["eyes", "muscle", "heart", "mains"]

_NEAR_THE_EYES = ("fp1", "fpz", "fp2", "af7", "af3", "af4", "af8", "f7", "f8", "f9", "f10")
_DRIFT = 1.0  # Hz


class IcaClean(Preprocessor, name="ica_clean", pointwise=True):
    """Remove the independent components of eyes, muscle, heart or mains, and keep the channels.

    The components are learnt on a copy filtered above 1 Hz, and numbered from the strongest. Those
    chosen are subtracted from the unfiltered samples, down to their median level in training.

    | `remove` | A component |
    |---|---|
    | `eyes` | Peaks at a channel near them; correlates by `threshold` with such a channel, or with the difference of two; and has over 60% of its power below 6 Hz |
    | `muscle` | Has power that rises from 7 to 45 Hz, or that falls by less than the root of the frequency and lies mostly on one channel. It keeps clear of a filter's roll-off. |
    | `heart` | Has sharp peaks at a steady 38 to 170 a minute. No ECG channel is needed. |
    | `mains` | Has over half of its power at 50 or 60 Hz and their harmonics |
    | A number | Is that one, counted from 1. It holds for one recording, method and seed. |

    Once fitted, `filters_` and `patterns_` have shape (components, channels), `removed_` lists the
    rows that are subtracted, and `reasons_` says why for each.

    Needs 2 channels and 2 samples; `heart` needs epochs of 2 s, and the other artifacts 0.25 s.
    With few channels, some brain activity goes too.
    It learns from up to ten minutes of a recording, and 60,000 samples.

    Args:
        n_components: How many components to find, at most the rank of the data.
        channels: Those near the eyes. By default any of Fp1, Fpz, Fp2, AF7, AF3, AF4, AF8, F7,
            F8, F9 and F10.
        threshold: The least correlation.
        remove: One of the above, or a list: `[eyes, muscle, 7]`.
        method: As for `ica`.

    Source: Jung et al. 2000.
    """  # noqa: E501

    n_components: Count = 20
    channels: Sequence[str] | None = None
    threshold: Fraction = 0.5
    random_state: Seed = None
    remove: Artifact | Count | Sequence[Artifact | Count] = "eyes"
    method: Method = "fastica"

    def learn(self, signal: Signal) -> None:
        sample = training_sample(signal)
        steady = sample.replace(data=passed(sample.data, signal.sfreq, _DRIFT, None))
        x = pooled(steady)
        wanted = [self.remove] if isinstance(self.remove, str | int | np.integer) else self.remove
        near = self._near_the_eyes(signal) if "eyes" in wanted else []
        self.filters_, self.patterns_, _ = independent(
            x, self.n_components, self.random_state, self.method
        )
        sources = self.filters_ @ steady.data
        reasons: dict[int, str] = {}
        for what in wanted:
            for row in self._find(what, sources, signal, x, near):
                reasons.setdefault(int(row), what if isinstance(what, str) else "by number")
        self.removed_ = np.array(sorted(reasons), dtype=np.intp)
        self.reasons_ = [reasons[row] for row in sorted(reasons)]
        self.levels_ = _levels(self.filters_[self.removed_], sample)
        note("components removed", [f"ic{row + 1} ({reasons[row]})" for row in sorted(reasons)])

    def apply(self, signal: Signal) -> Signal:
        filters = self.filters_[self.removed_]
        if hasattr(self, "levels_"):
            sources = filters @ signal.data - self.levels_[:, None]
        else:  # a model of format 1, whose later steps were fitted with each epoch's mean left in
            sources = filters @ centred(signal.data)
        return _less(signal, self.patterns_[self.removed_], sources)

    def _find(
        self, what: str | int, sources: Array, signal: Signal, x: Array, near: list[int]
    ) -> Indices:
        sfreq = signal.sfreq
        match what:
            case "eyes":
                found = _artifacts.eyes(sources, sfreq, self.patterns_, x, near, self.threshold)
            case "muscle":
                found = _artifacts.muscle(sources, sfreq, self.patterns_, signal.passband)
            case "heart":
                found = _artifacts.heart(sources, sfreq)
            case "mains":
                found = _artifacts.mains(sources, sfreq)
            case _:
                found = np.arange(1, len(self.filters_) + 1) == what
                if not found.any():
                    raise DataError(
                        f"There is no component {what}: it found {len(found)}. Remove another, or "
                        "raise n_components if there are more channels."
                    )
        return np.flatnonzero(found)

    def _near_the_eyes(self, signal: Signal) -> list[int]:
        if self.channels:
            names = list(signal[:0].pick(self.channels).channels)
        else:  # a bipolar channel, such as Fp1-F7, is where its first electrode is
            names = [c for c in signal.channels if channel_key(c).split("-")[0] in _NEAR_THE_EYES]
        if not names:
            raise DataError(
                f"None of {listing(signal.channels)} is known to be near the eyes. "
                "Name those that are, as channels=[...]."
            )
        return [signal.channels.index(name) for name in names]


class PcaClean(Preprocessor, name="pca_clean", pointwise=True):
    """Rebuild the channels without their largest or smallest principal components.

    The largest hold artifacts that dwarf the EEG, and the smallest hold the sensors' noise. It
    removes them whatever they are: on clean data the largest is the brain's. They are subtracted
    down to their median level in training. Once fitted, `filters_` has shape (components,
    channels), the largest first, and `removed_` lists the rows that are subtracted.

    Needs 2 channels and 2 samples. It learns from up to ten minutes of a recording.
    Cost: samples × channels².

    Args:
        largest: How many of the largest to remove. By default 1, or none if `smallest` is given.
        smallest: How many of the smallest, among those that the data spans.
    """

    largest: Annotated[int, Range(0)] | None = None
    smallest: Annotated[int, Range(0)] = 0

    def check(self) -> None:
        super().check()
        if self.largest == 0 and self.smallest == 0:
            raise SpecError("It would remove nothing. Give largest or smallest a count.")

    def learn(self, signal: Signal) -> None:
        sample = training_sample(signal)
        self.filters_, variances = principal(pooled(sample), None)
        largest, rank = self.largest or 0, len(variances)
        if self.largest is None and not self.smallest:
            largest = 1
        if largest + self.smallest >= rank:
            raise DataError(
                f"The data has {rank} components, so removing {largest + self.smallest} would "
                "leave nothing. Remove fewer."
            )
        self.removed_ = np.r_[:largest, rank - self.smallest : rank].astype(np.intp)
        self.levels_ = _levels(self.filters_[self.removed_], sample)
        shares = variances / variances.sum()
        note(
            "components removed",
            [f"pc{i + 1} ({shares[i]:.0%} of variance)" for i in self.removed_],
        )

    def apply(self, signal: Signal) -> Signal:
        axes = self.filters_[self.removed_]
        return _less(signal, axes, axes @ signal.data - self.levels_[:, None])


def _levels(filters: Array, sample: Signal) -> Array:
    """Where each component rests. A mean would include the artifacts, which are often one-sided."""
    return np.array([np.median(row @ sample.data) for row in filters])


def _less(signal: Signal, patterns: Array, sources: Array) -> Signal:
    """The signal less some sources, with only one new array of its size."""
    data = -patterns.T @ sources
    data += signal.data
    return signal.replace(data=data)
