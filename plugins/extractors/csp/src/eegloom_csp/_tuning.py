"""Scores a method's settings on inner folds of its training data."""

from collections.abc import Iterable

import numpy as np

from eegloom.plugin import (
    Array,
    FeatureSet,
    Indices,
    Labels,
    Reduced,
    Signal,
    blame,
    classes_of,
    inner_folds,
    probabilities,
    safe_log,
    targets_of,
)
from eegloom_covariance import variances
from eegloom_discriminant import LdaSolver

_DECIMALS = 6  # scores that agree this far are tied, and the earlier setting wins


class InnerScorer:
    """Scores settings on inner folds of the training epochs.

    Attributes:
        trains: The training rows of each fold.
        targets: Each epoch's class index, or its continuous target.
    """

    def __init__(self, signal: Signal | Reduced, continuous: bool = False) -> None:
        self._continuous = continuous
        self.targets: Labels = numeric_targets(signal) if continuous else classes_of(signal)[1]
        with blame("Choosing its settings on inner folds"):
            self._folds = inner_folds(signal, continuous=continuous)
        self.trains = [train for train, _ in self._folds]

    def score(self, tables: Iterable[Array]) -> float:
        """Score how well a linear model predicts held-out epochs. Higher is better.

        Each table holds the features of all epochs, from the filters of one fold. The score is
        the class-balanced mean probability of the true class, a smooth form of accuracy, or R².
        """
        merits = np.zeros(len(self.targets))
        for table, (train, test) in zip(tables, self._folds, strict=True):
            merits[test] = self._score_epochs(table, train, test)
        weights = None if self._continuous else 1 / np.bincount(self.targets)[self.targets]
        return round(float(np.average(merits, weights=weights)), _DECIMALS)

    def _score_epochs(self, table: Array, train: Indices, test: Indices) -> Array:
        known, truth = self.targets[train], self.targets[test]
        if self._continuous:
            x = table - table[train].mean(axis=0)
            weights = np.linalg.lstsq(x[train], known - known.mean())[0]
            errors = x[test] @ weights + known.mean() - truth
            return np.asarray(1 - errors**2 / self.targets.var())
        solver = LdaSolver(table, self.targets, [train], "auto")
        [weights], [intercepts] = solver.solve(np.arange(table.shape[1]))
        evidence = (table[test] - solver.centres[0]) @ weights.T + intercepts
        return probabilities(evidence)[np.arange(len(test)), truth]


def numeric_targets(epochs: Signal | Reduced) -> Array:
    """Return the labels as numbers, from a Signal or from its reduction."""
    return targets_of(FeatureSet(np.empty((len(epochs), 0)), (), epochs.labels, epochs.meta))


def log_variances(filters: Array, each: Array) -> Array:
    """Return the log variance of each filter's output, from each epoch's packed covariance."""
    return safe_log(variances(filters, each))
