"""Linear discriminant analysis with shrinkage."""

from typing import Literal

import numpy as np

from eegloom.plugin import Array, Classifier, FeatureSet, Fraction, classes_of, probabilities
from eegloom_discriminant import LdaSolver

__all__ = ["Lda"]


class Lda(Classifier, name="lda"):
    """Linear discriminant analysis, with a shrunk covariance and equal priors.

    It gives the probabilities of scikit-learn's `LinearDiscriminantAnalysis(solver="lsqr")` on
    standardised features. Where features outnumber epochs it solves the smaller, dual system, so
    thousands of features fit at once. Once fitted, `coef_` has shape (classes, features), and
    `importances_` is how far one standard deviation of each feature moves the log odds.

    Args:
        shrinkage: How far each class's covariance is moved towards a diagonal one. `auto` is
            Ledoit and Wolf's estimate.

    Source: Ledoit and Wolf 2004.
    """

    shrinkage: Fraction | Literal["auto"] = "auto"

    def learn(self, features: FeatureSet) -> None:
        rows, columns = map(np.arange, features.shape)
        solver = LdaSolver(features.values, classes_of(features)[1], [rows], self.shrinkage)
        weights, intercepts = solver.solve(columns)
        self.centre_, self.coef_, self.intercept_ = solver.centres[0], weights[0], intercepts[0]
        self.importances_ = np.ptp(self.coef_, axis=0) * features.values.std(axis=0)

    def apply(self, features: FeatureSet) -> Array:
        evidence = (features.values - self.centre_) @ self.coef_.T + self.intercept_
        return probabilities(evidence)
