"""Voting and stacking over whole pipelines."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal

import attrs
import numpy as np

from eegloom.plugin import (
    Array,
    Classifier,
    Column,
    FeatureSet,
    Flow,
    Positive,
    Range,
    Seed,
    Signal,
    Spec,
    SpecError,
    as_step,
    build,
    inner_folds,
)
from eegloom_ensemble._fitting import predict_held_out


class _Ensemble(Classifier):
    """Fits several pipelines on the same epochs.

    Args:
        pipelines: Two or more, each ending in a classifier. All take EEG, or all take features.
    """

    pipelines: Sequence[Spec]
    random_state: Seed = attrs.field(default=None, kw_only=True)

    tails = "keep"  # each pipeline tames its own features

    @property
    def takes(self) -> Flow:
        return as_step(self.pipelines[0]).takes

    @property
    def uses_batch(self) -> bool:
        return super().uses_batch or any(as_step(each).uses_batch for each in self.pipelines)

    def check(self) -> None:
        super().check()
        first, *others = map(as_step, self.pipelines)
        if not others:
            raise SpecError("It combines two or more pipelines. Separate them with commas.")
        for member in (first, *others):
            if member.gives != "labels":
                raise SpecError(f"`{member}` gives no labels. End each pipeline with a classifier.")
            if member.takes != first.takes:
                raise SpecError(
                    f"`{first}` and `{member}` cannot be given the same input. Start every "
                    "pipeline from EEG, or every one from features."
                )

    def learn(self, data: Signal | FeatureSet) -> None:
        self.members_: list[Any] = [self._build(each).fit(data) for each in self.pipelines]

    def _build(self, spec: Spec) -> Any:
        return build(spec, random_state=self.random_state)

    def _predict_each(self, data: Signal | FeatureSet) -> Array:
        """Return probabilities of shape (pipelines, epochs, classes)."""
        return np.array([member.predict_proba(data) for member in self.members_])


class Vote(_Ensemble, name="vote", example="vote([logreg(C=0.01), logreg(C=100)])"):
    """Average the class probabilities, or the votes, of several pipelines.

    They may start from EEG, as in `vote([csp | lda, bandpower | svm])`, or share the features of
    the steps before, as in `bandpower | vote([lda, svm, forest])`. Once fitted, `members_` holds
    them.

    Cost: that of the pipelines together.

    Args:
        weights: How much each pipeline counts. None is equally.
        voting: `soft` averages probabilities. `hard` gives each class its share of the pipelines'
            labels, so that an overconfident one counts no more; a tie goes to the first class.

    Source: Kittler, Hatef, Duin and Matas 1998.
    """

    weights: Sequence[Positive] | None = None
    voting: Literal["soft", "hard"] = "soft"

    @property
    def uses_weights(self) -> bool:
        members = (getattr(step, "steps", [step])[-1] for step in map(as_step, self.pipelines))
        return all(last.uses_weights for last in members)

    def check(self) -> None:
        super().check()
        if self.weights is not None and len(self.weights) != len(self.pipelines):
            raise SpecError(
                f"Give a weight for each of the {len(self.pipelines)} pipelines, "
                f"not {len(self.weights)}."
            )

    def apply(self, data: Signal | FeatureSet) -> Array:
        opinions = self._predict_each(data)
        if self.voting == "hard":
            opinions = np.eye(len(self.classes_))[opinions.argmax(axis=2)]
        return np.asarray(np.average(opinions, axis=0, weights=self.weights))


class Stack(_Ensemble, name="stack", example="stack([logreg(C=0.01), logreg(C=100)])"):
    """A classifier that learns how far to trust each of several pipelines.

    It learns from the probabilities that the pipelines give to epochs that they were not fitted
    on, in inner folds that leave out whole subjects or runs. The pipelines are then fitted on all
    the training epochs. Write them as for `vote`, which does better on few epochs. Once fitted,
    `members_` holds the pipelines and `estimator_` the classifier.

    Cost: that of fitting the pipelines `cv` + 1 times.

    Args:
        estimator: The classifier of the probabilities.
        cv: The most inner folds.

    Source: Wolpert 1992.
    """

    estimator: Spec = "logreg"
    cv: Annotated[int, Range(2)] = 5

    def check(self) -> None:
        super().check()
        estimator = as_step(self.estimator)
        if (estimator.takes, estimator.gives) != ("features", "labels"):
            raise SpecError(f"estimator must classify features, which `{estimator}` does not.")

    def learn(self, data: Signal | FeatureSet) -> None:
        folds = inner_folds(data, self.cv)
        opinions = np.array(
            [predict_held_out(each, data, folds, self.random_state) for each in self.pipelines]
        )
        self.estimator_ = self._build(self.estimator).fit(self._tabulate(opinions, data))
        super().learn(data)

    def apply(self, data: Signal | FeatureSet) -> Array:
        table = self._tabulate(self._predict_each(data), data)
        return np.asarray(self.estimator_.predict_proba(table))

    def _tabulate(self, opinions: Array, data: Signal | FeatureSet) -> FeatureSet:
        """Put the probabilities side by side. With two classes, only the second's is needed."""
        kept = slice(1 if len(self.classes_) == 2 else 0, None)
        columns = [
            Column(f"pipeline{number}", measure=str(label))
            for number in range(1, len(opinions) + 1)
            for label in self.classes_[kept]
        ]
        return FeatureSet(np.hstack([*opinions[..., kept]]), columns, data.labels, data.meta)
