"""A vote written with `+`, so that an evaluation computes each view's features only once."""

from collections.abc import Iterable, Sequence
from typing import Any, Literal

import numpy as np

from eegloom.plugin import (
    Array,
    Classifier,
    Column,
    DataError,
    FeatureSet,
    Flow,
    Labels,
    Positive,
    Seed,
    Signal,
    Spec,
    SpecError,
    Transformer,
    as_step,
    build,
    classes_of,
    inner_folds,
    listing,
    probabilities,
    warn,
)
from eegloom_ensemble._fitting import predict_held_out

_FLOOR = float(np.log(1e-6))  # so that no one view can rule a class out
_FEWEST_TO_CALIBRATE = 3  # epochs of each class
_HIGHEST_POWER = 20.0
_LUCK = 2.0  # a gain in log likelihood that noise reaches about once in 40 times


class Evidence(Transformer, name="evidence"):
    """A classifier's log probability of each class, as features for `consensus`.

    `(bandpower | evidence(forest)) + (tangent | evidence(logreg)) | consensus` is a vote of two
    views. Unlike inside `vote`, whatever learns nothing at the start of each view is computed once
    for all folds. The training epochs get the evidence of a classifier that has seen them, so no
    other classifier should learn from it: use `stack` for that.

    Once fitted, `estimator_` is the classifier, and `power_` what its log probabilities are
    multiplied by. If that is 0, no classifier is kept.

    Cost: that of the classifier, and six times that to calibrate.

    Args:
        estimator: A classifier, or a pipeline that ends in one.
        calibrate: Calibrate the probabilities on inner folds, by temperature scaling. A view that
            does no better than chance there gives no evidence. Neither does any view if a class has
            fewer than 3 epochs.

    Source: Guo, Pleiss, Sun and Weinberger 2017, for temperature scaling.
    """

    estimator: Spec = "logreg"
    calibrate: bool = False
    random_state: Seed = None

    @property
    def takes(self) -> Flow:
        return as_step(self.estimator).takes

    @property
    def uses_batch(self) -> bool:
        return as_step(self.estimator).uses_batch

    def check(self) -> None:
        super().check()
        if as_step(self.estimator).gives != "labels":
            raise SpecError(f"`{self.estimator}` gives no labels. End it with a classifier.")

    def learn(self, data: Signal | FeatureSet) -> None:
        self.classes_ = classes_of(data)[0]
        self.power_ = self._calibrate(data) if self.calibrate else 1.0
        self.estimator_: Any = None
        if self.power_ > 0:
            self.estimator_ = build(self.estimator, random_state=self.random_state).fit(data)

    def apply(self, data: Signal | FeatureSet) -> FeatureSet:
        from scipy.special import log_softmax

        logs = np.zeros((len(data), len(self.classes_)))
        if self.estimator_ is not None:
            logs = self.power_ * _take_logs(self.estimator_.predict_proba(data))
        columns = [Column("evidence", measure=str(name)) for name in self.classes_]
        return FeatureSet(log_softmax(logs, axis=1), columns, data.labels, data.meta)

    def get_feature_names_out(self, input_features: Iterable[str] | None = None) -> Labels:
        """Return the names of the columns that `transform` gives."""
        return np.array([f"evidence.{name}" for name in self.classes_], dtype=object)

    def _calibrate(self, data: Signal | FeatureSet) -> float:
        """Return the power with the least class-weighted held-out log loss, shrunk towards 0."""
        from scipy.optimize import minimize_scalar
        from scipy.special import log_softmax

        classes, codes = classes_of(data)
        counts = np.bincount(codes)
        if counts.min() < _FEWEST_TO_CALIBRATE:
            return 0.0
        try:
            folds = inner_folds(data)
            logs = _take_logs(predict_held_out(self.estimator, data, folds, self.random_state))
        except DataError as error:  # such as too few epochs of a class in some inner fold
            warn(
                f"evidence: `{self.estimator}` is left out, as inner folds cannot test it. {error}"
            )
            return 0.0
        # One imagined error in each class keeps the power finite where there are no others.
        targets = (counts[:, None] * np.eye(len(classes)) + 1 / len(classes))[codes]
        targets *= (counts.mean() / (counts * (counts + 1)))[codes, None]

        def loss(power: float) -> float:
            return float(-np.sum(targets * log_softmax(power * logs, axis=1)))

        best = float(minimize_scalar(loss, bounds=(0, _HIGHEST_POWER)).x)
        gain = loss(0) - loss(best)
        if gain <= _LUCK:
            return 0.0
        return best * (1 - _LUCK / gain)


class Consensus(Classifier, name="consensus"):
    """Average the class probabilities of several `evidence` steps that are joined by `+`.

    Any features that are not evidence form one more view, the last, which `logreg` judges.

    Args:
        weights: How much each view counts. None is equally.
        mean: `geometric` averages log probabilities, so a view that is sure counts for more.
            `arithmetic` averages probabilities, as `vote` does.

    Source: Kittler, Hatef, Duin and Matas 1998.
    """

    weights: Sequence[Positive] | None = None
    mean: Literal["geometric", "arithmetic"] = "geometric"

    tails = "keep"  # log probabilities are averaged as they are

    def learn(self, features: FeatureSet) -> None:
        # `+` renames the second `evidence` to `evidence_2`.
        steps = [column.step.partition("_")[0] for column in features.columns]
        self.given_ = np.array(steps) == "evidence"
        names = [str(name) for name in self.classes_]
        measures = [column.measure for column in features.select(self.given_).columns]
        views = len(measures) // len(names)
        if measures != views * names:
            raise DataError(
                f"It needs each view's evidence for all of {listing(names)}. Put no selector "
                "between `evidence` and it."
            )
        self.others_ = None
        if not self.given_.all():
            self.others_ = Evidence().fit(features.select(~self.given_))
            views += 1
        if self.weights is not None and len(self.weights) != views:
            raise SpecError(
                f"Give a weight for each of the {views} views, not {len(self.weights)}."
            )

    def apply(self, features: FeatureSet) -> Array:
        from scipy.special import softmax

        logs = features.values[:, self.given_]
        if self.others_ is not None:
            logs = np.hstack([logs, self.others_.transform(features.select(~self.given_)).values])
        logs = logs.reshape(len(features), -1, len(self.classes_))
        if self.mean == "arithmetic":
            return np.asarray(np.average(softmax(logs, axis=2), axis=1, weights=self.weights))
        return probabilities(np.average(logs, axis=1, weights=self.weights))


def _take_logs(chances: Array) -> Array:
    """Return log probabilities. Those below a floor are compressed, but keep their order."""
    logs = np.log(np.maximum(chances, np.finfo(float).tiny))
    below = np.maximum(_FLOOR - logs, 0)
    return np.asarray(logs + below - np.log1p(below) / 10)
