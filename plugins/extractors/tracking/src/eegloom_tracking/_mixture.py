"""The mixture Kalman filter, for a linear model with Student's noise.

Student's noise is Gaussian noise whose precision is drawn anew for each sample. A particle draws
those precisions, and given them it is a Kalman filter. Particles lie along the last axis of every
array, so that the loops over them vectorise.
"""

from typing import NamedTuple

import numpy as np

from eegloom.plugin import Array, Indices, kernel
from eegloom_tracking._model import LEAST_NOISE

_POOL = 1 << 15  # draws, of which each sample takes a run from a random place
_SCALE_ITERATIONS = 12


class Draws(NamedTuple):
    """The random numbers of one run. All rows share them, so no row depends on its batch."""

    gammas: Array
    places: Indices
    uniforms: Array


def draw(seed: int | None, samples: int, particles: int, dof: float) -> Draws:
    """Draw enough random numbers for a row of `samples`."""
    rng = np.random.default_rng(seed)
    gammas = rng.standard_gamma((dof + 1) / 2, _POOL + particles)
    return Draws(gammas, rng.integers(_POOL, size=samples), rng.random(samples))


def fit_squared_scale(errors: Array, dof: float) -> Array:
    """Fit the squared scale of Student's distribution to each row, by expectation-maximisation."""
    squares = errors**2
    scale = np.maximum(squares.mean(axis=-1), LEAST_NOISE)
    for _ in range(_SCALE_ITERATIONS):
        weights = 1 / (dof * scale[:, None] + squares)
        scale = np.maximum(np.vecdot(weights, squares) / weights.sum(axis=-1), LEAST_NOISE)
    return np.asarray(scale)


@kernel
def observe(
    means: Array,
    covariances: Array,
    log_weights: Array,
    regressors: Array,
    sample: float,
    noise: float,
    dof: float,
    gammas: Array,
    work: Array,
) -> None:
    """Update and reweigh every particle with `sample` = regressors · state + noise.

    Each precision is proposed from its posterior given a known state, so that even a few particles
    can explain a large outlier. `work` has two more rows than `means`.
    """
    size, count = means.shape
    errors, spreads = work[size], work[size + 1]
    for p in range(count):
        errors[p], spreads[p] = sample, 0.0
    for i in range(size):
        for p in range(count):
            work[i, p] = 0.0
        for j in range(size):
            for p in range(count):
                work[i, p] += covariances[i, j, p] * regressors[j, p]
        for p in range(count):
            spreads[p] += work[i, p] * regressors[i, p]
            errors[p] -= means[i, p] * regressors[i, p]
    for p in range(count):
        spread = max(spreads[p], 0.0)
        surprise = errors[p] ** 2 / (noise + spread)
        precision = 2 * gammas[p] / (dof + surprise)
        total = precision * spread + noise
        spreads[p] = precision / total  # from here on, the inverse of the error's variance
        exponent = precision * surprise - errors[p] ** 2 * spreads[p]
        log_weights[p] += (exponent - np.log(total) - (dof + 1) * np.log(1 + surprise / dof)) / 2
    for i in range(size):
        for p in range(count):
            means[i, p] += work[i, p] * spreads[p] * errors[p]
        for j in range(size):
            first, second = min(i, j), max(i, j)  # one order of products keeps it symmetric
            for p in range(count):
                covariances[i, j, p] -= work[first, p] * work[second, p] * spreads[p]


@kernel
def normalise(log_weights: Array, weights: Array) -> float:
    """Fill `weights` so that they sum to 1, and return the effective number of particles."""
    highest, total, squares = log_weights.max(), 0.0, 0.0
    for p in range(len(weights)):
        log_weights[p] -= highest
        weights[p] = np.exp(log_weights[p])
        total += weights[p]
    for p in range(len(weights)):
        weights[p] /= total
        squares += weights[p] ** 2
    return 1 / squares


@kernel
def resample(states: Array, weights: Array, uniform: float) -> None:
    """Replace the columns of `states` by a systematic sample of them."""
    old, count = states.copy(), len(weights)
    parent, reached = 0, weights[0]
    for p in range(count):
        while reached < (p + uniform) / count and parent < count - 1:
            parent += 1
            reached += weights[parent]
        for i in range(len(states)):
            states[i, p] = old[i, parent]
