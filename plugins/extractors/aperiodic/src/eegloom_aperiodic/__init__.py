"""The aperiodic background of the spectrum, and the peaks above it."""

from typing import Annotated, Any

import numpy as np

from eegloom.plugin import (
    Array,
    Band,
    Bands,
    DataError,
    Measures,
    NonNegative,
    Passband,
    Positive,
    Range,
    SpecError,
    centred,
    extractor,
    resolve_bands,
    safe_divide,
    warn,
)
from eegloom_aperiodic._model import Model, fit_spectra

__all__ = ["aperiodic"]

_DEFAULT_LOW, _DEFAULT_HIGH = 2.0, 40.0
_UNFILTERED = 0.8  # of half the rate: above this an amplifier's low-pass filter bends the spectrum
_FEWEST_FREQUENCIES = 8
_DEEPEST = 1e-20  # of a spectrum's highest power: anything less is rounding
_UNIT_FREE = ("exponent", "r_squared", "frequency", "height", "width")


@extractor(scale_free=_UNIT_FREE, offset_free=True)
def aperiodic(
    x: Array,
    sfreq: float,
    passband: Passband,
    low: Positive | None = None,
    high: Positive | None = None,
    bands: Bands = None,
    knee: bool = False,
    max_peaks: Annotated[int, Range(0)] = 6,
    min_height: NonNegative = 0.1,
    threshold: NonNegative = 2.0,
    widths: tuple[Positive, Positive] = (1.0, 12.0),
    window: Positive = 2.0,
    within_passband: bool = True,
) -> Measures:
    """The offset and exponent of the spectrum's 1/f background, and the peaks that rise above it.

    It is the model of specparam (FOOOF): log10 of Welch's density is offset − exponent × log10 f,
    plus a Gaussian for each peak. `r_squared` is the share of its variance that the model
    explains. Each band gives the `frequency`, `height` (in log10 power above the background) and
    `width` (two standard deviations) of its highest peak, or three zeros if it has none. A flat
    channel gives zeros.

    One window's spectrum is so noisy that its peaks mean little: for those, use epochs of 10 s or
    more. By default the fit leaves out the roll-off of every filter that the signal is known to
    have passed: it runs from at least twice the low edge to at most 0.7 of the high one.

    Needs 8 frequencies between `low` and `high`. Cost: n log n + frequencies × peaks².

    Args:
        low: The lowest frequency that is fitted, in hertz. None is 2 Hz.
        high: The highest. None is 40 Hz, or 0.4 of the rate if that is less.
        bands: Where to report peaks. The default is theta, alpha and beta.
        knee: Let the background bend, as offset − log10(knee + f^exponent). It suits wide ranges
            and long epochs: in short ones the knee varies over many orders of magnitude.
        max_peaks: The most peaks that are fitted. With 0, the background is a plain regression.
        min_height: The least height of a peak, in log10 power.
        threshold: The least height of a peak, in standard deviations of the remaining spectrum.
        widths: The least and the greatest width of a peak, in hertz.
        window: The length of Welch's windows in seconds, at most the epoch's.
        within_passband: Fit only within the passband of the known filters, and refuse a `low` or
            `high` outside it.

    Source: Donoghue et al. 2020.
    """
    low, high = _choose_range(low, high, sfreq, passband if within_passband else Passband())
    if widths[0] >= widths[1]:
        raise SpecError("widths must be [least, greatest], with the least below the greatest.")
    freqs, power = _estimate_spectra(x, sfreq, low, high, window)
    reported = _select_bands(bands, sfreq, low, high)

    # Each spectrum is fitted relative to its maximum, so that the unit cannot affect the search.
    top = power.max(axis=1)
    live = top > 0
    log_power = np.log10(np.maximum(power[live] / top[live, None], _DEEPEST))
    limits = float(widths[0]), float(widths[1])
    model = fit_spectra(freqs, log_power, knee, max_peaks, min_height, float(threshold), limits)

    found: dict[Any, Array] = {
        "offset": model.background[:, 0] + np.log10(top[live]),
        "exponent": model.background[:, 1],
    }
    if knee:
        found["knee"] = model.background[:, 2]
    unexplained = safe_divide(np.mean(model.residual**2, axis=1), log_power.var(axis=1))
    found["r_squared"] = 1 - unexplained
    if max_peaks:
        for band in reported:
            found |= _describe_highest_peak(model, band, freqs)
    measures = {key: np.zeros(len(x)) for key in found}
    for key, values in found.items():
        measures[key][live] = values
    return measures


aperiodic.former_defaults = {"within_passband": False}


def _choose_range(
    low: float | None, high: float | None, sfreq: float, passband: Passband
) -> tuple[float, float]:
    """Choose the frequencies to fit, without the roll-off that would be mistaken for a slope."""
    flat = passband.flat(sfreq)
    first = low or max(_DEFAULT_LOW, flat.low)
    last = high or min(_DEFAULT_HIGH, _UNFILTERED * sfreq / 2, flat.high)
    if flat == Passband() or (low and high and low >= high):
        return first, last
    cure = "Filter less, or put this step before the filter."
    if first < passband.low or last > passband.high:
        raise DataError(
            f"The fit would cover {first:g} to {last:g} Hz, but filters have left only {passband}. "
            f"Narrow low and high, or write within_passband=False. {cure}"
        )
    if last < 2 * first and not (low and high):
        raise DataError(
            f"Filters have left only {passband}, which is too narrow to show a slope. {cure}"
        )
    if first < flat.low or last > flat.high:
        warn(
            f"aperiodic fits {first:g} to {last:g} Hz as asked, into the roll-off of filters that "
            f"left {passband}. Leave out low and high, to fit only the flat part."
        )
    return first, last


def _estimate_spectra(
    x: Array, sfreq: float, low: float, high: float, window: float
) -> tuple[Array, Array]:
    from scipy.signal import welch

    if not low < high <= sfreq / 2:
        raise SpecError(
            f"low must be below high, and high at most {sfreq / 2:g} Hz, half the rate. "
            f"They are {low:g} and {high:g} Hz."
        )
    length = min(x.shape[-1], max(1, round(window * sfreq)))
    freqs = np.arange(length // 2 + 1) * sfreq / length
    inside = (freqs >= low * (1 - 1e-12)) & (freqs <= high * (1 + 1e-12))
    if inside.sum() < _FEWEST_FREQUENCIES:
        raise DataError(
            f"Windows of {length / sfreq:g} s resolve {inside.sum()} frequencies from {low:g} to "
            f"{high:g} Hz, and it needs {_FEWEST_FREQUENCIES}. Use longer epochs, a longer window "
            "or a wider range."
        )
    power = welch(centred(x), sfreq, nperseg=length)[1]
    return freqs[inside], np.ascontiguousarray(power[:, inside])


def _select_bands(bands: Bands, sfreq: float, low: float, high: float) -> list[Band]:
    chosen = resolve_bands(bands, sfreq, default=["theta", "alpha", "beta"])
    outside = [band for band in chosen if band.high <= low or band.low >= high]
    if outside and bands is not None:
        raise SpecError(
            f"The band {outside[0].name} is outside the fitted {low:g} to {high:g} Hz. "
            "Change low or high, or leave the band out."
        )
    return [band for band in chosen if band not in outside]


def _describe_highest_peak(model: Model, band: Band, freqs: Array) -> dict[Any, Array]:
    centres, own_heights, spreads = np.moveaxis(model.peaks, -1, 0)
    # As in specparam, a peak's height includes its neighbours' flanks.
    nearest = np.searchsorted((freqs[1:] + freqs[:-1]) / 2, centres)
    heights = np.take_along_axis(model.periodic, nearest, axis=1)
    inside = (centres >= band.low) & (centres < band.high) & (own_heights > 0)
    best = np.arange(len(centres)), np.where(inside, heights, -1).argmax(axis=1)
    described = {"frequency": centres, "height": heights, "width": 2 * spreads}
    return {(band, name): np.where(inside, each, 0)[best] for name, each in described.items()}
