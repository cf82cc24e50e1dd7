"""Positive definite covariances, and their mean."""

import warnings
from typing import Literal, TypeAlias

import numpy as np
from pyriemann.geometry.mean import mean_riemann
from pyriemann.geometry.tangentspace import tangent_space

from eegloom.plugin import (
    Array,
    Count,
    DataError,
    Fraction,
    Positive,
    Signal,
    Step,
    require_memory,
    safe_divide,
)
from eegloom_covariance import covariances, require_channels, samples_in

Shrinkage: TypeAlias = Fraction | Literal["auto"]

_LEAST_SHRINKAGE = 1e-8  # keeps a singular covariance positive definite
_TOLERANCE = 1e-7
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

    def matrices(self, signal: Signal) -> Array:
        """The covariance of each epoch. That of a flat epoch is all zeros."""
        require_channels(signal)
        return shrunk(signal, self.shrinkage, self.order, samples_in(self.delay, signal.sfreq))


def shrunk(signal: Signal, shrinkage: Shrinkage, copies: int = 1, lag: int = 0) -> Array:
    """Each epoch's covariance, which is positive definite unless the whole epoch is flat."""
    size = copies * len(signal.channels)
    require_memory(len(signal), size, size)
    matrices = covariances(signal.data, copies, lag)
    level = np.trace(matrices, axis1=1, axis2=2) / size
    if shrinkage == "auto":
        power = np.einsum("eij,eij->e", matrices, matrices) / size**2
        excess = (signal.shape[-1] - (copies - 1) * lag + 1) * (power - level**2 / size)
        amount = np.where(excess > 0, safe_divide(power + level**2, excess), 1)
    else:
        amount = np.full(len(matrices), float(shrinkage))
    amount = amount.clip(_LEAST_SHRINKAGE, 1)
    matrices *= 1 - amount[:, None, None]
    matrices[:, range(size), range(size)] += (amount * level)[:, None]
    return matrices


def has_power(matrices: Array) -> np.ndarray:
    """Which covariances are not those of a flat epoch."""
    return np.asarray(matrices[:, 0, 0] > 0)


def filled(matrices: Array, reference: Array) -> Array:
    """The covariances, with the reference standing in for those of flat epochs."""
    return np.where(has_power(matrices)[:, None, None], matrices, reference)


def tangent_vectors(matrices: Array, reference: Array) -> Array:
    """The covariances in the tangent space at a reference.

    Rounding errors, as on a flat channel, become 0, lest a classifier scale them up.
    """
    vectors = tangent_space(filled(matrices, reference), reference)
    return np.where(np.abs(vectors) > _ROUNDING, vectors, 0.0)


def geometric_mean(matrices: Array) -> Array:
    """The Riemannian mean of the covariances, leaving out flat epochs."""
    if not (live := has_power(matrices)).any():
        raise DataError("Every channel is flat in the epochs to be averaged. Leave them out.")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Convergence not reached")  # the last step serves
        return np.asarray(mean_riemann(matrices[live], tol=_TOLERANCE))
