"""Linear discriminant analysis with shrinkage."""

from typing import Literal

import numpy as np

from eegloom.plugin import (
    Array,
    Classifier,
    FeatureSet,
    Fraction,
    Linear,
    Tames,
    classes_of,
    probabilities,
    weights_of,
)
from eegloom_discriminant import LdaSolver

__all__ = ["Lda"]


class Lda(Tames, Linear, Classifier, name="lda", weighted=True):
    """Linear discriminant analysis, with a shrunk covariance and equal priors.

    It gives the probabilities of scikit-learn's `LinearDiscriminantAnalysis(solver="lsqr")` on
    standardised features. Where features outnumber epochs it solves the smaller, dual system, so
    thousands of features fit at once. Once fitted, `coef_` has shape (classes, features), and
    `importances_` is how far one standard deviation of each feature moves the log odds.
    Unless taming changed the features, `intercept_` completes the model, as in scikit-learn.

    Args:
        shrinkage: How far each class's covariance is moved towards a diagonal one. `auto` is
            Ledoit and Wolf's estimate.

    Source: Ledoit and Wolf 2004.
    """

    shrinkage: Fraction | Literal["auto"] = "auto"

    def learn(self, features: FeatureSet) -> None:
        rows, columns = map(np.arange, features.shape)
        codes, weights = classes_of(features)[1], weights_of(features)
        solver = LdaSolver(features.values, codes, [rows], self.shrinkage, weights)
        coefs, offsets = solver.solve(columns)
        self.centre_, self.coef_, self.offset_ = solver.centres[0], coefs[0], offsets[0]
        if weights is not None:  # a class whose epochs weigh more is that much more likely
            self.offset_ += np.log(np.bincount(codes, weights) / np.bincount(codes))
        self.importances_ = np.ptp(self.coef_, axis=0) * features.values.std(axis=0)

    def apply(self, features: FeatureSet) -> Array:
        return probabilities(self.output(features))
