"""Standardisation of features within each recording, session or subject."""

from collections.abc import Collection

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
from eegloom_sequence._timeline import NESTED, group_names, has_onsets, onsets_of


class ScaleWithin(Remembers, Transformer, name="scale_within", uses_batch=True):
    """Standardise each feature within each recording, session or subject.

    This removes differences between heads, electrodes and amplifiers. It suits groups that
    **contain the classes in similar proportions**, such as whole nights of sleep. If each group
    holds a single class, it removes the difference between the classes too. Scaling such recordings
    is refused, unless `keep` is set. With another `per`, it gives a warning. The labels are used
    only for that check.

    Each group's mean and variance are pooled with those of the training set, which counts as
    `prior` epochs. A group of one epoch is therefore scaled almost as by `scale`. Put `winsorise`
    first to keep artifacts out of these statistics.

    It is **transductive**: an epoch's features depend on the unlabelled epochs passed with it. An
    evaluation reports this, and processes the training and test epochs separately, so nothing leaks
    between them. With `causal` it uses only earlier epochs, and `live()` returns a copy that
    accepts them one at a time.

    Cost: linear.

    Args:
        per: A key of the epochs' meta, such as `recording`, `session` or `subject`. None groups by
            subject and session, or makes a single group if the meta has neither.
        causal: Use only the epoch and those before it in its group, by recording and onset.
        keep: Also keep the unscaled features. The names of the scaled ones then end in `.scaled`.
        prior: The weight of the training set in each group's statistics, in epochs.
    """

    per: str | None = "recording"
    causal: bool = False
    keep: bool = False
    prior: Positive = 2.0

    def learn(self, features: FeatureSet) -> None:
        groups = self._groups(features)
        if features.labels is not None and not self.keep:
            self._check_classes_survive(features.labels, groups, features.meta)
        self.centre_, self.scale_ = standardiser(features.values)
        self.memory_: dict[str, Array] | None = None  # each group's sums so far

    def apply(self, features: FeatureSet) -> FeatureSet:
        scores = (features.values - self.centre_) / self.scale_
        # Each epoch's contribution to the count, the sum and the sum of squares of its group.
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

    def _check_classes_survive(
        self, labels: Labels, groups: Labels, fields: Collection[str]
    ) -> None:
        """Object if two or more classes lie mostly in groups that hold no other class.

        One such class is ordinary: many recordings of a seizure study have no seizure.
        """
        is_alone = np.zeros(len(labels), dtype=bool)
        for group in np.unique(groups):
            rows = groups == group
            is_alone[rows] = rows.sum() > self.prior and len(set(labels[rows])) == 1
        lost = [
            str(label)
            for label in np.unique(labels[is_alone])
            if is_alone[labels == label].mean() > 0.5
        ]
        if len(lost) < 2:
            return
        wider = [key for key in ("subject", "session") if key in fields]
        example = f", as in scale_within({wider[0]})" if wider and self.per == "recording" else ""
        problem = (
            f"The labels {listing(lost)} lie mostly in separate {self.per or 'session'} groups, so "
            "scaling within each group would remove the differences between them. Use groups that "
            f"hold several classes{example}, or write scale_within(keep=True), or drop this step."
        )
        if self.per == "recording":
            raise DataError(problem)
        warn(f"scale_within: {problem}")  # the user chose these groups

    def _sums(self, features: FeatureSet, shares: Array) -> Array:
        """For each epoch, sum the `shares` of all the epochs that its scaling uses."""
        groups, sums = self._groups(features), shares.copy()
        if self.memory_ is not None:
            for row, group in enumerate(groups):
                sums[row] += self.memory_.get(group, 0.0)
                self.memory_[group] = sums[row].copy()
        elif not self.causal:
            for group in np.unique(groups):
                sums[groups == group] = shares[groups == group].sum(axis=0)
        elif has_onsets(features, "scale_within"):
            order = np.lexsort((onsets_of(features), group_names(features)))
            for group in np.unique(groups):
                rows = order[groups[order] == group]
                sums[rows] = shares[rows].cumsum(axis=0)
        return sums

    def _groups(self, features: FeatureSet) -> Labels:
        if self.per is None:
            return group_names(features, ("subject", "session"))
        # Without a `recording` key, the epochs of each subject, session or run count as one
        # recording.
        if self.per != "recording" and self.per not in features.meta and len(features) > 1:
            raise DataError(
                f"The epochs name no {self.per}.{did_you_mean(self.per, features.meta)} Their meta "
                f"has {listing(features.meta) or 'nothing'}. Put {{{self.per}}} in the path."
            )
        if self.per in NESTED:
            return group_names(features, NESTED[: NESTED.index(self.per) + 1])
        return group_names(features, [self.per])

    def _new_memory(self) -> dict[str, Array]:
        return {}
