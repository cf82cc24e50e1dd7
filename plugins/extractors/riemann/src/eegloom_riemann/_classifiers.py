"""Classifiers by Riemannian distance to each class's mean covariance."""

import numpy as np
from pyriemann.geometry.distance import distance_riemann
from pyriemann.geometry.tangentspace import untangent_space
from scipy.special import softmax

from eegloom.plugin import Array, Classifier, Labels, Signal, classes_of
from eegloom_discriminant import discriminants
from eegloom_riemann._matrices import (
    OnCovariances,
    filled,
    geometric_mean,
    has_power,
    tangent_vectors,
)


class Mdm(OnCovariances, Classifier, name="mdm", takes="signal", offset_free=True):
    """Minimum distance to mean: the class whose mean covariance is nearest.

    It takes a signal, not features: put a band-pass filter first. The probabilities are a softmax
    of minus the squared Riemannian distances, and are equal for a flat epoch. Once fitted,
    `means_` holds each class's Riemannian mean.

    Needs 2 channels and 2 samples. Cost: (order × channels)³ an epoch and class.

    Source: Barachant, Bonnet, Congedo and Jutten 2012, as pyRiemann computes it.
    """

    def learn(self, signal: Signal) -> None:
        self.means_ = _class_means(self.matrices(signal), classes_of(signal)[1])

    def apply(self, signal: Signal) -> Array:
        return _nearness(self.matrices(signal), self.means_)


class Fgmdm(OnCovariances, Classifier, name="fgmdm", takes="signal", offset_free=True):
    """`mdm` after geodesic filtering, which drops what does not tell the classes apart.

    Each covariance goes to the tangent space, keeps only its part along the directions that
    shrinkage LDA finds there, and comes back. It takes a signal: put a band-pass filter first.

    Needs 2 channels and 2 samples. Cost: about twice that of `mdm`.

    Source: Barachant, Bonnet, Congedo and Jutten 2010.
    """

    def learn(self, signal: Signal) -> None:
        matrices, codes = self.matrices(signal), classes_of(signal)[1]
        self.reference_ = geometric_mean(matrices)
        vectors = tangent_vectors(matrices, self.reference_)
        weights = discriminants(vectors, codes)
        self.directions_ = np.linalg.qr((weights[1:] - weights[0]).T)[0]
        self.means_ = _class_means(self._filtered(matrices), codes)

    def apply(self, signal: Signal) -> Array:
        return _nearness(self._filtered(self.matrices(signal)), self.means_)

    def _filtered(self, matrices: Array) -> Array:
        vectors = tangent_vectors(matrices, self.reference_)
        kept = untangent_space(vectors @ self.directions_ @ self.directions_.T, self.reference_)
        return np.asarray(kept * has_power(matrices)[:, None, None])


def _class_means(matrices: Array, codes: Labels) -> Array:
    return np.array([geometric_mean(matrices[codes == code]) for code in np.unique(codes)])


def _nearness(matrices: Array, means: Array) -> Array:
    usable = filled(matrices, means[0])
    squares = np.column_stack([distance_riemann(usable, mean, squared=True) for mean in means])
    return np.asarray(softmax(-squares * has_power(matrices)[:, None], axis=1))
