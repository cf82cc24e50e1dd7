"""Scales features within each night, recording or person."""

import numpy as np

from eegloom.plugin import (
    Array,
    DataError,
    FeatureSet,
    Labels,
    Positive,
    Transformer,
    did_you_mean,
    listing,
    standardiser,
    warn,
)
from eegloom_sequence._live import Remembers
from eegloom_sequence._timeline import NESTED, group_names, is_timed, onsets_of


class ScaleWithin(Remembers, Transformer, name="scale_within", uses_batch=True):
    """Standardise each feature within each recording, or night or person, without labels.

    That removes what differs between heads, electrodes and amplifiers. It removes the class too if
    a group holds only one, so it suits recordings that **hold the states in like proportions**, as
    whole nights do. The mean and variance are those of the group's epochs together with `prior`
    imagined ones that have the training set's, so a single epoch is scaled almost as by `scale`.
    Put `winsorise` first to keep artifacts out of them.

    It is **transductive**: an epoch's features depend on the unlabelled epochs passed with it. An
    evaluation says so, and runs it on the training and the test epochs apart, so nothing crosses a
    split. With `causal` it needs only earlier epochs, and `live()` gives a copy that takes them
    one at a time.

    Cost: linear.

    Args:
        per: A key of the epochs' meta, such as `recording`, `session` or `subject`. None is
            each session of each subject, as far as the meta names them, or else all as one.
        causal: Use only the epoch and those before it in its group, by recording and onset.
        keep: Keep the features as they were too. The scaled ones' names then end in `.scaled`.
        prior: How many epochs the training set counts for in each group.
    """

    per: str | None = "recording"
    causal: bool = False
    keep: bool = False
    prior: Positive = 2.0

    def learn(self, features: FeatureSet) -> None:
        groups = self._groups(features)
        if features.labels is not None and 1 < len(set(groups)) < len(groups):
            pure = [len(set(features.labels[groups == each])) == 1 for each in set(groups)]
            if np.mean(pure) >= 0.5:
                warn(
                    f"scale_within: {sum(pure)} of {len(pure)} groups hold one class only, and "
                    "scaling within them removes it. Scale within wider groups, or not at all."
                )
        self.centre_, self.scale_ = standardiser(features.values)
        self.memory_: dict[str, Array] | None = None  # each group's sums so far

    def apply(self, features: FeatureSet) -> FeatureSet:
        scores = (features.values - self.centre_) / self.scale_
        # Each epoch's share in the count, the sum and the sum of squares of its group.
        shares = np.stack([np.ones(scores.shape), scores, scores**2], axis=1)
        sums = self._sums(features, shares)
        count = sums[:, 0] + self.prior
        mean = sums[:, 1] / count
        variance = (sums[:, 2] + self.prior) / count - mean**2
        scaled = (scores - mean) / np.sqrt(variance)
        columns = [column._replace(scaled=False) for column in features.columns]
        if not self.keep:
            return features.replace(values=scaled, columns=columns)
        added = [c._replace(measure=f"{c.measure}.scaled".lstrip(".")) for c in columns]
        values = np.hstack([features.values, scaled])
        return features.replace(values=values, columns=[*features.columns, *added])

    def _sums(self, features: FeatureSet, shares: Array) -> Array:
        """For each epoch, the summed shares of the epochs that it is scaled by."""
        groups, sums = self._groups(features), shares.copy()
        if self.memory_ is not None:
            for row, group in enumerate(groups):
                sums[row] += self.memory_.get(group, 0.0)
                self.memory_[group] = sums[row].copy()
        elif not self.causal:
            for group in np.unique(groups):
                sums[groups == group] = shares[groups == group].sum(axis=0)
        elif is_timed(features, "scale_within"):
            order = np.lexsort((onsets_of(features), group_names(features)))
            for group in np.unique(groups):
                rows = order[groups[order] == group]
                sums[rows] = shares[rows].cumsum(axis=0)
        return sums

    def _groups(self, features: FeatureSet) -> Labels:
        if self.per is None:
            return group_names(features, ("subject", "session"))
        # Epochs that name no recording are one recording, as far as wider fields allow.
        if self.per != "recording" and self.per not in features.meta and len(features) > 1:
            raise DataError(
                f"The epochs name no {self.per}.{did_you_mean(self.per, features.meta)} Their meta "
                f"has {listing(features.meta) or 'nothing'}. Put {{{self.per}}} in the path."
            )
        if self.per in NESTED:
            return group_names(features, NESTED[: NESTED.index(self.per) + 1])
        return group_names(features, [self.per])

    def _blank_memory(self) -> dict[str, Array]:
        return {}
