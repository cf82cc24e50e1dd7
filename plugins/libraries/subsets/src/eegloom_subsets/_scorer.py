"""Scores subsets of the candidates by a classifier's predictions on inner folds."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np
from numpy.typing import NDArray

from eegloom.plugin import (
    Array,
    FeatureSet,
    Indices,
    Step,
    classes_of,
    inner_folds,
    parallel_map,
    safe_divide,
    targets_of,
)
from eegloom_discriminant import LdaSolver
from eegloom_targets import Candidates, JointInformation, Target

Mask: TypeAlias = NDArray[np.bool_]
Predictor: TypeAlias = Callable[[Indices], NDArray[Any]]
Fitness: TypeAlias = Literal[
    "balanced_accuracy", "accuracy", "accuracy_precision", "r2", "mutual_info"
]

_TIE_BREAK = 1e-10  # less than any real difference between two scores


class SubsetScorer:
    """Cross-validates a classifier or a regression on subsets, and remembers each score.

    A subset is a mask over the candidates, whose columns `groups` holds. The folds follow the
    epochs' meta, and their predictions are pooled before they are scored.

    An estimator may offer a quicker way than separate fits: `subset_predictor(values, target,
    folds)` returns None or a function. Given some columns, that function returns the predictions
    for the test rows of all the folds, end to end.

    Attributes:
        features: The table, with each class's number, or a continuous target, as its labels.
        folds: Pairs of training and test rows.
        size: The number of candidates.
    """

    def __init__(
        self,
        features: FeatureSet,
        groups: Sequence[Indices],
        estimator: Step,
        cv: int = 5,
        fitness: Fitness = "balanced_accuracy",
    ) -> None:
        continuous = estimator.gives == "values"
        target: NDArray[Any] = targets_of(features) if continuous else classes_of(features)[1]
        self.features = features.replace(labels=target)
        self.groups, self.estimator, self.size = groups, estimator, len(groups)
        self._fitness = fitness
        self._candidates = Candidates(groups)
        self._memory: dict[bytes, float] = {}
        if fitness == "mutual_info":
            if continuous:
                target = (target - target.mean()) / target.std()
            self._information = JointInformation(features.values, Target(target, continuous))
            return
        self.folds = inner_folds(features, cv, continuous)
        self._truth = target[np.concatenate([test for _, test in self.folds])]
        self._target = target

    def scores(self, subsets: Iterable[Mask]) -> Array:
        """Return the fitness of each subset. A subset must not be empty."""
        keys = [subset.tobytes() for subset in subsets]
        unseen = [key for key in dict.fromkeys(keys) if key not in self._memory]
        # LDA is too quick to gain from threads.
        spread = map if is_lda(self.estimator) else parallel_map
        self._memory.update(zip(unseen, spread(self._score, unseen), strict=True))
        return np.array([self._memory[key] for key in keys])

    def score(self, subset: Mask) -> float:
        """Return the fitness of one subset, without preparing a fast path for it."""
        if (key := subset.tobytes()) not in self._memory:
            self._memory[key] = self._score(key, is_lone=True)
        return self._memory[key]

    def average(self, by_column: Array) -> Array:
        """Return the mean of the values of each candidate's columns."""
        return self._candidates.average(by_column)

    def merits(self, subsets: Sequence[Mask] | Mask) -> Array:
        """Return the fitness with a tiny penalty on size, so that the smaller wins a tie."""
        return np.asarray(self.scores(subsets) - _TIE_BREAK * np.mean(subsets, axis=1))

    def shares(self, subsets: Iterable[Mask]) -> Array:
        """Return the fitness as if it were an accuracy: an R² or information of 0 gives 0.5."""
        if self._fitness in ("r2", "mutual_info"):
            return np.asarray((1 + self.scores(subsets).clip(0)) / 2)
        return self.scores(subsets)

    def seen(self) -> tuple[Mask, Array]:
        """Return the subsets scored so far and their fitness, the best and smallest first."""
        subsets = np.frombuffer(b"".join(self._memory), dtype=bool).reshape(-1, self.size)
        scores = np.array(list(self._memory.values()))
        order = np.lexsort((subsets.sum(axis=1), -scores))
        return subsets[order], scores[order]

    def columns(self, subset: Mask) -> Indices:
        """Return the columns of a subset's members, in the table's order."""
        return np.unique(self._candidates.columns[subset[self._candidates.owners]])

    def grade(self, predicted: NDArray[Any]) -> float:
        """Return the fitness of predictions for the test rows of every fold in turn."""
        if self._fitness == "r2":
            return round(float(1 - np.mean((predicted - self._truth) ** 2) / self._truth.var()), 12)
        hits = np.bincount(self._truth, predicted == self._truth)
        if self._fitness == "balanced_accuracy":
            score = (hits / np.bincount(self._truth)).mean()
        elif self._fitness == "accuracy":
            score = hits.sum() / len(predicted)
        else:
            precisions = safe_divide(hits, np.bincount(predicted, minlength=len(hits)))
            score = (hits.sum() / len(predicted) + precisions.sum()) / (len(hits) + 1)
        return round(float(score), 12)  # equal scores must not differ by rounding

    @cached_property
    def _predict(self) -> Predictor:
        """The quickest function from a subset of columns to its cross-validated predictions."""
        if is_lda(self.estimator):
            return _LdaFolds(*self._tame_folds(), self.estimator).predict
        offer = getattr(self.estimator, "subset_predictor", None)
        return (offer and offer(*self._tame_folds())) or self._fit_and_predict

    def _tame_folds(self) -> tuple[Array, NDArray[Any], list[tuple[Indices, Indices]]]:
        """Return the values, target and folds for a fast path, tamed as in separate fits.

        Taming treats each column alone, so it is learnt once for all subsets. It differs between
        folds, so each fold gets its own copy of the rows.
        """
        tables, target = [], self._target
        for train, _ in self.folds:
            step = self.estimator.clone()
            step.learn_tails(self.features[train])
            tables.append(step.tamed(self.features).values)
        if all(np.array_equal(table, self.features.values) for table in tables):
            return self.features.values, target, self.folds
        starts = len(target) * np.arange(len(tables))
        folds = [(a + start, b + start) for (a, b), start in zip(self.folds, starts, strict=True)]
        return np.vstack(tables), np.tile(target, len(tables)), folds

    def _score(self, key: bytes, is_lone: bool = False) -> float:
        columns = self.columns(np.frombuffer(key, dtype=bool))
        if self._fitness == "mutual_info":
            return round(self._information.given(self._information.distances(columns)), 12)
        return self.grade((self._fit_and_predict if is_lone else self._predict)(columns))

    def _fit_and_predict(self, columns: Indices) -> NDArray[Any]:
        table = self.features.select(columns)
        predictions = [
            self.estimator.clone().fit(table[train]).predict(table[test].replace(labels=None))
            for train, test in self.folds
        ]
        return np.concatenate(predictions)


def is_lda(estimator: object) -> bool:
    """Return whether it is eegloom's own `lda`, whose folds can all be solved at once."""
    return type(estimator).__module__ == "eegloom_lda"


class _LdaFolds:
    """The predictions of `lda` from its own solver, for all the folds at once."""

    def __init__(
        self, values: Array, codes: Indices, folds: list[tuple[Indices, Indices]], lda: Any
    ) -> None:
        self._solver = LdaSolver(values, codes, [train for train, _ in folds], lda.shrinkage)
        lengths = np.array([len(test) for _, test in folds])
        self._is_real = np.arange(lengths.max()) < lengths[:, None]
        self._tests = np.zeros((len(folds), values.shape[1], lengths.max()))
        for place, (_, test) in enumerate(folds):
            self._tests[place, :, : len(test)] = (values[test] - self._solver.centres[place]).T

    def predict(self, columns: Indices) -> Indices:
        weights, intercepts = self._solver.solve(columns)
        evidence = weights @ self._tests.take(columns, axis=1) + intercepts[..., None]
        return np.asarray(evidence.argmax(axis=1)[self._is_real])
