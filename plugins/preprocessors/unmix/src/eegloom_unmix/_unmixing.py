"""Spatial filters and patterns by PCA and ICA."""

import numpy as np

from eegloom.plugin import Array, DataError, Signal, centred, require_samples
from eegloom_unmix._rotations import Method, find_unmixing

_RANK_TOLERANCE = 1e-10  # of the largest variance
_MOST_SAMPLES = 60_000  # that ICA learns from


def concatenate_epochs(signal: Signal) -> Array:
    """Centre each epoch and join them in time: shape (channels, samples)."""
    if len(signal.channels) < 2:
        raise DataError("It needs at least 2 channels, and there is only one. Drop this step.")
    require_samples(signal.data, 2)
    return np.hstack(list(centred(signal.data)))


def fit_pca(x: Array, count: int | None) -> tuple[Array, Array]:
    """Return up to `count` principal axes as rows, within the data's rank, and their variances."""
    variances, axes = np.linalg.eigh(x @ x.T / x.shape[1])
    kept = np.flatnonzero(variances > _RANK_TOLERANCE * variances[-1])[::-1][:count]
    if not kept.size:
        raise DataError("Every channel is flat, so there is nothing to unmix.")
    return axes.T[kept] * _signs(axes.T[kept]), variances[kept]


def fit_ica(
    x: Array, count: int | None, seed: int | None, method: Method = "fastica"
) -> tuple[Array, Array, bool]:
    """Return ICA's filters for unit variance, their patterns, and whether it converged."""
    axes, variances = fit_pca(x, count)
    whitener = axes / np.sqrt(variances)[:, None]
    matrix, converged = find_unmixing(_subsample(whitener @ x), method, seed)
    filters = matrix @ whitener
    patterns = np.asarray(np.linalg.solve(matrix.T, axes * np.sqrt(variances)[:, None]), np.float64)
    order, signs = np.argsort(-np.vecdot(patterns, patterns)), _signs(patterns)
    return (signs * filters)[order], (signs * patterns)[order], converged


def _subsample(x: Array) -> Array:
    """Limit the number of samples. They are random, as a fixed stride could alias the mains."""
    if x.shape[1] <= _MOST_SAMPLES:
        return x
    chosen = np.random.default_rng(0).choice(x.shape[1], _MOST_SAMPLES, replace=False)
    return x[:, np.sort(chosen)]


def _signs(patterns: Array) -> Array:
    peaks = np.take_along_axis(patterns, np.abs(patterns).argmax(axis=1)[:, None], axis=1)
    return np.asarray(np.sign(peaks))
