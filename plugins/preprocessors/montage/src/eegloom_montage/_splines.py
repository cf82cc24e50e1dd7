"""Spherical splines (Perrin, Pernier, Bertrand and Echallier 1989), as matrices of weights."""

from functools import lru_cache
from typing import TypeAlias

import numpy as np
from numpy.polynomial.legendre import legval

from eegloom.plugin import Array, DataError
from eegloom_montage._positions import Position

Sites: TypeAlias = tuple[tuple[str, Position], ...]  # names and unit vectors, hashable for caching

_STIFFNESS = 4
_LEGENDRE_TERMS = 50


@lru_cache(maxsize=16)
def density_weights(channels: Sites, good: tuple[int, ...], smoothing: float) -> Array:
    """Return the matrix that maps the `good` channels to the current source density at all."""
    rows = list(good)
    cosines = np.cos(angles(channels))[:, rows]
    potential, density = _kernel(cosines[rows], _STIFFNESS), _kernel(cosines, _STIFFNESS - 1)
    inverse = np.linalg.inv(potential + smoothing * np.eye(len(rows)))
    sums = inverse.sum(axis=0)  # the spline's weights must sum to zero
    weights = np.zeros((len(channels), len(channels)))
    weights[:, rows] = density @ (inverse - np.outer(sums, sums) / sums.sum())
    return weights


@lru_cache(maxsize=64)
def potential_weights(sources: Sites, targets: Sites, smoothing: float) -> Array:
    """Return the matrix that maps sources to the potential at targets: shape (targets, sources)."""
    count = len(sources)
    # The last row and column are for the spline's constant, and make its weights sum to zero.
    system = np.ones((count + 1, count + 1))
    system[:count, :count] = _kernel(np.cos(angles(sources)), _STIFFNESS)
    system[:count, :count] += smoothing * np.eye(count)
    system[count, count] = 0
    wanted = np.ones((len(targets), count + 1))
    wanted[:, :count] = _kernel(points_of(targets) @ points_of(sources).T, _STIFFNESS)
    return np.asarray(np.linalg.solve(system, wanted.T).T[:, :count])


def angles(channels: Sites) -> Array:
    """Return the distance over the scalp between each pair of channels, in radians."""
    points = points_of(channels)
    chords = np.linalg.norm(points[:, None] - points, axis=-1)
    for first, second in np.argwhere(np.triu(chords == 0, 1)):
        one, other = channels[first][0], channels[second][0]
        raise DataError(f"{one} and {other} have the same position. Leave one out with --exclude.")
    return np.asarray(2 * np.arcsin(np.minimum(chords / 2, 1)))


def points_of(sites: Sites) -> Array:
    """Return the sites' unit vectors, of shape (sites, 3)."""
    return np.array([point for _, point in sites])


def _kernel(cosines: Array, power: int) -> Array:
    n = np.arange(1.0, _LEGENDRE_TERMS + 1)
    factors = (2 * n + 1) / (n * (n + 1)) ** power / (4 * np.pi)
    return np.asarray(legval(cosines, np.r_[0, factors]))
