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
from eegloom_unmix._unmixing import concatenate_epochs, fit_ica, fit_pca

Artifact: TypeAlias = Literal["eyes", "muscle", "heart", "mains"]

_NEAR_THE_EYES = ("fp1", "fpz", "fp2", "af7", "af3", "af4", "af8", "f7", "f8", "f9", "f10")
_DRIFT = 1.0  # Hz


class IcaClean(Preprocessor, name="ica_clean", pointwise=True):
    """Remove the independent components of eyes, muscle, heart or mains, and keep the channels.

    ICA is fitted on a copy that is high-pass filtered at 1 Hz. Components are numbered from the
    strongest. The chosen ones are subtracted from the unfiltered samples. Each keeps its median
    level from training, so the channels' offsets do not change.

    | `remove` | Removes a component that |
    |---|---|
    | `eyes` | Peaks at a channel near the eyes, has over 60% of its power below 6 Hz, and correlates by at least `threshold` with such a channel or with the difference of two |
    | `muscle` | Has power that rises from 7 to 45 Hz, or lies mostly on one channel and has power that falls more slowly than 1/√f. The roll-off of earlier filters is left out of this range. |
    | `heart` | Has sharp peaks at a steady rate of 38 to 170 per minute. No ECG channel is needed. |
    | `mains` | Has over half of its power at 50 or 60 Hz and their harmonics |
    | A number | Has this number, counted from 1. Numbers are valid only for one recording, method and seed. |

    Once fitted, `filters_` and `patterns_` have shape (components, channels). `removed_` lists the
    rows that are subtracted, and `reasons_` gives the reason for each.

    Needs 2 channels and 2 samples. `heart` needs epochs of 2 s, and the other artifacts 0.25 s.
    With few channels, some brain activity is removed too. It learns from up to ten minutes of a
    recording, and at most 60,000 samples.

    Args:
        n_components: How many components to find, at most the rank of the data.
        channels: The channels near the eyes. By default, any of Fp1, Fpz, Fp2, AF7, AF3, AF4, AF8,
            F7, F8, F9 and F10.
        threshold: The minimum correlation for `eyes`.
        remove: An entry of the table, or a list of them, such as `[eyes, muscle, 7]`.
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
        x = concatenate_epochs(steady)
        wanted = [self.remove] if isinstance(self.remove, str | int | np.integer) else self.remove
        near = self._find_eye_channels(signal) if "eyes" in wanted else []
        self.filters_, self.patterns_, _ = fit_ica(
            x, self.n_components, self.random_state, self.method
        )
        sources = self.filters_ @ steady.data
        reasons: dict[int, str] = {}
        for what in wanted:
            for row in self._find(what, sources, signal, x, near):
                reasons.setdefault(int(row), what if isinstance(what, str) else "by number")
        self.removed_ = np.array(sorted(reasons), dtype=np.intp)
        self.reasons_ = [reasons[row] for row in sorted(reasons)]
        self.levels_ = _median_levels(self.filters_[self.removed_], sample)
        note("components removed", [f"ic{row + 1} ({reasons[row]})" for row in sorted(reasons)])

    def apply(self, signal: Signal) -> Signal:
        filters = self.filters_[self.removed_]
        if hasattr(self, "levels_"):
            sources = filters @ signal.data - self.levels_[:, None]
        else:  # a model of format 1, whose later steps were fitted with each epoch's mean left in
            sources = filters @ centred(signal.data)
        return _subtract_sources(signal, self.patterns_[self.removed_], sources)

    def _find(
        self, what: str | int, sources: Array, signal: Signal, x: Array, near: list[int]
    ) -> Indices:
        sfreq = signal.sfreq
        match what:
            case "eyes":
                found = _artifacts.find_eyes(
                    sources, sfreq, self.patterns_, x, near, self.threshold
                )
            case "muscle":
                found = _artifacts.find_muscle(sources, sfreq, self.patterns_, signal.passband)
            case "heart":
                found = _artifacts.find_heart(sources, sfreq)
            case "mains":
                found = _artifacts.find_mains(sources, sfreq)
            case _:
                found = np.arange(1, len(self.filters_) + 1) == what
                if not found.any():
                    raise DataError(
                        f"There is no component {what}: ICA found {len(found)}. Choose another, or "
                        "raise n_components if there are more channels."
                    )
        return np.flatnonzero(found)

    def _find_eye_channels(self, signal: Signal) -> list[int]:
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

    The largest components hold artifacts that are much larger than the EEG. The smallest hold
    sensor noise. They are removed whatever they contain, and in clean data the largest is brain
    activity. Each keeps its median level from training, so the channels' offsets do not change.

    Once fitted, `filters_` has shape (components, channels), with the largest first. `removed_`
    lists the rows that are subtracted.

    Needs 2 channels and 2 samples. It learns from up to ten minutes of a recording.
    Cost: samples × channels².

    Args:
        largest: How many of the largest to remove. By default 1, or none if `smallest` is given.
        smallest: How many of the smallest to remove, not counting those beyond the data's rank.
    """

    largest: Annotated[int, Range(0)] | None = None
    smallest: Annotated[int, Range(0)] = 0

    def check(self) -> None:
        super().check()
        if self.largest == 0 and self.smallest == 0:
            raise SpecError("It would remove nothing. Set largest or smallest to 1 or more.")

    def learn(self, signal: Signal) -> None:
        sample = training_sample(signal)
        self.filters_, variances = fit_pca(concatenate_epochs(sample), None)
        largest, rank = self.largest or 0, len(variances)
        if self.largest is None and not self.smallest:
            largest = 1
        if largest + self.smallest >= rank:
            raise DataError(
                f"The data has {rank} components, so removing {largest + self.smallest} would "
                "leave nothing. Remove fewer."
            )
        self.removed_ = np.r_[:largest, rank - self.smallest : rank].astype(np.intp)
        self.levels_ = _median_levels(self.filters_[self.removed_], sample)
        shares = variances / variances.sum()
        note(
            "components removed",
            [f"pc{i + 1} ({shares[i]:.0%} of variance)" for i in self.removed_],
        )

    def apply(self, signal: Signal) -> Signal:
        axes = self.filters_[self.removed_]
        return _subtract_sources(signal, axes, axes @ signal.data - self.levels_[:, None])


def _median_levels(filters: Array, sample: Signal) -> Array:
    """Return each component's median. The mean would be biased by one-sided artifacts."""
    return np.array([np.median(row @ sample.data) for row in filters])


def _subtract_sources(signal: Signal, patterns: Array, sources: Array) -> Signal:
    """Subtract sources from the signal, allocating only one array of its size."""
    data = -patterns.T @ sources
    data += signal.data
    return signal.replace(data=data)
