"""The dyadic Gabor dictionary, searched by Fourier transforms.

The widths are 2, 4, 8... samples. Centres are half a width apart. Rates (angular frequencies) are π
/ width radians per sample apart. Every phase is covered, as the best one has a closed form.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from eegloom.plugin import Array, kernel

_TIE = 1 + 1e-9  # so that rounding never chooses between equal atoms


class _Octave(NamedTuple):
    """The atoms of one width. `forms` turns a spectrum's re², im² and re × im into energy."""

    window: Array
    forms: Array


def best_in_dictionary(rows: Array) -> Array:
    """Return the energy, centre, rate and width of the best-matching atom for each row."""
    best = np.zeros((len(rows), 4))
    for window, forms in _octaves(rows.shape[-1]):
        _keep_best(fft.rfft(_frames(rows, window)), forms, best)
    return best


@lru_cache(maxsize=2)
def _octaves(length: int) -> list[_Octave]:
    return [_octave(length, 2 << power) for power in range((length - 1).bit_length())]


def _octave(length: int, width: int) -> _Octave:
    """Build the atoms of one width. Each form inverts the Gram matrix of a cosine and a sine."""
    window = np.exp(-np.pi * (np.arange(-width, width) / width) ** 2)
    squares = _frames(np.ones((1, length)), window**2)[0]
    doubled = fft.fft(squares)[:, 2 * np.arange(width + 1) % (2 * width)]
    total = doubled[:, :1].real
    determinant = (total**2 - np.abs(doubled) ** 2) / 2
    paired = determinant > 1e-9 * total**2  # at 0 Hz and half the sampling rate there is no sine
    inverse = np.array([total - doubled.real, total + doubled.real, -2 * doubled.imag])
    alone = np.array([1 / total, 1 / total, 0 * total])
    forms = np.where(paired, inverse / np.where(paired, determinant, 1), alone)
    return _Octave(window, forms.reshape(3, -1))


@kernel
def _frames(rows: Array, window: Array) -> Array:
    """Return each row times the window at each centre, padding the row with zeros."""
    length, width = rows.shape[1], len(window) // 2
    hop = width // 2
    frames = np.empty((len(rows), (length - 1) // hop + 1, len(window)))
    padded = np.zeros(length + len(window))
    for row in range(len(rows)):
        for i in range(length):
            padded[np.uintp(width + i)] = rows[row, i]
        for frame in range(frames.shape[1]):
            for i in range(len(window)):
                frames[row, frame, i] = padded[np.uintp(frame * hop + i)] * window[i]
    return frames


@kernel
def _keep_best(spectra: NDArray[np.complex128], forms: Array, best: Array) -> None:
    width, energies = spectra.shape[2] - 1, np.empty(forms.shape[1])
    for row in range(len(spectra)):
        products, record, winner = spectra[row].ravel(), best[row, 0] * _TIE, -1
        better = 0  # counting vectorises, and most widths have no better atom to search for
        for i in range(len(products)):
            real, imag = products[i].real, products[i].imag
            energies[i] = real * (forms[0, i] * real + forms[2, i] * imag) + forms[1, i] * imag**2
            better += energies[i] > record
        if not better:
            continue
        for i in range(len(energies)):
            if energies[i] > record:
                record, winner = energies[i] * _TIE, i
        frame, step = divmod(winner, width + 1)
        best[row, 0], best[row, 1] = record / _TIE, frame * width / 2
        best[row, 2], best[row, 3] = np.pi * step / width, width
