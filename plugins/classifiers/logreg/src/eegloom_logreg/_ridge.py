"""Ridge regression."""

from typing import Literal

import numpy as np

from eegloom.plugin import (
    Array,
    FeatureSet,
    Linear,
    Positive,
    Regressor,
    Tames,
    inner_folds,
    standardiser,
    targets_of,
    weights_of,
)

_CANDIDATES = np.logspace(-2, 7, 19)
_WELL_ABOVE = 1e8


class Ridge(Tames, Linear, Regressor, name="ridge", weighted=True):
    """Ridge regression on standardised features, for a continuous target such as reaction time.

    It minimises the summed squared error plus `alpha` times the summed squared weights. Once
    fitted, `coef_` has a weight for each feature, in its own unit, and `alpha_` is the value used.
    `importances_` is how far one standard deviation of each feature moves the prediction.
    Unless taming changed the features, `intercept_` completes the model, as in scikit-learn.

    Cost: epochs × features × the smaller of the two.

    Args:
        alpha: The penalty. Higher is smoother. `auto` takes the value from 0.01 to 10⁷ with the
            least squared error on inner folds.

    Source: Hoerl and Kennard 1970, as scikit-learn computes it.
    """

    alpha: Positive | Literal["auto"] = "auto"

    def learn(self, features: FeatureSet) -> None:
        self.alpha_ = _best_alpha(features) if self.alpha == "auto" else float(self.alpha)
        self.centre_, coefs, self.offset_ = _solve(features, np.array([self.alpha_]))
        self.coef_ = coefs[0]
        self.importances_ = np.abs(self.coef_) * features.values.std(axis=0)

    def apply(self, features: FeatureSet) -> Array:
        return self.output(features)


def _solve(features: FeatureSet, alphas: Array) -> tuple[Array, Array, float]:
    """The features' centre, the weights under each penalty, and the intercept."""
    (centre, scale), target = standardiser(features.values), targets_of(features)
    weights, x = _weights(features), features.values - centre
    shift, level = weights @ x / weights.sum(), float(np.average(target, weights=weights))
    roots = np.sqrt(weights)
    x -= shift
    x /= scale
    x *= roots[:, None]
    y = (target - level) * roots
    if x.shape[1] > len(x):  # the same weights, from the smaller system
        coefs = _solve_shifted(x @ x.T, y, alphas) @ x
    else:
        coefs = _solve_shifted(x.T @ x, y @ x, alphas)
    return centre + shift, coefs / scale, level


def _solve_shifted(products: Array, right: Array, alphas: Array) -> Array:
    """The solution of (products + alpha I) w = right, for each alpha."""
    rounding = np.finfo(float).eps * np.trace(products)
    if len(alphas) == 1 and alphas[0] > _WELL_ABOVE * rounding:
        return np.asarray(np.linalg.solve(products + alphas * np.eye(len(right)), right)[None])
    values, vectors = np.linalg.eigh(products)
    is_real = values > rounding  # a tiny penalty would blow up the directions that are not
    values, vectors = values[is_real], vectors[:, is_real]
    return np.asarray((right @ vectors / (values + alphas[:, None])) @ vectors.T)


def _weights(features: FeatureSet) -> Array:
    weights = weights_of(features)
    return np.ones(len(features)) if weights is None else weights


def _best_alpha(features: FeatureSet) -> float:
    target, errors = targets_of(features), np.zeros(len(_CANDIDATES))
    for train, test in inner_folds(features, continuous=True):
        centre, coefs, intercept = _solve(features[train], _CANDIDATES)
        predicted = (features.values[test] - centre) @ coefs.T + intercept
        errors += _weights(features)[test] @ (predicted - target[test, None]) ** 2
    return float(_CANDIDATES[errors.argmin()])
