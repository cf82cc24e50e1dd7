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
_LEAST_STABLE_ALPHA = 1e8  # times the rounding error; above it, a direct solution is accurate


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
        self.alpha_ = _choose_alpha(features) if self.alpha == "auto" else float(self.alpha)
        self.centre_, scale, coefs, self.offset_ = _solve(features, np.array([self.alpha_]))
        self.coef_, self.importances_ = coefs[0] / scale, np.abs(coefs[0])

    def apply(self, features: FeatureSet) -> Array:
        return self.output(features)


def _solve(features: FeatureSet, alphas: Array) -> tuple[Array, Array, Array, float]:
    """Return the centre, the scale, the standardised weights for each alpha, and the intercept."""
    (centre, scale), target = standardiser(features.values), targets_of(features)
    weights, x = weights_of(features), (features.values - centre) / scale
    level = float(np.average(target, weights=weights))
    y = target - level
    if weights is not None:
        shift, roots = weights @ x / weights.sum(), np.sqrt(weights)
        centre, x, y = centre + shift * scale, (x - shift) * roots[:, None], y * roots
    if x.shape[1] > len(x):  # the same weights, from the smaller system
        return centre, scale, _solve_shifted(x @ x.T, y, alphas) @ x, level
    return centre, scale, _solve_shifted(x.T @ x, y @ x, alphas), level


def _solve_shifted(products: Array, right: Array, alphas: Array) -> Array:
    """Return the solution of (products + alpha I) w = right, for each alpha."""
    rounding = np.finfo(float).eps * np.trace(products)
    if len(alphas) == 1 and alphas[0] > _LEAST_STABLE_ALPHA * rounding:
        return np.asarray(np.linalg.solve(products + alphas * np.eye(len(right)), right)[None])
    values, vectors = np.linalg.eigh(products)
    is_real = values > rounding  # a tiny penalty would amplify mere rounding error
    values, vectors = values[is_real], vectors[:, is_real]
    return np.asarray((right @ vectors / (values + alphas[:, None])) @ vectors.T)


def _choose_alpha(features: FeatureSet) -> float:
    target, errors = targets_of(features), np.zeros(len(_CANDIDATES))
    if (weights := weights_of(features)) is None:
        weights = np.ones(len(features))
    for train, test in inner_folds(features, continuous=True):
        centre, scale, coefs, intercept = _solve(features[train], _CANDIDATES)
        predicted = (features.values[test] - centre) @ (coefs / scale).T + intercept
        errors += weights[test] @ (predicted - target[test, None]) ** 2
    return float(_CANDIDATES[errors.argmin()])
