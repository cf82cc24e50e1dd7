"""The features that survive an L1 penalty."""

from typing import Annotated, Literal

import numpy as np
from sklearn.linear_model import lasso_path

from eegloom.plugin import (
    Array,
    FeatureSet,
    HowMany,
    Indices,
    Range,
    inner_folds,
    standardiser,
)
from eegloom_targets import Supervised, Target

_PENALTIES = np.geomspace(1, 0.01, 40)  # as shares of the least that keeps nothing
_MOST_SWEEPS = 100_000  # it stops once it has converged, which correlated features are slow to do


class Lasso(Supervised, name="lasso"):
    """Keep the features that a regression of the target, with an L1 penalty, gives any weight.

    Features are standardised and classes weighted equally. With more than two classes, a feature's
    weights for all of them are penalised together. The penalty falls from the least that keeps
    nothing to a hundredth of that, and `penalty_` is where it stopped. `scores_` is the size of
    each weight there, or the sum for a channel or band. If fewer than `k` have a weight, or none,
    those closest to gaining one make up the number.

    Args:
        k: How many to keep: a count, a fraction, or `auto` for the strongest penalty whose error on
            inner folds is within one standard error of the least.
        cv: The most inner folds, with `k=auto`.

    Source: Tibshirani 1996; Obozinski, Taskar and Jordan 2010.
    """

    k: HowMany | Literal["auto"] = "auto"
    cv: Annotated[int, Range(2)] = 5

    def choose(self, features: FeatureSet, groups: list[Indices]) -> Indices:
        target = self.target_of(features)
        problem = _Problem(features.values, target)
        penalties = _PENALTIES * (problem.pulls().max() or 1.0)
        path = problem.path(penalties)
        lengths = np.linalg.norm(path, axis=2)
        sizes = np.column_stack([lengths[:, group].sum(axis=1) for group in groups])
        active = np.count_nonzero(sizes, axis=1)
        if self.k == "auto":
            stop = self._validated(features, target, penalties)
            count = max(1, active[stop])
        else:
            count = self.count(self.k, len(groups))
            stop = min(np.flatnonzero(active >= count).tolist(), default=len(path) - 1)
        self.penalty_, self.scores_ = float(penalties[stop]), sizes[stop]
        pulls = problem.pulls(path[stop])
        return np.lexsort(([-pulls[group].max() for group in groups], -self.scores_))[:count]

    def _validated(self, features: FeatureSet, target: Target, penalties: Array) -> int:
        errors, outputs = np.empty((len(penalties), len(features))), _outputs(target)
        for train, test in inner_folds(features, self.cv, target.continuous):
            problem = _Problem(features.values[train], target._replace(values=target.values[train]))
            predicted = problem.standardised(features.values[test]) @ problem.path(penalties)
            errors[:, test] = ((predicted + problem.level - outputs[test]) ** 2).sum(axis=2)
        errors *= _weights(target)
        means = errors.mean(axis=1)
        margin = errors[means.argmin()].std() / np.sqrt(len(features))
        return int(np.argmax(means <= means.min() + margin))


class _Problem:
    """The regression on some epochs, with its rows scaled so that classes weigh the same."""

    def __init__(self, values: Array, target: Target) -> None:
        weights, outputs = _weights(target), _outputs(target)
        self._mean, self._std = standardiser(values)
        self._mean = self._mean + weights @ (values - self._mean) / len(values)
        self.level = weights @ outputs / len(values)
        self._x = self.standardised(values) * np.sqrt(weights)[:, None]
        self._y = (outputs - self.level) * np.sqrt(weights)[:, None]

    def standardised(self, values: Array) -> Array:
        return (values - self._mean) / self._std

    def pulls(self, weights: Array | None = None) -> Array:
        """Each feature's covariance with the residual. It gains weight once that is the penalty."""
        residual = self._y if weights is None else self._y - self._x @ weights
        return np.asarray(np.linalg.norm(self._x.T @ residual, axis=1) / len(residual))

    def path(self, penalties: Array) -> Array:
        """The weights, of shape (penalties, features, targets)."""
        y = self._y[:, 0] if self._y.shape[1] == 1 else self._y
        # The fit is deterministic; with no seed it would advance NumPy's global generator.
        weights = lasso_path(self._x, y, alphas=penalties, max_iter=_MOST_SWEEPS, random_state=0)[1]
        path = weights.reshape(-1, *weights.shape[-2:]).T
        return np.where(np.abs(path) > 1e-12, path, 0.0)


def _outputs(target: Target) -> Array:
    """What is regressed: the continuous target, or a column for each class. Two share one."""
    if target.continuous:
        return np.asarray(target.values[:, None])
    members = np.eye(target.values.max() + 1)[target.values]
    return np.asarray(members[:, 1:] if members.shape[1] == 2 else members)


def _weights(target: Target) -> Array:
    """A weight for each epoch. They average 1, and give each class the same total."""
    if target.continuous:
        return np.ones(len(target.values))
    counts = np.bincount(target.values)
    return np.asarray(len(target.values) / (len(counts) * counts[target.values]))
