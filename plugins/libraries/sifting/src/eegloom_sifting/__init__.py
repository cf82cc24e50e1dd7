"""Building blocks for decompositions by sifting. Other kernels can call the kernels here."""

import math
from collections.abc import Callable
from typing import Annotated, TypeAlias

import numpy as np

from eegloom.plugin import Array, Indices, Range, centred, kernel

__all__ = [
    "MOST_SIFTINGS",
    "NEGLIGIBLE",
    "Modes",
    "Siftings",
    "add_spline",
    "extrema",
    "mode_count",
    "named",
    "peel",
    "rounding",
]

MOST_SIFTINGS = 1000
NEGLIGIBLE = 1e-10  # of a series' size: anything less is rounding error

_FEWEST_MODES = 4
_STRIDE = 8  # samples; a power of two

Modes: TypeAlias = Annotated[int, Range(1, 32)]
Siftings: TypeAlias = Annotated[int, Range(1, MOST_SIFTINGS)] | None


def mode_count(
    wanted: int | None, sfreq: float, above: float = 256.0, per_octave: float = 1.0
) -> int:
    """Return `wanted`, or if that is None, enough modes to reach the alpha rhythm.

    Modes are counted down from the fastest oscillation, so a higher rate needs more of them. The
    default is four, plus `per_octave` for each doubling of the rate over `above` hertz.
    """
    if wanted is not None:
        return wanted
    octaves = round(math.log2(sfreq / above), 1)  # a measured rate is never exact
    return _FEWEST_MODES + max(0, math.ceil(per_octave * octaves))


def peel(x: Array, count: int, sift: Callable[[Array], object]) -> Array:
    """Extract the fastest modes of each centred row, with shape (count, rows, samples).

    `sift` turns each row of an array into its fastest mode, in place, or into zeros if it has none.
    """
    rest = centred(x)
    floor = NEGLIGIBLE * np.ptp(rest, axis=-1)
    modes = np.zeros((count, *x.shape))
    for mode in modes:
        np.copyto(mode, rest, where=(np.ptp(rest, axis=-1) > floor)[:, None])
        sift(mode)
        if not mode.any():
            break
        rest -= mode
    return modes


def named(x: Array, modes: Array, prefix: str) -> dict[str, Array]:
    """Name the modes, numbered from 1, and add the residue that they leave of `x`."""
    components = {f"{prefix}{number}": mode for number, mode in enumerate(modes, start=1)}
    return components | {"residue": x - modes.sum(axis=0)}


@kernel
def rounding(x: Array) -> float:
    """Return the difference below which two samples count as equal, whatever their unit."""
    energy = 0.0
    for i in range(len(x)):
        energy += x[i] * x[i]
    return NEGLIGIBLE * math.sqrt(energy / len(x))


@kernel
def extrema(x: Array, tiny: float) -> Indices:
    """Return the indices of a series' extrema. Maxima and minima alternate.

    A step of up to `tiny` counts as flat. The extremum of a plateau is its middle.
    """
    places = np.empty(len(x), dtype=np.intp)
    for i in range(len(x) - 1):  # it first holds the sign of each step
        step = x[i + 1] - x[i]
        places[i] = 1 if step > tiny else -1 if step < -tiny else 0
    count = slope = level_from = 0
    for i in range(len(x) - 1):
        rise = places[i]
        if rise != 0:
            places[np.uintp(count)] = level_from + i  # twice the middle
            count += rise == -slope  # a branch here would be mispredicted at every turn
            slope, level_from = rise, i + 1
    for k in range(count):
        places[k] = (places[k] + (places[k] >> 1 & 1)) >> 1  # a half goes to the even sample
    return places[:count]


@kernel
def add_spline(knots: Indices, heights: Array, total: Array) -> None:
    """Add to each sample of `total` the cubic spline through three or more points.

    The knots are rising sample numbers, which may lie outside `total`. The spline is not-a-knot,
    as SciPy's is, or natural if there are only three.
    """
    count = len(knots) - 1
    widths, chords = np.empty(count), np.empty(count)
    for k in range(count):
        widths[k] = knots[k + 1] - knots[k]
        chords[k] = (heights[k + 1] - heights[k]) / widths[k]
    slopes = _solve_slopes(widths, chords)
    # A piece is evaluated in whole strides, which vectorise. The next overwrites what is too much.
    values, start = np.empty(len(total) + _STRIDE), 0
    for k in range(count):
        end = len(total) if k == count - 1 else min(max(knots[k + 1], 0), len(total))
        inverse, height, slope = 1 / widths[k], heights[k], slopes[k]
        excess = slope + slopes[k + 1] - 2 * chords[k]
        square, cube = (chords[k] - slope - excess) * inverse, excess * inverse * inverse
        offset = start - knots[k]
        for i in range((end - start + _STRIDE - 1) & -_STRIDE):
            t = np.float64(np.int32(offset + i))
            values[np.uintp(start + i)] = height + t * (slope + t * (square + t * cube))
        start = end
    for i in range(len(total)):
        total[i] += values[i]


@kernel
def _solve_slopes(widths: Array, chords: Array) -> Array:
    """Solve a spline's tridiagonal system for its slope at each knot."""
    count = len(widths)
    slopes, ties = np.empty(count + 1), np.empty(count)
    natural = count == 2
    tie, slope = _end_equation(widths[0], widths[1], chords[0], chords[1], natural)
    ties[0], slopes[0] = tie, slope
    for k in range(count - 1):
        before, after = widths[k], widths[k + 1]
        inverse = 1 / (2 * (before + after) - after * tie)
        tie = before * inverse
        slope = (3 * (after * chords[k] + before * chords[k + 1]) - after * slope) * inverse
        ties[k + 1], slopes[k + 1] = tie, slope
    last_tie, last = _end_equation(widths[-1], widths[-2], chords[-1], chords[-2], natural)
    slopes[count] = slope = (last - last_tie * slope) / (1 - last_tie * tie)
    for k in range(count - 1, -1, -1):
        slopes[k] = slope = slopes[k] - ties[k] * slope
    return slopes


@kernel
def _end_equation(
    outer: float, inner: float, outer_chord: float, inner_chord: float, natural: bool
) -> tuple[float, float]:
    """Return `tie` and `value` of the equation: end slope + tie × next slope = value."""
    if natural:
        return 0.5, 1.5 * outer_chord
    both = outer + inner
    return both / inner, (
        (outer + 2 * both) * outer_chord + outer * outer / inner * inner_chord
    ) / both
