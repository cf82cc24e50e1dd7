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
            holds something of the spectrum too.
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
        """The covariance of each epoch. That of a flat epoch is all zeros."""
        samples = signal.shape[-1] - (self.order - 1) * samples_in(self.delay, signal.sfreq)
        return shrunk(unpacked(self.reduced(signal)), self.shrinkage, samples)


def shrunk(matrices: Array, shrinkage: Shrinkage, samples: int) -> Array:
    """Covariances of so many samples, shrunk in place. Each is positive definite unless it is 0."""
    size, amount = matrices.shape[-1], amounts(matrices, shrinkage, samples)
    level = np.trace(matrices, axis1=1, axis2=2) / size
    matrices *= 1 - amount[:, None, None]
    matrices[:, range(size), range(size)] += (amount * level)[:, None]
    return matrices


def amounts(matrices: Array, shrinkage: Shrinkage, samples: int) -> Array:
    """How far each covariance is to be shrunk."""
    if shrinkage != "auto":
        return np.full(len(matrices), max(float(shrinkage), _LEAST_SHRINKAGE))
    size = matrices.shape[-1]
    level = np.trace(matrices, axis1=1, axis2=2) / size
    power = np.einsum("eij,eij->e", matrices, matrices) / size**2
    excess = (samples + 1) * (power - level**2 / size)
    amount = np.where(excess > 0, safe_divide(power + level**2, excess), 1)
    return amount.clip(_LEAST_SHRINKAGE, 1)


def has_power(matrices: Array) -> np.ndarray:
    """Which covariances are not those of a flat epoch."""
    return np.asarray(matrices[:, 0, 0] > 0)


def tangent_vectors(matrices: Array, reference: Array) -> Array:
    """The covariances in the tangent space at a reference. That of a flat epoch is 0."""
    live = has_power(matrices)
    if not live.any():
        return np.zeros((len(matrices), len(reference) * (len(reference) + 1) // 2))
    return _among_flat(to_tangent(_live(matrices), reference), live)


def mean_and_vectors(matrices: Array) -> tuple[Array, Array]:
    """The Riemannian mean, leaving out flat epochs, and the `tangent_vectors` at it."""
    mean, vectors = riemannian_mean(_live(matrices))
    return mean, _among_flat(vectors, has_power(matrices))


def geometric_mean(matrices: Array) -> Array:
    """The Riemannian mean of the covariances, leaving out flat epochs."""
    return riemannian_mean(_live(matrices))[0]


def _live(matrices: Array) -> Array:
    live = has_power(matrices)
    if not live.any():
        raise DataError("Every channel is flat in the epochs to be averaged. Leave them out.")
    return matrices if live.all() else matrices[live]


def _among_flat(vectors: Array, live: np.ndarray) -> Array:
    """The vectors of the epochs that are `live`, with zeros for the rest.

    Rounding errors, as on a flat channel, become 0 too, lest a classifier scale them up.
    """
    vectors[np.abs(vectors) <= _ROUNDING] = 0
    if live.all():
        return vectors
    whole = np.zeros((len(live), vectors.shape[1]))
    whole[live] = vectors
    return whole
