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
        codes = classes_of(features)[1]
        means, variances = np.empty((2, len(self.classes_), features.shape[1]))
        for code in range(len(self.classes_)):
            own = features.values[codes == code]
            own -= self.centre_
            means[code] = own.mean(axis=0)
            own -= means[code]
            variances[code] = np.einsum("ef,ef->f", own, own) / len(own)
        means, variances = means / self.scale_, variances / self.scale_**2
        # A standardised feature has a variance of 1, or of nearly 0 if it is constant.
        self.varies_ = np.bincount(codes) @ (variances + means**2) > len(codes) / 4
        self.means_ = means[:, self.varies_]
        self.variances_ = variances[:, self.varies_] + self.smoothing

    def apply(self, features: FeatureSet) -> Array:
        x = features.values if self.varies_.all() else features.values[:, self.varies_]
        centre, scale = self.centre_[self.varies_], self.scale_[self.varies_]
        squares, losses = np.empty_like(x), []
        for mean, variance in zip(self.means_, self.variances_, strict=True):
            np.square(np.subtract(x, centre + mean * scale, out=squares), out=squares)
            losses.append(squares @ (1 / (variance * scale**2)) + np.log(variance).sum())
        return probabilities(-np.column_stack(losses) / 2)
