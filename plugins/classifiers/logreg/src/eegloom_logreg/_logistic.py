"""Logistic regression."""

from typing import Literal

import numpy as np

from eegloom.plugin import (
    Array,
    Classifier,
    DataError,
    FeatureSet,
    Labels,
    Linear,
    Positive,
    Tames,
    classes_of,
    inner_folds,
    probabilities,
    standardiser,
    weights_of,
)

_CANDIDATES = np.logspace(-4, 2, 7)
_MOST_ITERATIONS = 50_000
# scikit-learn's rules for stopping, so that the weights are those of its LogisticRegression.
_STOPPING = {
    "maxiter": _MOST_ITERATIONS,
    "maxfun": 50 * _MOST_ITERATIONS,
    "maxls": 50,
    "gtol": 1e-4,
    "ftol": 64 * np.finfo(float).eps,
}


class Logreg(Tames, Linear, Classifier, name="logreg", weighted=True):
    """Multinomial logistic regression on standardised features, with classes weighted equally.

    The squared weights are penalised. Once fitted, `coef_` has shape (classes, features), in the
    features' own units, and `C_` is the value used. `importances_` is how far one standard
    deviation of each feature moves the log odds.
    Unless taming changed the features, `intercept_` completes the model, as in scikit-learn.

    Cost: epochs × features, for each of some tens of iterations.

    Args:
        C: The inverse of the penalty. Lower is smoother. `auto` takes the power of ten from 0.0001
            to 100 with the least log loss on inner folds, at 35 times the cost.
        standardise: Whether to give each feature unit variance. `auto` does so except for those
            that are already on a common scale, as the coordinates of `tangent` are.

    Source: Cox 1958, as scikit-learn computes it.
    """

    C: Positive | Literal["auto"] = 1.0
    standardise: bool | Literal["auto"] = "auto"

    def learn(self, features: FeatureSet) -> None:
        by_column = self.standardise == "auto"
        kept = [c.scaled if by_column else not self.standardise for c in features.columns]
        self.C_ = _choose_c(features, kept) if self.C == "auto" else float(self.C)
        problem = _Problem(features, kept)
        self.centre_, (self.coef_, self.offset_) = problem.centre, problem.solve(self.C_)
        self.importances_ = np.ptp(self.coef_, axis=0) * problem.std

    def apply(self, features: FeatureSet) -> Array:
        return probabilities(self.output(features))


class _Problem:
    """Training epochs, standardised once for any number of penalties. `kept` keep their scale."""

    def __init__(self, features: FeatureSet, kept: list[bool]) -> None:
        self.centre, self.std = standardiser(features.values)
        self._scale = np.where(kept, 1.0, self.std)
        self._x = (features.values - self.centre) / self._scale
        self._codes, self._sample_weight = classes_of(features)[1], weights_of(features)

    def solve(self, c: float) -> tuple[Array, Array]:
        """Return each class's weights, in the features' own units, and its intercept."""
        weights = _minimise_loss(self._x, self._codes, self._sample_weight, c)
        if len(weights) == 1:  # the log odds of the second class, shared out between the two
            weights = np.array([[-0.5], [0.5]]) * weights
        return weights[:, :-1] / self._scale, weights[:, -1]


def _minimise_loss(x: Array, codes: Labels, sample_weight: Array | None, c: float) -> Array:
    """Return the weights, with the intercepts as a last column."""
    from scipy.optimize import minimize
    from scipy.special import expit

    counts = np.bincount(codes)
    shares = 1 / (len(counts) * counts[codes])  # every class counts equally
    if sample_weight is not None:
        shares *= sample_weight
    # Arrays have a row for each class, since NumPy is slow to reduce along a short last axis.
    penalty, truth = 1 / (c * len(x)), np.eye(len(counts)).take(codes, axis=1)
    if len(counts) == 2:
        truth = truth[1:]

    def loss(flat: Array) -> tuple[float, Array]:
        weights = flat.reshape(len(truth), -1)
        coef = weights[:, :-1]
        evidence = coef @ x.T + weights[:, -1:]
        if len(counts) == 2:
            losses, chances = np.logaddexp(0, evidence) - truth * evidence, expit(evidence)
        else:
            logs = _log_softmax(evidence)
            losses, chances = -truth * logs, np.exp(logs)
        errors = (chances - truth) * shares
        gradient = np.column_stack([errors @ x + penalty * coef, errors.sum(axis=1)])
        return np.sum(losses @ shares) + penalty / 2 * np.vdot(coef, coef), gradient.ravel()

    start = np.zeros(len(truth) * (x.shape[1] + 1))
    result = minimize(loss, start, jac=True, method="L-BFGS-B", options=_STOPPING)
    if result.nit >= _MOST_ITERATIONS:
        raise DataError(
            f"It did not converge in {_MOST_ITERATIONS:,} iterations at C={c:g}. Lower C, or "
            "standardise the features."
        )
    return np.asarray(result.x.reshape(len(truth), -1))


def _log_softmax(evidence: Array) -> Array:
    """Return each column's log softmax. SciPy's checks would dominate on a small table."""
    shifted = evidence - evidence.max(axis=0)
    return np.asarray(shifted - np.log(np.exp(shifted).sum(axis=0)))


def _choose_c(features: FeatureSet, kept: list[bool]) -> float:
    """Return the candidate that gives held-out epochs the least class-weighted log loss."""
    classes, codes = classes_of(features)
    weights, losses = np.eye(len(classes))[codes] / np.bincount(codes), np.zeros(len(_CANDIDATES))
    if (sample_weight := weights_of(features)) is not None:
        weights *= sample_weight[:, None]
    for train, test in inner_folds(features):
        problem = _Problem(features[train], kept)
        for place, c in enumerate(_CANDIDATES):
            coef, intercept = problem.solve(c)
            evidence = (features.values[test] - problem.centre) @ coef.T + intercept
            losses[place] -= np.sum(weights[test].T * _log_softmax(evidence.T))
    return float(_CANDIDATES[losses.argmin()])
