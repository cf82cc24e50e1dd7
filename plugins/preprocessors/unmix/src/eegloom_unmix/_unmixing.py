"""Finds the spatial filters that unmix channels, with their patterns."""

import numpy as np

from eegloom.plugin import Array, DataError, Signal, centred, require_samples
from eegloom_unmix._rotations import Method, unmixing

_RANK_TOLERANCE = 1e-10  # of the largest variance
_MOST_SAMPLES = 60_000  # that ICA learns from


def pooled(signal: Signal) -> Array:
    """The epochs, each less its mean, end to end: shape (channels, samples)."""
    if len(signal.channels) < 2:
        raise DataError("It unmixes channels, and there is only one. Give it two or more.")
    require_samples(signal.data, 2)
    return np.hstack(list(centred(signal.data)))


def principal(x: Array, count: int | None) -> tuple[Array, Array]:
    """Up to `count` principal axes that the data spans, as rows, and their variances."""
    variances, axes = np.linalg.eigh(x @ x.T / x.shape[1])
    kept = np.flatnonzero(variances > _RANK_TOLERANCE * variances[-1])[::-1][:count]
    if not kept.size:
        raise DataError("Every channel is flat, so there is nothing to unmix.")
    return axes.T[kept] * _signs(axes.T[kept]), variances[kept]


def independent(
    x: Array, count: int | None, seed: int | None, method: Method = "fastica"
) -> tuple[Array, Array, bool]:
    """ICA's filters of unit variance, their patterns, and whether it settled on them."""
    axes, variances = principal(x, count)
    whitener = axes / np.sqrt(variances)[:, None]
    matrix, settled = unmixing(_thinned(whitener @ x), method, seed)
    filters = matrix @ whitener
    patterns = np.asarray(np.linalg.solve(matrix.T, axes * np.sqrt(variances)[:, None]), np.float64)
    order, signs = np.argsort(-np.vecdot(patterns, patterns)), _signs(patterns)
    return (signs * filters)[order], (signs * patterns)[order], settled


def _thinned(x: Array) -> Array:
    """At most so many samples, picked without a fixed stride, which could lock to the mains."""
    if x.shape[1] <= _MOST_SAMPLES:
        return x
    chosen = np.random.default_rng(0).choice(x.shape[1], _MOST_SAMPLES, replace=False)
    return x[:, np.sort(chosen)]


def _signs(patterns: Array) -> Array:
    peaks = np.take_along_axis(patterns, np.abs(patterns).argmax(axis=1)[:, None], axis=1)
    return np.asarray(np.sign(peaks))
