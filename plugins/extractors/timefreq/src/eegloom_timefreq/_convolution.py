"""The summed power of convolutions with band-limited filters, by short inverse transforms.

An inverse Fourier transform of length N = R × M is done as R transforms of length M, the r-th of
which gives every R-th sample from r. A wavelet's spectrum is narrow, so the bins that matter are
folded into M places at little cost, and the short transforms stay in the processor's cache. The
fold may begin at any bin, because a frequency shift does not change magnitudes in time.

So that the loops vectorise, M is a constant, and a complex array is held as all its real parts and
then all its imaginary ones.
"""

import math
from collections.abc import Sequence
from functools import cache
from itertools import groupby
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray
from scipy.fft import rfft

from eegloom.plugin import Array, Indices, kernel

Spectrum: TypeAlias = NDArray[np.complex128]

_NEGLIGIBLE = 1e-10  # of the largest gain
_VECTOR = 8
_PASSES = 4
_SIZE = 4**_PASSES  # M
_QUARTER = _SIZE // 4


class Bank(NamedTuple):
    """Filters that share a length N. Their bins start at 0 Hz, and may wrap around once."""

    length: int
    starts: Indices  # the first bin that each filter passes
    widths: Indices  # how many bins it passes, at least M
    gains: Array  # (R, filters, 2, bins), phase-shifted to start from each of R samples


def padded_length(least: int) -> int:
    """Round up to a coarse multiple of M, so that many filters share a length and a spectrum."""
    unit = max(_SIZE, (1 << int(math.log2(least))) // 8)
    return unit * math.ceil(least / unit)


def make_banks(responses: Sequence[Spectrum]) -> list[Bank]:
    """Group filters, given as spectra of a `padded_length`, into the form that `Rows` takes."""
    return [_bank(list(alike)) for _, alike in groupby(responses, len)]


def _bank(responses: list[Spectrum]) -> Bank:
    length = len(responses[0])
    stride = length // _SIZE
    starts, widths = np.transpose([_passband(response) for response in responses]).copy()
    gains = np.zeros((stride, len(responses), 2, widths.max()))
    for place, (response, start, width) in enumerate(zip(responses, starts, widths, strict=True)):
        bins = np.arange(start, start + width) % length
        turns = np.outer(np.arange(stride), bins) / length
        turned = response[bins] / length * np.exp(2j * np.pi * turns)
        gains[:, place, 0, :width], gains[:, place, 1, :width] = turned.real, turned.imag
    return Bank(length, starts, widths, gains)


def _passband(response: Spectrum) -> tuple[int, int]:
    """Return the first bin and the width of the shortest circular run that holds all the gain."""
    # Whole vectors of bins leave the loops no remainder, which would be done a bin at a time.
    sizes = np.abs(response).reshape(-1, _VECTOR).max(axis=1)
    passed = np.flatnonzero(sizes > _NEGLIGIBLE * sizes.max())
    gaps = np.diff(passed, prepend=passed[-1] - len(sizes)) - 1
    start, width = passed[gaps.argmax()], len(sizes) - gaps.max()
    return int(start) * _VECTOR, max(int(width) * _VECTOR, _SIZE)


class Rows:
    """Rows of samples, whose spectra are cached for use with several filters."""

    def __init__(self, x: Array) -> None:
        self._x = x
        self._spectra: dict[int, Spectrum] = {}

    def summed_power(self, filters: list[Bank]) -> Array:
        """Return the squared magnitude of each row's convolutions, summed over the filters."""
        total = np.zeros(self._x.shape)
        for length, starts, widths, gains in filters:
            if length not in self._spectra:
                self._spectra[length] = rfft(self._x, length)
            _add_power(self._spectra[length], starts, widths, gains, *_tables(), total)
        return total


@cache
def _tables() -> tuple[Array, Indices]:
    """Return the twiddle factors of all passes but the last, and the samples' output order."""
    twiddles = []
    for done in range(_PASSES - 1):
        steps = np.arange(_QUARTER) // 4**done * 4**done
        roots = np.exp(2j * np.pi * np.outer([1, 2, 3], steps) / _SIZE)
        twiddles.append(np.ravel([roots.real, roots.imag]))
    # The digits of a place, in base 4, are those of its sample reversed, but for the highest.
    digits = np.arange(_SIZE).reshape([4] * _PASSES)
    return np.array(twiddles), digits.transpose(0, *range(_PASSES - 1, 0, -1)).ravel()


@kernel
def _add_power(
    spectra: Spectrum,
    starts: Indices,
    widths: Indices,
    gains: Array,
    twiddles: Array,
    places: Indices,
    total: Array,
) -> None:
    stride, half = len(gains), spectra.shape[1] - 1
    spectrum, power = np.empty((2, 4 * half)), np.empty(_SIZE)
    # Offset the two buffers to avoid 4 KiB aliasing in the processor's cache.
    both = np.empty(5 * _SIZE)
    work, spare = both[: 2 * _SIZE], both[3 * _SIZE - _QUARTER // 2 :]
    early, middle, late = twiddles[0], twiddles[1], twiddles[2]
    for row in range(len(spectra)):
        _unfold(spectra[row], spectrum[0], spectrum[1])
        for first in range(stride):
            for i in range(_SIZE):
                power[i] = 0.0
            for each in range(len(starts)):
                _fold(spectrum, starts[each], widths[each], gains[first, each], work)
                _butterflies(work, early, spare)
                _butterflies(spare, middle, work)
                _butterflies(work, late, spare)
                _add_last_pass(spare, power)
            samples = total[row, first::stride]
            for i in range(len(samples)):
                samples[i] += power[np.uint64(places[i])]


@kernel
def _unfold(positive: Spectrum, real: Array, imaginary: Array) -> None:
    """Expand a one-sided spectrum to the whole one, and repeat it so that bins can wrap around."""
    half = np.uint64(len(positive) - 1)
    whole = half + half
    for i in range(half):
        above, below = positive[i], positive[half - i]
        real[i], imaginary[i] = above.real, above.imag
        real[half + i], imaginary[half + i] = below.real, -below.imag
    for i in range(whole):
        real[whole + i], imaginary[whole + i] = real[i], imaginary[i]


@kernel
def _fold(spectrum: Array, start: int, width: int, gains: Array, folded: Array) -> None:
    """Multiply the bins by their gains, and add up those that are M apart."""
    first, size = np.uint64(start), np.uint64(_SIZE)
    for i in range(size):
        a, b, c, s = spectrum[0, first + i], spectrum[1, first + i], gains[0, i], gains[1, i]
        folded[i], folded[i + size] = a * c - b * s, a * s + b * c
    for done in range(size, np.uint64(width), size):
        for i in range(min(size, np.uint64(width) - done)):
            a, b = spectrum[0, first + done + i], spectrum[1, first + done + i]
            c, s = gains[0, done + i], gains[1, done + i]
            folded[i] += a * c - b * s
            folded[i + size] += a * s + b * c


@kernel
def _butterflies(x: Array, twiddles: Array, y: Array) -> None:
    """Run one radix-4 pass of Pease's FFT, whose passes all have the same access pattern."""
    for i in range(_QUARTER):
        a, b, c, d = _four_point(x, i)
        b *= complex(twiddles[i], twiddles[i + 3 * _QUARTER])
        c *= complex(twiddles[i + _QUARTER], twiddles[i + 4 * _QUARTER])
        d *= complex(twiddles[i + 2 * _QUARTER], twiddles[i + 5 * _QUARTER])
        j, k = 4 * i, 4 * i + _SIZE
        y[j], y[j + 1], y[j + 2], y[j + 3] = a.real, b.real, c.real, d.real
        y[k], y[k + 1], y[k + 2], y[k + 3] = a.imag, b.imag, c.imag, d.imag


@kernel
def _add_last_pass(x: Array, power: Array) -> None:
    """Run the last pass, which has no twiddle factors, and add the squared magnitudes."""
    for i in range(_QUARTER):
        a, b, c, d = _four_point(x, i)
        power[i] += a.real**2 + a.imag**2
        power[i + _QUARTER] += b.real**2 + b.imag**2
        power[i + 2 * _QUARTER] += c.real**2 + c.imag**2
        power[i + 3 * _QUARTER] += d.real**2 + d.imag**2


@kernel
def _four_point(x: Array, i: int) -> tuple[complex, complex, complex, complex]:
    """Return the inverse transform of four values that lie a quarter of the array apart."""
    j, k, m = i + _QUARTER, i + 2 * _QUARTER, i + 3 * _QUARTER
    a, b = complex(x[i], x[i + _SIZE]), complex(x[j], x[j + _SIZE])
    c, d = complex(x[k], x[k + _SIZE]), complex(x[m], x[m + _SIZE])
    turned = complex(d.imag - b.imag, b.real - d.real)
    return (a + c) + (b + d), (a - c) + turned, (a + c) - (b + d), (a - c) - turned
