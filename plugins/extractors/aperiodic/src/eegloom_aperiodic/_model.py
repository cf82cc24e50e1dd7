"""Splits log spectra into an aperiodic background and Gaussian peaks (Donoghue et al. 2020)."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eegloom.plugin import Array, Indices, kernel
from eegloom_aperiodic._curves import KNEE, PEAKS, evaluate, fit

_HALF_WIDTH = np.sqrt(2 * np.log(2))  # of a Gaussian at half its height, in standard deviations
_OVERLAP = 0.75  # standard deviations either side of a peak that no higher peak may share
_DRIFT = 3.0  # standard deviations by which the fit may move a peak's centre
_ROUNDING = 1e-9


class Model(NamedTuple):
    """The fit of some spectra.

    Attributes:
        background: Shape (spectra, 2 or 3): offset, exponent, and the knee if there is one.
        peaks: Shape (spectra, peaks, 3): centre, height and standard deviation. Unused rows are 0.
        periodic: The sum of the peaks at each frequency.
        residual: What neither explains, at each frequency.
    """

    background: Array
    peaks: Array
    periodic: Array
    residual: Array


def fit_spectra(
    freqs: Array,
    log_power: Array,
    knee: bool,
    max_peaks: int,
    min_height: float,
    threshold: float,
    widths: tuple[float, float],
) -> Model:
    """Fit the background, then the peaks above it, then the background again without the peaks."""
    fit_backgrounds, size = (_fit_knees, 3) if knee else (_fit_lines, 2)
    background = np.zeros((len(log_power), size))
    everywhere = np.ones(log_power.shape, dtype=bool)
    rough = fit_backgrounds(background, freqs, log_power, everywhere)
    # Peaks pull that fit up, so the frequencies that lie below it are the background's own.
    below = log_power <= rough
    below[below.sum(axis=1) <= size] = True
    flattened = log_power - fit_backgrounds(background, freqs, log_power, below)

    peaks = np.zeros((len(log_power), min(max_peaks, len(freqs)), 3))
    spreads = widths[0] / 2, widths[1] / 2
    periodic, least = np.zeros(log_power.shape), max(min_height, _ROUNDING)
    if max_peaks:
        periodic = _fit_peaks(peaks, freqs, flattened, least, threshold, *spreads)
    aperiodic = fit_backgrounds(background, freqs, log_power - periodic, everywhere)
    return Model(background, peaks, periodic, log_power - periodic - aperiodic)


def _fit_lines(parameters: Array, freqs: Array, y: Array, used: NDArray[np.bool_]) -> Array:
    """Fill in each row's offset and exponent from the `used` frequencies, and return its line."""
    x, shares = -np.log10(freqs), used / used.sum(axis=1, keepdims=True)
    middles = shares @ x
    deviations = x - middles[:, None]
    weighted = shares * deviations
    parameters[:, 1] = np.vecdot(weighted, y) / np.vecdot(weighted, deviations)
    parameters[:, 0] = np.vecdot(shares, y) - parameters[:, 1] * middles
    return np.asarray(parameters[:, :1] + parameters[:, 1:] * x)


@kernel
def _fit_knees(parameters: Array, freqs: Array, y: Array, used: NDArray[np.bool_]) -> Array:
    """Improve each row of `parameters` on the `used` frequencies, and return its curve."""
    size = parameters.shape[1]
    low, high = np.full(size, -np.inf), np.full(size, np.inf)
    low[2] = 0.0
    fitted, slopes = np.empty(y.shape), np.empty((size, len(freqs)))
    some_freqs, some_y = np.empty(len(freqs)), np.empty(len(freqs))
    for row in range(len(y)):
        count = 0
        for i in range(len(freqs)):
            if used[row, i]:
                some_freqs[count], some_y[count] = freqs[i], y[row, i]
                count += 1
        fit(KNEE, parameters[row], low, high, some_freqs[:count], some_y[:count])
        evaluate(KNEE, parameters[row], freqs, fitted[row], slopes)
    return fitted


@kernel
def _fit_peaks(
    peaks: Array,
    freqs: Array,
    flattened: Array,
    min_height: float,
    threshold: float,
    narrowest: float,
    widest: float,
) -> Array:
    """Fill in each spectrum's peaks, and return their sum at each frequency."""
    periodic = np.zeros(flattened.shape)
    guesses = np.empty(peaks.shape[1:])
    for row in range(len(flattened)):
        found = _guess_peaks(
            guesses, freqs, flattened[row], min_height, threshold, narrowest, widest
        )
        kept = _select_distinct(guesses[:found], freqs)
        size = 3 * len(kept)
        parameters, low, high = np.empty(size), np.zeros(size), np.full(size, np.inf)
        for number in range(len(kept)):
            first = 3 * number
            for part in range(3):
                parameters[first + part] = guesses[kept[number], part]
            centre, spread = parameters[first], parameters[first + 2]
            low[first] = max(centre - _DRIFT * spread, freqs[0])
            high[first] = min(centre + _DRIFT * spread, freqs[-1])
            low[first + 2], high[first + 2] = narrowest, widest
        fit(PEAKS, parameters, low, high, freqs, flattened[row])
        evaluate(PEAKS, parameters, freqs, periodic[row], np.empty((size, len(freqs))))
        for p in range(size):
            peaks[row, p // 3, p % 3] = parameters[p]
    return periodic


@kernel
def _guess_peaks(
    guesses: Array,
    freqs: Array,
    flattened: Array,
    min_height: float,
    threshold: float,
    narrowest: float,
    widest: float,
) -> int:
    """Subtract Gaussians, the highest first, until only noise is left. Return their number."""
    rest = flattened.copy()
    for number in range(len(guesses)):
        top = np.argmax(rest)
        height = rest[top]
        if height <= max(min_height, threshold * np.std(rest)):
            return number
        # Use the side that falls to half the height sooner. The other may run into a neighbour.
        half_width = np.inf
        for i in range(1, len(rest)):
            if i != top and rest[i] <= height / 2:
                half_width = min(half_width, abs(freqs[i] - freqs[top]))
        spread = min(max(half_width / _HALF_WIDTH, narrowest), widest)
        guesses[number, 0], guesses[number, 1], guesses[number, 2] = freqs[top], height, spread
        for i in range(len(rest)):
            rest[i] -= height * np.exp(-(((freqs[i] - freqs[top]) / spread) ** 2) / 2)
    return len(guesses)


@kernel
def _select_distinct(guesses: Array, freqs: Array) -> Indices:
    """Return the indices of the guesses that overlap neither the range's ends nor a higher peak."""
    centres, spreads = guesses[:, 0], guesses[:, 2]
    inside = np.empty(len(guesses), dtype=np.bool_)
    kept, count = np.empty(len(guesses), dtype=np.intp), 0
    for peak in range(len(guesses)):
        inside[peak] = min(centres[peak] - freqs[0], freqs[-1] - centres[peak]) > spreads[peak]
        clear = inside[peak]
        for higher in range(peak):
            reach = _OVERLAP * (spreads[peak] + spreads[higher])
            if inside[higher] and abs(centres[peak] - centres[higher]) < reach:
                clear = False
        if clear:
            kept[count] = peak
            count += 1
    return kept[:count]
