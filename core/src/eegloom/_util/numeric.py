"""Numeric helpers, so that all steps treat zeros and flat channels alike."""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eegloom._util.arrays import Array
from eegloom._util.errors import DataError
from eegloom._util.resampling import polyphase

_LOG_FLOOR = 1e-30  # far below the power of any real EEG, even in volts squared
_ROUNDING = 1e-13
_LARGEST_DIVISOR = 50_000  # of a ratio of rates; it sets the length of the filter
_LARGEST_RISE = 100
_CACHED = 1 << 15  # numbers, or 256 kB
_FEWEST_IN_BLOCK = 32


def safe_log(values: ArrayLike) -> Array:
    """Return the natural logarithm. Zero gives log(1e-30) = -69.08."""
    logs = np.asarray(np.maximum(values, _LOG_FLOOR))
    np.log(logs, out=logs)
    logs[np.abs(logs) < _ROUNDING] = 0  # or the log variance of z-scores is rounding noise
    return logs


def safe_divide(numerator: ArrayLike, denominator: ArrayLike) -> Array:
    """Divide, and give 0 where the denominator is 0."""
    bottom = np.asarray(denominator)
    quotient = np.zeros(np.broadcast(numerator, bottom).shape)
    return np.asarray(np.divide(numerator, bottom, out=quotient, where=bottom != 0))


def centred(x: Array) -> Array:
    """Subtract each series' mean. A flat series becomes exactly zero, whatever its offset."""
    shifted = x - x[..., :1]
    shifted -= shifted.sum(axis=-1, keepdims=True) / x.shape[-1]
    return shifted


def means(x: Array) -> Array:
    """Return each series' mean, for a kernel to subtract. It is exact for a flat series."""
    return np.where(is_flat(x), x[..., 0], np.einsum("...s->...", x) / x.shape[-1])


def standardiser(values: Array) -> tuple[Array, Array]:
    """Return each column's mean and standard deviation, which is 1 for a constant column."""
    mean, squares = means(values.T), np.zeros(values.shape[1])
    for rows in cached_blocks(*values.shape):
        deviations = values[rows] - mean
        squares += np.einsum("ef,ef->f", deviations, deviations)
    std = np.sqrt(squares / len(values))
    return mean, np.where(std > _ROUNDING * np.abs(mean), std, 1.0)


def cached_blocks(count: int, size: int) -> list[slice]:
    """Split `count` items of `size` numbers each into slices that fit the CPU's cache."""
    step = max(_CACHED // max(size, 1), _FEWEST_IN_BLOCK)
    return [slice(start, start + step) for start in range(0, count, step)]


def is_flat(x: Array) -> NDArray[np.bool_]:
    """Return whether each series along the last axis is constant."""
    first = x[..., 0]
    flat = np.asarray((first == x[..., -1]) & (first == x[..., x.shape[-1] // 2]))
    if np.count_nonzero(flat):
        flat[flat] = np.ptp(x[flat], axis=-1) == 0
    return flat


def resampled(x: Array, sfreq: float, target: float) -> Array:
    """Resample each series with a polyphase filter that keeps offsets and timing."""
    ratio = Fraction(target / sfreq).limit_denominator(_LARGEST_DIVISOR)
    if not math.isclose(ratio, target / sfreq, rel_tol=1e-6) or ratio > _LARGEST_RISE:
        raise DataError(f"Cannot resample from {sfreq:g} to {target:g} Hz. Choose a nearer rate.")
    if ratio == 1:
        return x
    require_samples(x, 2)
    return polyphase(x, *ratio.as_integer_ratio())


def require_samples(x: Array, at_least: int = 1, at_most: int | None = None) -> None:
    """Refuse series that are too short for a method, or too long to compute in time."""
    length = x.shape[-1]
    if length < at_least:
        raise DataError(
            f"It needs at least {at_least} samples an epoch, and got {length}. Use longer epochs."
        )
    if at_most is not None and length > at_most:
        raise DataError(
            f"It takes at most {at_most:,} samples an epoch, and got {length:,}. It would be too "
            "slow on more. Cut the data into windows (--window), or resample it."
        )
