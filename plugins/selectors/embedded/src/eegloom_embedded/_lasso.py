"""The features that survive an L1 penalty."""

from collections.abc import Iterator
from typing import Annotated, Literal

import numpy as np

from eegloom.plugin import (
    Array,
    FeatureSet,
    HowMany,
    Indices,
    Range,
    inner_folds,
    standardiser,
)
from eegloom_targets import Candidates, Supervised, Target

_PENALTIES = np.geomspace(1, 0.01, 40)  # as fractions of the lowest that keeps no feature
_AT_ONCE = 4  # penalties solved together when the path may stop early
_MOST_SWEEPS = 100_000  # it stops once it has converged, which correlated features are slow to do


class Lasso(Supervised, name="lasso"):
    """Keep the features that a regression of the target, with an L1 penalty, gives any weight.

    Features are standardised and classes weighted equally. With more than two classes, a feature's
    weights for all of them are penalised together. The penalty starts at the lowest value that
    keeps no feature, and falls to a hundredth of that. `penalty_` is where it stopped. `scores_` is
    the size of each weight there, or the sum for a channel or band. If too few have a weight, the
    features that are closest to gaining one are added.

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
        penalties = _PENALTIES * (problem.first_pulls.max() or 1.0)
        if self.k == "auto":
            wanted = len(groups) + 1
            penalties = penalties[: self._choose_penalty(features, target, penalties) + 1]
        else:
            wanted = self.count(self.k, len(groups))
        path = problem.path(penalties, _AT_ONCE)
        candidates = Candidates(groups)
        for penalty, (weights, pulls) in zip(penalties, path, strict=True):
            self.penalty_ = float(penalty)
            self.scores_ = candidates.reduce(np.add, np.linalg.norm(weights, axis=1))
            nearness = candidates.reduce(np.maximum, pulls)
            if np.count_nonzero(self.scores_) >= wanted:
                break
        order = np.lexsort((-nearness, -self.scores_))
        return order[: max(1, np.count_nonzero(self.scores_)) if self.k == "auto" else wanted]

    def _choose_penalty(self, features: FeatureSet, target: Target, penalties: Array) -> int:
        errors, outputs = np.empty((len(penalties), len(features))), _encode_target(target)
        for train, test in inner_folds(features, self.cv, target.continuous):
            problem = _Problem(features.values[train], target._replace(values=target.values[train]))
            path = np.array([weights for weights, _ in problem.path(penalties, len(penalties))])
            predicted = problem.standardise(features.values[test]) @ path
            errors[:, test] = ((predicted + problem.level - outputs[test]) ** 2).sum(axis=2)
        errors *= _balance_classes(target)
        means = errors.mean(axis=1)
        margin = errors[means.argmin()].std() / np.sqrt(len(features))
        return int(np.argmax(means <= means.min() + margin))


class _Problem:
    """The lasso on some epochs, with the classes weighted equally.

    A feature's pull is its covariance with the residual. The feature gains a weight once its pull
    reaches the penalty.
    """

    def __init__(self, values: Array, target: Target) -> None:
        weights, outputs = _balance_classes(target), _encode_target(target)
        mean, self._std = standardiser(values)
        self._x = values - mean
        self._shift = weights @ self._x / len(values)
        self._mean, self._roots = mean + self._shift, np.sqrt(weights)[:, None]
        self.level = weights @ outputs / len(values)
        self._y = (outputs - self.level) * self._roots
        self.first_pulls = self._compute_pulls(self._y.T)

    def standardise(self, values: Array) -> Array:
        return (values - self._mean) / self._std

    def path(self, penalties: Array, at_once: int) -> Iterator[tuple[Array, Array]]:
        """Yield the weights, (features, targets), and the pulls at each falling penalty.

        It solves for a few penalties at once, and only for the features that are near to gaining
        weight. The pulls of the rest confirm that they have none (Tibshirani et al. 2012).
        """
        start, last_pulls = np.zeros((len(self._std), self._y.shape[1])), self.first_pulls
        for some in np.split(penalties, range(at_once, len(penalties), at_once)):
            is_tried = start.any(axis=1)
            entering = is_tried | (last_pulls >= min(some[-1] ** 2 / some[0], last_pulls.max()))
            weights = np.zeros((len(some), *start.shape))
            while entering.any():
                is_tried |= entering
                x = self._x.compress(is_tried, axis=1)
                x -= self._shift[is_tried]
                x /= self._std[is_tried]
                x *= self._roots
                weights[:, is_tried] = solved = _solve(x, self._y, some, start[is_tried])
                pulls = self._compute_pulls(self._y.T - np.tensordot(solved, x, (1, 1)))
                entering = ~is_tried & (pulls > some[:, None]).any(axis=0)
            yield from zip(weights, pulls, strict=True)
            start, last_pulls = weights[-1], pulls[-1]

    def _compute_pulls(self, residuals: Array) -> Array:
        """Return the pulls of residuals whose last two axes are targets and epochs."""
        # A residual has a weighted mean of 0, so the features' shift does not count.
        products = np.tensordot(residuals * self._roots.T, self._x, 1)
        return np.asarray(np.linalg.norm(products, axis=-2) / (len(self._x) * self._std))


def _solve(x: Array, y: Array, penalties: Array, start: Array) -> Array:
    """Return the weights, (penalties, features, targets), by coordinate descent from `start`."""
    from sklearn.linear_model import lasso_path

    is_single = y.shape[1] == 1
    has_gram = is_single and x.shape[1] < len(x)
    weights = lasso_path(
        x if has_gram else np.asfortranarray(x),  # with a Gram matrix, only its shape is read
        y[:, 0] if is_single else np.asfortranarray(y),
        alphas=penalties,
        precompute=x.T @ x if has_gram else False,
        Xy=y[:, 0] @ x if has_gram else None,
        coef_init=start[:, 0] if is_single else start.T,
        max_iter=_MOST_SWEEPS,
        check_input=False,
        random_state=0,  # with no seed it would advance NumPy's global generator
    )[1]
    path = weights.reshape(-1, *weights.shape[-2:]).T
    return np.where(np.abs(path) > 1e-12, path, 0.0)


def _encode_target(target: Target) -> Array:
    """Return the continuous target, or a 0/1 column for each class. Two classes need one."""
    if target.continuous:
        return np.asarray(target.values[:, None])
    members = np.eye(target.values.max() + 1)[target.values]
    return np.asarray(members[:, 1:] if members.shape[1] == 2 else members)


def _balance_classes(target: Target) -> Array:
    """Return weights for the epochs that average 1, and give each class the same total."""
    if target.continuous:
        return np.ones(len(target.values))
    counts = np.bincount(target.values)
    return np.asarray(len(target.values) / (len(counts) * counts[target.values]))
