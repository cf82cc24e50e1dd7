"""Covariances between channels, and between their delayed copies."""

import math
from collections.abc import Hashable, Iterator
from functools import lru_cache

import numpy as np

from eegloom.plugin import (
    Array,
    DataError,
    Indices,
    Labels,
    Reduced,
    Signal,
    Step,
    means,
    require_memory,
    require_samples,
    spans,
)

_RANK_TOLERANCE = 1e-10  # of the largest variance
_CACHED_VALUES = 1 << 17  # samples centred at a time, so that they stay in the processor's cache


def require_channels(signal: Signal | Reduced) -> None:
    """Refuse data with fewer than 2 channels or 2 samples."""
    if len(signal.channels) < 2:
        raise DataError("It needs at least 2 channels, but there is only one. Use logvar instead.")
    require_samples(np.empty((0, signal.shape[-1])), 2)


def require_length(signal: Signal, samples: int) -> None:
    """Refuse epochs whose length differs from that of a learnt waveform."""
    if signal.shape[-1] != samples:
        raise DataError(
            f"It learnt waveforms of {samples} samples, and these epochs have {signal.shape[-1]}. "
            "Cut them at the same times as at fit."
        )


def samples_in(seconds: float, sfreq: float) -> int:
    """Round a delay to a number of samples. Any delay above zero gives at least one."""
    return max(round(seconds * sfreq), int(seconds > 0))


def embedded(epochs: Array, copies: int, lag: int) -> Array:
    """Stack `copies` copies of the channels, each delayed by `lag` samples more than the last."""
    reach = (copies - 1) * lag
    require_samples(epochs, reach + 2)
    if copies == 1:
        return epochs
    delays = [n * lag for n in range(copies)]
    return np.hstack([epochs[..., reach - delay : epochs.shape[-1] - delay] for delay in delays])


def covariances(epochs: Array, copies: int = 1, lag: int = 0) -> Array:
    """Return each epoch's covariance between its channels, or between the rows of `embedded`."""
    size = copies * epochs.shape[1]
    result = np.empty((len(epochs), size, size))
    for chunk, matrices in _compute_in_blocks(epochs, copies, lag):
        result[chunk] = matrices
    return result


def packed_covariances(epochs: Array, copies: int = 1, lag: int = 0) -> Array:
    """Return the upper triangle of each of `covariances`, which takes half the memory."""
    size = copies * epochs.shape[1]
    require_memory(len(epochs), size, size)
    result = np.empty((len(epochs), size * (size + 1) // 2))
    for chunk, matrices in _compute_in_blocks(epochs, copies, lag):
        result[chunk] = packed(matrices)
    return result


def _compute_in_blocks(epochs: Array, copies: int, lag: int) -> Iterator[tuple[slice, Array]]:
    count = max(1, _CACHED_VALUES // (copies * math.prod(epochs.shape[1:])))
    for start in range(0, len(epochs), count):
        chunk = slice(start, start + count)
        x = embedded(epochs[chunk], copies, lag)
        x = x - means(x)[..., None]
        products = x @ x.mT
        products /= x.shape[-1]
        yield chunk, products


def packed(matrices: Array) -> Array:
    """Return the upper triangle of each symmetric matrix, row by row."""
    size = matrices.shape[-1]
    return matrices.reshape(*matrices.shape[:-2], size * size).take(
        _index_triangle(size)[0], axis=-1
    )


def unpacked(triangles: Array) -> Array:
    """Rebuild symmetric matrices from their upper triangles."""
    return triangles.take(_index_triangle(size_of(triangles))[1], axis=-1)


def size_of(triangles: Array) -> int:
    """Return the number of rows of the matrices that were packed."""
    return math.isqrt(2 * triangles.shape[-1])


def traces(triangles: Array) -> Array:
    """Return the trace of each packed matrix."""
    diagonal = _index_triangle(size_of(triangles))[1].diagonal()
    return np.asarray(triangles[..., diagonal].sum(axis=-1))


def variances(filters: Array, triangles: Array) -> Array:
    """Return the variance of each filter's output, (epochs, filters), from packed covariances."""
    twice_off_diagonal = 2 - np.eye(filters.shape[1])
    return triangles @ packed(filters[:, :, None] * filters[:, None] * twice_off_diagonal).T


@lru_cache(maxsize=16)
def _index_triangle(size: int) -> tuple[Indices, Indices]:
    """Return the indices that pack a flattened matrix, and those that unpack a triangle."""
    rows, columns = np.triu_indices(size)
    in_triangle = np.empty((size, size), dtype=np.intp)
    in_triangle[rows, columns] = in_triangle[columns, rows] = np.arange(len(rows))
    return rows * size + columns, in_triangle


def covariance_key(copies: int = 1, delay: float = 0.0) -> Hashable:
    """Return the `reduction` key under which steps share the result of `packed_covariances`."""
    if copies == 1:
        return "covariances"
    return "covariances", copies, float(delay)


def is_from(step: Step, package: str) -> bool:
    """Return whether a step's class is defined in a package.

    Only the package's own classes declare a reduction, because another package's subclass may need
    the samples.
    """
    return type(step).__module__.partition(".")[0] == package


def mean_covariance(epochs: Array) -> Array:
    """Return the mean of `covariances`, without holding them all in memory."""
    sums = (covariances(epochs[chunk]).sum(axis=0) for chunk in spans(len(epochs), epochs.nbytes))
    return np.asarray(sum(sums) / len(epochs))


def class_means(values: Array, codes: Labels) -> Array:
    """Return the mean over the epochs of each class."""
    return np.array([values[codes == code].mean(axis=0) for code in np.unique(codes)])


def whitener(covariance: Array) -> Array:
    """Return a whitening matrix, with a column for each dimension that the data spans."""
    powers, axes = np.linalg.eigh(covariance)
    spanned = powers > _RANK_TOLERANCE * powers[-1]
    if not spanned.any():
        raise DataError("Every channel is flat, so there is nothing to filter.")
    return np.asarray(axes[:, spanned] / np.sqrt(powers[spanned]))


def signed(filters: Array, patterns: Array) -> tuple[Array, Array]:
    """Flip each filter and its pattern so that the pattern's largest weight is positive."""
    signs = np.sign(np.take_along_axis(patterns, np.abs(patterns).argmax(1)[:, None], axis=1))
    return signs * filters, signs * patterns
