"""Ridge regression."""

from typing import Literal

import numpy as np

from eegloom.plugin import (
    Array,
    FeatureSet,
    Positive,
    Regressor,
    inner_folds,
    standardiser,
    targets_of,
)

_CANDIDATES = np.logspace(-2, 7, 19)


class Ridge(Regressor, name="ridge"):
    """Ridge regression on standardised features, for a continuous target such as reaction time.

    It minimises the summed squared error plus `alpha` times the summed squared weights. Once
    fitted, `coef_` has a weight for each feature, in its own unit, and `alpha_` is the value used.
    `importances_` is how far one standard deviation of each feature moves the prediction.

    Cost: epochs × features × the smaller of the two.

    Args:
        alpha: The penalty. Higher is smoother. `auto` takes the value from 0.01 to 10⁷ with the
            least squared error on inner folds.

    Source: Hoerl and Kennard 1970, as scikit-learn computes it.
    """

    alpha: Positive | Literal["auto"] = "auto"

    def learn(self, features: FeatureSet) -> None:
        self.alpha_ = _best_alpha(features) if self.alpha == "auto" else float(self.alpha)
        self.centre_, coefs, self.intercept_ = _solve(features, np.array([self.alpha_]))
        self.coef_ = coefs[0]
        self.importances_ = np.abs(self.coef_) * features.values.std(axis=0)

    def apply(self, features: FeatureSet) -> Array:
        return np.asarray((features.values - self.centre_) @ self.coef_ + self.intercept_)


def _solve(features: FeatureSet, alphas: Array) -> tuple[Array, Array, float]:
    """The features' centre, the weights under each penalty, and the intercept: all from one SVD."""
    (centre, scale), target = standardiser(features.values), targets_of(features)
    left, values, right = np.linalg.svd((features.values - centre) / scale, full_matrices=False)
    along = (target - target.mean()) @ left
    coefs = (along * values / (values**2 + alphas[:, None])) @ right
    return centre, coefs / scale, float(target.mean())


def _best_alpha(features: FeatureSet) -> float:
    target, errors = targets_of(features), np.zeros(len(_CANDIDATES))
    for train, test in inner_folds(features, continuous=True):
        centre, coefs, intercept = _solve(features[train], _CANDIDATES)
        predicted = (features.values[test] - centre) @ coefs.T + intercept
        errors += np.sum((predicted - target[test, None]) ** 2, axis=0)
    return float(_CANDIDATES[errors.argmin()])
