"""Classifiers by Riemannian distance to each class's mean covariance."""

import numpy as np

from eegloom.plugin import Array, Classifier, Labels, Reduced, Signal, classes_of, probabilities
from eegloom_discriminant import discriminants
from eegloom_riemann._geometry import from_tangent, squared_distances
from eegloom_riemann._matrices import (
    OnCovariances,
    geometric_mean,
    has_power,
    mean_and_vectors,
    tangent_vectors,
)


class Mdm(OnCovariances, Classifier, name="mdm", takes="signal", offset_free=True):
    """Minimum distance to mean: the class whose mean covariance is nearest.

    It takes a signal, not features: put a band-pass filter first. The probabilities are a softmax
    of minus the squared Riemannian distances, and are equal for a flat epoch. Once fitted,
    `means_` holds each class's Riemannian mean.

    Needs 2 channels and 2 samples. Cost: (order × channels)³ an epoch and class.

    Source: Barachant, Bonnet, Congedo and Jutten 2012.
    """

    def learn(self, signal: Signal | Reduced) -> None:
        self.means_ = _class_means(self.matrices(signal), classes_of(signal)[1])

    def apply(self, signal: Signal | Reduced) -> Array:
        return _predict_by_distance(self.matrices(signal), self.means_)


class Fgmdm(OnCovariances, Classifier, name="fgmdm", takes="signal", offset_free=True):
    """`mdm` after geodesic filtering, which drops what does not tell the classes apart.

    Each covariance goes to the tangent space, keeps only its part along the directions that
    shrinkage LDA finds there, and comes back. It takes a signal: put a band-pass filter first.

    Needs 2 channels and 2 samples. Cost: about twice that of `mdm`.

    Source: Barachant, Bonnet, Congedo and Jutten 2010.
    """

    def learn(self, signal: Signal | Reduced) -> None:
        matrices, codes = self.matrices(signal), classes_of(signal)[1]
        self.reference_, vectors = mean_and_vectors(matrices)
        weights = discriminants(vectors, codes)
        self.directions_ = np.linalg.qr((weights[1:] - weights[0]).T)[0]
        self.means_ = _class_means(self._filter(vectors, has_power(matrices)), codes)

    def apply(self, signal: Signal | Reduced) -> Array:
        matrices = self.matrices(signal)
        vectors = tangent_vectors(matrices, self.reference_)
        return _predict_by_distance(self._filter(vectors, has_power(matrices)), self.means_)

    def _filter(self, vectors: Array, live: np.ndarray) -> Array:
        kept = from_tangent(vectors @ self.directions_ @ self.directions_.T, self.reference_)
        kept[~live] = 0
        return kept


def _class_means(matrices: Array, codes: Labels) -> Array:
    return np.array([geometric_mean(matrices[codes == code]) for code in np.unique(codes)])


def _predict_by_distance(matrices: Array, means: Array) -> Array:
    live, squares = has_power(matrices), np.zeros((len(matrices), len(means)))
    for code, mean in enumerate(means):
        squares[live, code] = squared_distances(matrices[live], mean)
    return probabilities(-squares)
