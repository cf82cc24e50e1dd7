"""Averages the epochs' covariances in each class, and measures how they vary around that."""

import numpy as np

from eegloom.plugin import Array, Labels, safe_divide
from eegloom_covariance import packed, traces, unpacked, whitener

_MOST_STEPS = 200
_TOLERANCE = 1e-7


def mean_classes(each: Array, codes: Labels) -> Array:
    """Return each class's mean covariance, from the epochs' packed covariances."""
    members = codes == np.unique(codes)[:, None]
    return unpacked((members / members.sum(axis=1, keepdims=True)) @ each)


def median_classes(each: Array, codes: Labels) -> Array:
    """Return each class's geometric median, by Frobenius distance between whitened covariances.

    It is a weighted mean, in which an epoch counts by the inverse of its distance from it.
    """
    basis = whitener(unpacked(each.mean(axis=0)))
    lengths = packed(np.sqrt(2 - np.eye(basis.shape[1])))
    medians = []
    for code in np.unique(codes):
        own = each[codes == code]
        medians.append(_median_weights(packed(basis.T @ unpacked(own) @ basis) * lengths) @ own)
    return unpacked(np.array(medians))


def equalise_traces(each: Array, how_far: float = 1.0) -> Array:
    """Scale packed covariances towards their mean trace, which keeps their unit."""
    own = traces(each)
    return np.asarray((1 - how_far + how_far * safe_divide(own.mean(), own))[:, None] * each)


def measure_nonstationarity(each: Array, codes: Labels, classes: Array, chunk: int) -> Array:
    """Return stationary CSP's penalty: the sum over classes of mean |chunk − class| covariance.

    |A| is A with the signs of its eigenvalues dropped, so wᵀ|A|w bounds |wᵀAw| from above.
    """
    penalty = np.zeros_like(classes[0])
    for code, usual in zip(np.unique(codes), classes, strict=True):
        own = each[codes == code]
        chunks = np.array_split(own, min(len(own), max(2, len(own) // chunk)))
        means = unpacked(np.array([part.mean(axis=0) for part in chunks]))
        values, axes = np.linalg.eigh(means - usual)
        penalty += ((axes * np.abs(values)[:, None]) @ axes.mT).mean(axis=0)
    return np.asarray(penalty * 2 / len(classes))  # a contrast has two sides


def _median_weights(points: Array) -> Array:
    """Find the weights of the geometric median by Weiszfeld's iteration."""
    weights = np.full(len(points), 1 / len(points))
    for _ in range(_MOST_STEPS):
        distances = np.linalg.norm(points - weights @ points, axis=1)
        nearness, before = 1 / np.maximum(distances, 1e-12), weights
        weights = nearness / nearness.sum()
        if np.abs(weights - before).sum() < _TOLERANCE:
            break
    return weights
