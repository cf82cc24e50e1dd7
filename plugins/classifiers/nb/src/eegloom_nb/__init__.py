"""Gaussian naive Bayes."""

import numpy as np
from sklearn.naive_bayes import GaussianNB

from eegloom.plugin import (
    Array,
    Classifier,
    FeatureSet,
    Positive,
    Tames,
    classes_of,
    probabilities,
    standardiser,
)


class Nb(Tames, Classifier, name="nb"):
    """Gaussian naive Bayes, with equal priors.

    Within a class, each standardised feature is taken to be normal and independent of the others.
    EEG features are correlated, so trust its labels more than its probabilities, which lie near 0
    and 1. A feature that was constant in training is ignored.

    Cost: epochs × features.

    Args:
        smoothing: The share of a feature's variance that is added to its variance in each class.

    Source: John and Langley 1995, as scikit-learn computes it.
    """

    smoothing: Positive = 1e-9

    def learn(self, features: FeatureSet) -> None:
        self.centre_, self.scale_ = standardiser(features.values)
        x = (features.values - self.centre_) / self.scale_
        model = GaussianNB(var_smoothing=0).fit(x, classes_of(features)[1])
        self.varies_ = x.std(axis=0) > 0.5  # it is 1, or all but 0
        self.means_ = model.theta_[:, self.varies_]
        self.variances_ = model.var_[:, self.varies_] + self.smoothing

    def apply(self, features: FeatureSet) -> Array:
        x = ((features.values - self.centre_) / self.scale_)[:, self.varies_]
        surprise = [
            (x - mean) ** 2 @ (1 / variance) + np.log(variance).sum()
            for mean, variance in zip(self.means_, self.variances_, strict=True)
        ]
        return probabilities(-np.column_stack(surprise) / 2)
