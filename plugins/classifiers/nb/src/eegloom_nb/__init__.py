"""Gaussian naive Bayes."""

import numpy as np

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
        self.varies_ = np.einsum("ef,ef->f", x, x) > len(x) / 4  # a variance is 1, or all but 0
        codes = classes_of(features)[1]
        means, variances = np.empty((2, len(self.classes_), x.shape[1]))
        for code in range(len(self.classes_)):
            own = x[codes == code]
            means[code] = own.mean(axis=0)
            own -= means[code]
            variances[code] = np.einsum("ef,ef->f", own, own) / len(own)
        self.means_ = means[:, self.varies_]
        self.variances_ = variances[:, self.varies_] + self.smoothing

    def apply(self, features: FeatureSet) -> Array:
        x = ((features.values - self.centre_) / self.scale_)[:, self.varies_]
        surprise = [
            (x - mean) ** 2 @ (1 / variance) + np.log(variance).sum()
            for mean, variance in zip(self.means_, self.variances_, strict=True)
        ]
        return probabilities(-np.column_stack(surprise) / 2)
