"""Polyphase resampling as a product of matrices, which runs several times as fast as a loop."""

import math
from functools import lru_cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from eegloom._util.arrays import Array

_ZERO_CROSSINGS = 10  # of the filter on each side, and Kaiser's beta: both as in SciPy
_KAISER_BETA = 5.0
_BLOCK = 16  # new samples from one product, at least
_LARGEST_MATRIX = 1 << 20
_CACHED_VALUES = 1 << 17  # worked on at a time, so that they stay in the processor's cache


def polyphase(x: Array, up: int, down: int) -> Array:
    """SciPy's `resample_poly(padtype="antireflect")` of each series' departure from its start."""
    if up * (down + 2 * _margin(up, down)) > _LARGEST_MATRIX:
        return _by_scipy(x, up, down)
    rows = x.reshape(-1, x.shape[-1])
    result = np.empty((len(rows), math.ceil(x.shape[-1] * up / down)))
    count = max(1, _CACHED_VALUES // x.shape[-1])
    for start in range(0, len(rows), count):
        part, out = rows[start : start + count], result[start : start + count]
        with np.errstate(invalid="ignore", over="ignore"):
            _by_products(part, up, down, out)
            # A product spreads NaN over all of a block, so one sample of each shows it.
            is_finite = np.isfinite(out[:, ::_BLOCK].sum())
        if not is_finite:
            out[:] = _by_scipy(part, up, down)
    return result.reshape(*x.shape[:-1], result.shape[-1])


def _margin(up: int, down: int) -> int:
    """How many old samples on each side of a new one bear on it."""
    return math.ceil(_ZERO_CROSSINGS * max(up, down) / up)


def _by_scipy(x: Array, up: int, down: int) -> Array:
    from scipy.signal import resample_poly

    level = np.nan_to_num(x[..., :1], posinf=0, neginf=0)
    return np.asarray(resample_poly(x - level, up, down, axis=-1, padtype="antireflect") + level)


def _by_products(rows: Array, up: int, down: int, out: Array) -> None:
    weights, margin = _weights(up, down), _margin(up, down)
    width, size = weights.shape
    hop = size * down // up
    apart = math.ceil(width / hop)  # windows this many apart do not overlap
    blocks = math.ceil(out.shape[1] / size) + apart - 1
    padded = _padded(rows, margin, blocks * hop - margin - rows.shape[1])
    # With the rows end to end, the last windows of each run into the next and are not used.
    windows = sliding_window_view(padded.ravel(), width)[::hop]
    products = np.empty((len(rows) * blocks, size))
    for first in range(apart):  # BLAS takes rows where they lie, if they do not overlap
        np.matmul(windows[first::apart], weights, out=products[first : len(windows) : apart])
    np.add(products.reshape(len(rows), -1)[:, : out.shape[1]], rows[:, :1], out=out)


def _padded(rows: Array, before: int, after: int) -> Array:
    """Each row less its first sample, continued at both ends by turning it about the end."""
    length = rows.shape[1]
    if max(before, after) >= length:
        widths = [(0, 0), (before, after)]
        return np.pad(rows - rows[:, :1], widths, "reflect", reflect_type="odd")
    padded = np.empty((len(rows), before + length + after))
    middle = np.subtract(rows, rows[:, :1], out=padded[:, before : before + length])
    padded[:, :before] = -middle[:, before:0:-1]
    padded[:, before + length :] = 2 * middle[:, -1:] - middle[:, -2::-1][:, :after]
    return padded


@lru_cache(maxsize=8)
def _weights(up: int, down: int) -> Array:
    """What each old sample of a window adds to each new sample of a block: (window, block)."""
    half = _ZERO_CROSSINGS * max(up, down)
    taps = np.sinc(np.arange(-half, half + 1) / max(up, down))
    taps *= np.kaiser(len(taps), _KAISER_BETA)
    taps *= up / taps.sum()
    periods, margin = math.ceil(_BLOCK / up), _margin(up, down)
    # Times are counted at the common rate, which is `up` times the old one.
    old = up * np.arange(-margin, periods * down + margin)
    new = down * np.arange(periods * up)
    distances = new - old[:, None]
    return np.where(np.abs(distances) <= half, taps.take(distances + half, mode="clip"), 0.0)
