"""Recursive feature elimination."""

from collections.abc import Iterator
from typing import Literal

import numpy as np

from eegloom.plugin import (
    Array,
    FeatureSet,
    HowMany,
    Indices,
    Linear,
    SpecError,
    Step,
    Tames,
    parallel_map,
    safe_log,
)
from eegloom_subsets import Mask, SubsetScorer, Wrapper


class Rfe(Wrapper, name="rfe"):
    """Recursive elimination: fit a classifier, drop the features that it uses least, and repeat.

    A feature's weight is the mean squared change in the log odds when it is held at its mean. For
    a linear classifier that is the squared coefficient of the standardised feature, so
    `estimator=svm(kernel=linear)` is SVM-RFE; any other classifier works too. A channel or band has
    its features' mean weight, and a constant one is never kept. `scores_` is higher for those
    dropped later, up to 1. For a continuous target, the change is that of the predicted value.

    Cost: a fit each round, and unless the model is linear a prediction for each feature.

    Args:
        k: How many to keep: a count or a fraction. `auto` runs the elimination in each inner fold,
            and takes the smallest number that scores best.
        drop: How many are dropped in each round: a count, or a fraction of those left.

    Source: Guyon, Weston, Barnhill and Vapnik 2002.
    """

    k: HowMany | Literal["auto"] = "auto"
    drop: HowMany = 0.1

    def check(self) -> None:
        super().check()
        if self.fitness == "mutual_info":
            raise SpecError("rfe needs an estimator's weights. For fitness=mutual_info, use sfs.")

    def search(self, scorer: SubsetScorer) -> Mask:
        if self.k == "auto":
            k = self._choose_size(scorer)
        else:
            k = min(self.count(self.k, len(self.candidates_)), scorer.size)
        self._ranks = np.zeros(scorer.size)
        estimator, features = _tame_once(scorer, slice(None))
        sizes = self._list_sizes(scorer.size, k)
        for standing, _, _ in self._eliminate(scorer, estimator, features, sizes):
            self._ranks[standing] = scorer.size - np.arange(len(standing))
        return self._ranks > scorer.size - k

    def credit(self, scorer: SubsetScorer) -> Array:
        return self._ranks / scorer.size

    def _list_sizes(self, first: int, last: int) -> list[int]:
        sizes = [first]
        while (left := sizes[-1]) > last:
            sizes.append(max(last, left - self.count(min(self.drop, left), left)))
        return sizes

    def _choose_size(self, scorer: SubsetScorer) -> int:
        sizes = self._list_sizes(scorer.size, 1)

        def predictions(fold: tuple[Indices, Indices]) -> Indices:
            estimator, features = _tame_once(scorer, fold[0])
            test = features[fold[1]].replace(labels=None)
            rounds = self._eliminate(scorer, estimator, features[fold[0]], sizes)
            return np.array([model.predict(test.select(columns)) for _, columns, model in rounds])

        pooled = np.hstack(list(parallel_map(predictions, scorer.folds, "Searching (rfe)")))
        return -max((scorer.grade(row), -size) for row, size in zip(pooled, sizes, strict=True))[1]

    def _eliminate(
        self, scorer: SubsetScorer, estimator: Step, features: FeatureSet, sizes: list[int]
    ) -> Iterator[tuple[Indices, Indices, Step]]:
        """Yield the candidates left, best first, their columns and the model, at each size."""
        standing, weights = np.arange(scorer.size), np.zeros(features.shape[1])
        for size in sizes:
            standing = np.sort(standing[:size])
            columns = scorer.columns(np.isin(np.arange(scorer.size), standing))
            table = features.select(columns)
            model = estimator.clone().fit(table)
            weights[columns] = _weigh_features(model, table)
            standing = standing[np.argsort(-scorer.average(weights)[standing], kind="stable")]
            yield standing, columns, model


def _tame_once(scorer: SubsetScorer, train: Indices | slice) -> tuple[Step, FeatureSet]:
    """Tame the table once for all rounds. Return it after an estimator that does not tame."""
    step = scorer.estimator.clone()
    if not isinstance(step, Tames):
        return step, scorer.features
    step.learn_tails(scorer.features[train])
    return step.clone().set_params(tails="keep"), step.tamed(scorer.features)


def _predict_output(model: Step, table: FeatureSet) -> Array:
    """Return the predicted values, or each class's log probability."""
    if isinstance(model, Tames):  # this skips the checks of its input
        output = np.asarray(model.apply(table))
        return output if model.gives == "values" else safe_log(output)
    if model.gives == "values":
        return np.asarray(model.predict(table))
    return safe_log(model.predict_proba(table))


def _weigh_features(model: Step, table: FeatureSet) -> Array:
    if isinstance(model, Linear):
        slopes = model.coef_**2 if model.gives == "values" else model.coef_.var(axis=0)
        return np.asarray(slopes * table.values.var(axis=0))
    if offer := getattr(model, "sensitivities", None):
        return np.asarray(offer(table.values))
    usual = _predict_output(model, table)

    def change(column: int) -> float:
        values = table.values.copy()
        values[:, column] = values[:, column].mean()
        shift = _predict_output(model, table.replace(values=values)) - usual
        return float(np.mean(shift**2) if shift.ndim == 1 else shift.var(axis=1).mean())

    return np.array([change(column) for column in range(table.shape[1])])
