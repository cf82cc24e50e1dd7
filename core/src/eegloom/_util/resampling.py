"""Polyphase resampling: by a compiled loop where Numba is installed, and otherwise by SciPy."""

import math
from functools import cache, lru_cache
from importlib.util import find_spec
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegloom._util.arrays import Array
from eegloom._util.kernels import kernel

_ZERO_CROSSINGS = 10  # of the filter on each side, and Kaiser's beta: both as in SciPy
_KAISER_BETA = 5.0
_VECTOR = 8  # taps are padded to a multiple of this, since a remainder would not vectorise
_ABREAST = 4  # new samples that are summed at once, since they share their taps


def polyphase(x: Array, up: int, down: int) -> Array:
    """Resample as SciPy's `resample_poly(padtype="antireflect")`, about the first sample."""
    margin = math.ceil(_ZERO_CROSSINGS * max(up, down) / up)  # old samples beside each new one
    if not _has_numba() or margin >= x.shape[-1]:
        return _by_scipy(x, up, down)
    rows = np.require(x, np.float64, ["C", "W", "E"]).reshape(-1, x.shape[-1])
    result = np.empty((len(rows), math.ceil(x.shape[-1] * up / down)))
    phases = _phases(up, down, margin)
    padded = np.zeros(x.shape[-1] + phases.shape[1] + _ABREAST * down)
    is_finite = _convolve(rows, phases, margin, down, padded, result)
    if not is_finite.all():  # the taps that fill up a vector would spread NaN further
        result[~is_finite] = _by_scipy(rows[~is_finite], up, down)
    return result.reshape(*x.shape[:-1], result.shape[-1])


@cache
def _has_numba() -> bool:
    return find_spec("numba") is not None


def _by_scipy(x: Array, up: int, down: int) -> Array:
    from scipy.signal import resample_poly

    level = np.nan_to_num(x[..., :1], posinf=0, neginf=0)
    return np.asarray(resample_poly(x - level, up, down, axis=-1, padtype="antireflect") + level)


@lru_cache(maxsize=8)
def _phases(up: int, down: int, margin: int) -> Array:
    """Return the taps for each of the `up` offsets of a new sample between two old ones."""
    half = _ZERO_CROSSINGS * max(up, down)
    taps = np.sinc(np.arange(-half, half + 1) / max(up, down))
    taps *= np.kaiser(len(taps), _KAISER_BETA)
    taps *= up / taps.sum()
    width = _VECTOR * math.ceil((2 * margin + 1) / _VECTOR)
    # Times are counted at the common rate, which is `up` times the old one.
    distances = np.arange(up)[:, None] - up * (np.arange(width) - margin)
    return np.where(np.abs(distances) <= half, taps.take(distances + half, mode="clip"), 0.0)


@kernel
def _convolve(
    rows: Array, phases: Array, margin: int, down: int, padded: Array, out: Array
) -> NDArray[np.bool_]:
    """Fill `out`, and return which rows were finite. Outputs `up` apart share their taps."""
    # Unsigned indices spare Numba its test for negative ones, which would stop vectorisation.
    up, width = np.uint64(phases.shape[0]), np.uint64(phases.shape[1])
    hop, count, abreast = np.uint64(down), np.uint64(out.shape[1]), np.uint64(_ABREAST)
    starts, places = np.empty(up, np.uint64), np.empty(up, np.uint64)
    for new in range(up):
        starts[new], places[new] = divmod(new * hop, up)
    is_finite = np.empty(len(rows), np.bool_)
    for row in range(len(rows)):
        is_finite[row] = _pad(rows[row], margin, padded)
        level, result = rows[row, 0], out[row]
        for first in range(np.uint64(0), count, abreast * up):
            old = first // up * hop
            for new in range(min(up, count - first)):
                at, place = old + starts[new], places[new]
                a = b = c = d = 0.0
                for tap in range(width):
                    weight = phases[place, tap]
                    a += weight * padded[at + tap]
                    b += weight * padded[at + hop + tap]
                    c += weight * padded[at + hop + hop + tap]
                    d += weight * padded[at + hop + hop + hop + tap]
                target: Any = first + new
                for total in (a, b, c, d):
                    if target < count:
                        result[target] = total + level
                    target += up
    return is_finite


@kernel
def _pad(x: Array, margin: int, padded: Array) -> bool:
    """Subtract the first sample, and pad by odd reflection. Return whether all is finite."""
    inside, level, total, last = padded[margin:], x[0], 0.0, len(x) - 1
    for t in range(len(x)):
        inside[t] = x[t] - level
        total += inside[t]
    for t in range(1, margin + 1):
        padded[margin - t] = -inside[t]
        inside[last + t] = 2 * inside[last] - inside[last - t]
    return bool(abs(total) < np.inf)
