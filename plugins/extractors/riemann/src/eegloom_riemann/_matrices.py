"""Positive definite covariances, and their mean."""

from collections.abc import Hashable
from typing import Literal, TypeAlias

import numpy as np

from eegloom.plugin import (
    Array,
    Count,
    DataError,
    Fraction,
    Positive,
    Reduced,
    Signal,
    Step,
    safe_divide,
)
from eegloom_covariance import (
    covariance_key,
    is_from,
    packed_covariances,
    require_channels,
    samples_in,
    unpacked,
)
from eegloom_riemann._geometry import riemannian_mean, to_tangent

Shrinkage: TypeAlias = Fraction | Literal["auto"]

_LEAST_SHRINKAGE = 1e-8  # keeps a singular covariance positive definite
_ROUNDING = 1e-10


class OnCovariances(Step):
    """A step that works on each epoch's shrunk covariance.

    Args:
        shrinkage: How far each covariance is moved towards that of equal, uncorrelated channels.
            `auto` is the oracle approximating (OAS) estimate for each epoch.
        order: Add delayed copies of the channels, up to this many in all, so that the covariance
            also reflects the spectrum.
        delay: Seconds between those copies, rounded to a sample.
    """

    shrinkage: Shrinkage = "auto"
    order: Count = 1
    delay: Positive = 0.02

    def reduction(self) -> Hashable | None:
        if not is_from(self, "eegloom_riemann"):
            return None
        return covariance_key(self.order, self.delay)

    def reduce(self, signal: Signal) -> Array:
        require_channels(signal)
        return packed_covariances(signal.data, self.order, samples_in(self.delay, signal.sfreq))

    def matrices(self, signal: Signal | Reduced) -> Array:
        """Return the shrunk covariance of each epoch. A flat epoch gives zeros."""
        samples = signal.shape[-1] - (self.order - 1) * samples_in(self.delay, signal.sfreq)
        return shrink(unpacked(self.reduced(signal)), self.shrinkage, samples)


def shrink(matrices: Array, shrinkage: Shrinkage, samples: int) -> Array:
    """Shrink covariances in place, so that each is positive definite unless it is all zeros."""
    size, amount = matrices.shape[-1], estimate_shrinkage(matrices, shrinkage, samples)
    level = np.trace(matrices, axis1=1, axis2=2) / size
    matrices *= 1 - amount[:, None, None]
    matrices[:, range(size), range(size)] += (amount * level)[:, None]
    return matrices


def estimate_shrinkage(matrices: Array, shrinkage: Shrinkage, samples: int) -> Array:
    """Return the shrinkage of each covariance, which was estimated from `samples` samples."""
    if shrinkage != "auto":
        return np.full(len(matrices), max(float(shrinkage), _LEAST_SHRINKAGE))
    size = matrices.shape[-1]
    level = np.trace(matrices, axis1=1, axis2=2) / size
    power = np.einsum("eij,eij->e", matrices, matrices) / size**2
    excess = (samples + 1) * (power - level**2 / size)
    amount = np.where(excess > 0, safe_divide(power + level**2, excess), 1)
    return amount.clip(_LEAST_SHRINKAGE, 1)


def has_power(matrices: Array) -> np.ndarray:
    """Return a mask of the covariances whose epochs are not flat."""
    return np.asarray(matrices[:, 0, 0] > 0)


def tangent_vectors(matrices: Array, reference: Array) -> Array:
    """Map the covariances to the tangent space at a reference. A flat epoch gives 0."""
    live = has_power(matrices)
    if not live.any():
        return np.zeros((len(matrices), len(reference) * (len(reference) + 1) // 2))
    return _restore_flat(to_tangent(_drop_flat(matrices), reference), live)


def mean_and_vectors(matrices: Array) -> tuple[Array, Array]:
    """Return the Riemannian mean of the epochs that are not flat, and the tangent vectors at it."""
    mean, vectors = riemannian_mean(_drop_flat(matrices))
    return mean, _restore_flat(vectors, has_power(matrices))


def geometric_mean(matrices: Array) -> Array:
    """Return the Riemannian mean of the covariances, leaving out flat epochs."""
    return riemannian_mean(_drop_flat(matrices))[0]


def _drop_flat(matrices: Array) -> Array:
    live = has_power(matrices)
    if not live.any():
        raise DataError("Every channel is flat in the epochs to be averaged. Leave them out.")
    return matrices if live.all() else matrices[live]


def _restore_flat(vectors: Array, live: np.ndarray) -> Array:
    """Return the vectors of the `live` epochs, with rows of zeros for the flat ones.

    Rounding errors, as on a flat channel, are set to 0 too, so that a classifier cannot scale them
    up.
    """
    vectors[np.abs(vectors) <= _ROUNDING] = 0
    if live.all():
        return vectors
    whole = np.zeros((len(live), vectors.shape[1]))
    whole[live] = vectors
    return whole
