"""Local refinement of a dictionary atom, and its subtraction from the signal.

An atom is a tuple of its centre in samples, rate in radians per sample, and width in samples.
"""

import math
from typing import TypeAlias

import numpy as np

from eegloom.plugin import Array, kernel

Atom: TypeAlias = tuple[float, float, float]

_REACH = 2.5  # this many widths from its centre, an atom is below 1e-8
_NARROWEST, _WIDEST = 0.5, 8.0  # in samples, and in epochs
_FIRST_STRIDE, _LAST_STRIDE = 0.5, 0.005  # in the dictionary's own spacings
_MOST_SWEEPS = 40
_LANES = 16  # samples of an atom that are computed at once
_GAIN = 1 + 1e-9  # so that rounding never chooses between equal atoms


@kernel
def subtract_refined(rows: Array, guesses: Array, floors: Array) -> Array:
    """Refine and subtract an atom from each row whose guess has more energy than its floor.

    Returns each one's weight, centre, rate, width and phase.
    """
    found = np.zeros((len(rows), 5))
    cosine, sine, gains = np.empty(rows.shape[1]), np.empty(rows.shape[1]), np.empty(rows.shape[1])
    for row in range(len(rows)):
        if guesses[row, 0] <= floors[row]:
            continue
        x = rows[row]
        atom = _climb(x, (guesses[row, 1], guesses[row, 2], guesses[row, 3]), cosine, sine, gains)
        energy, a, b = _project(x, atom, cosine, sine, gains)
        start, stop = _support(atom, len(x))
        for i in range(stop - start):
            x[start + i] -= a * cosine[i] + b * sine[i]
        centre, rate, width = atom
        phase = rate * (centre - round(centre)) - math.atan2(b, a)
        found[row, 0], found[row, 1], found[row, 2] = math.sqrt(energy), centre, rate
        found[row, 3], found[row, 4] = width, (phase + math.pi) % (2 * math.pi) - math.pi
    return found


@kernel
def _climb(x: Array, atom: Atom, cosine: Array, sine: Array, gains: Array) -> Atom:
    """Run a compass search: step along each parameter while that helps, then shorten the step."""
    best, stride = _project(x, atom, cosine, sine, gains)[0], _FIRST_STRIDE
    for _ in range(_MOST_SWEEPS):
        before = best
        for axis in range(3):
            for direction in (1.0, -1.0):
                trial = _move_atom(atom, axis, direction * stride, len(x))
                energy = _project(x, trial, cosine, sine, gains)[0]
                if energy > best * _GAIN:
                    atom, best = trial, energy
                    break
        if best == before:
            stride /= 3
            if stride < _LAST_STRIDE:
                break
    return atom


@kernel
def _move_atom(atom: Atom, axis: int, stride: float, length: int) -> Atom:
    centre, rate, width = atom
    extent = min(width, length)
    if axis == 0:
        centre = min(max(centre + stride * width / 2, 0.0), length - 1.0)
    elif axis == 1:
        rate = min(max(rate + stride * math.pi / extent, 0.0), math.pi)
    else:
        width = min(max(width * 2**stride, _NARROWEST), _WIDEST * length)
    return centre, rate, width


@kernel
def _support(atom: Atom, length: int) -> tuple[int, int]:
    centre, _, width = atom
    return max(0, int(centre - _REACH * width)), min(length, int(centre + _REACH * width) + 2)


@kernel
def _project(
    x: Array, atom: Atom, cosine: Array, sine: Array, gains: Array
) -> tuple[float, float, float]:
    """Return the energy of x's projection on an atom's cosine and sine, and their two weights.

    The cosine and sine are written to the given arrays. Their phase is 0 at the sample nearest the
    centre, so that the sine simply vanishes at 0 Hz and at half the sampling rate.
    """
    start, stop = _support(atom, len(x))
    _fill_waves(atom, start, stop - start, cosine, sine, gains)
    part = x[start:stop]
    xc = xs = cc = ss = cs = 0.0
    for i in range(len(part)):
        xc += part[i] * cosine[i]
        xs += part[i] * sine[i]
        cc += cosine[i] ** 2
        ss += sine[i] ** 2
        cs += cosine[i] * sine[i]
    determinant = cc * ss - cs**2
    if determinant > 1e-6 * cc**2:
        a, b = (xc * ss - xs * cs) / determinant, (xs * cc - xc * cs) / determinant
    else:
        a, b = xc / cc, 0.0
    return a * xc + b * xs, a, b


@kernel
def _fill_waves(
    atom: Atom, start: int, count: int, cosine: Array, sine: Array, gains: Array
) -> None:
    """Fill in an atom's cosine and sine by recurrence. `gains` is a work buffer.

    Each sample is an earlier one times a fixed rotation and a decaying gain. After the first few
    samples, the earlier one is `_LANES` back, so that the loop vectorises.
    """
    centre, rate, width = atom
    lag, angle, sharpness = start - centre, rate * (start - round(centre)), math.pi / width**2
    wave = math.exp(-sharpness * lag**2) * complex(math.cos(angle), math.sin(angle))
    ratio = math.exp(-sharpness * (2 * lag + 1)) * complex(math.cos(rate), math.sin(rate))
    decay = math.exp(-2 * sharpness)
    for i in range(min(count, _LANES)):
        cosine[i], sine[i] = wave.real, wave.imag
        wave *= ratio
        ratio = complex(ratio.real * decay, ratio.imag * decay)
    if count <= _LANES:
        return

    gain, decay = math.exp(-sharpness * _LANES * (2 * lag + _LANES)), decay**_LANES
    for i in range(_LANES):
        gains[i] = gain
        gain *= decay
    real, imag, decay = math.cos(rate * _LANES), math.sin(rate * _LANES), decay**_LANES
    for i in range(count - _LANES):
        a, b, gain = cosine[i], sine[i], gains[i]
        cosine[i + _LANES], sine[i + _LANES] = (
            gain * (a * real - b * imag),
            gain * (a * imag + b * real),
        )
        gains[i + _LANES] = gain * decay
