"""Filters that keep some frequencies."""

from collections.abc import Sequence

import numpy as np
from scipy.signal import iirnotch

from eegloom.plugin import Array, Positive, Signal, SpecError, preprocessor
from eegloom_iir import Order, filtered, passed, require_below_nyquist

_USUAL_HIGH = 40.0
_MAINS = (50.0, 60.0)


@preprocessor(min_samples=2, offset_free=True)
def bandpass(
    signal: Signal,
    low: Positive = 1.0,
    high: Positive | None = None,
    order: Order = 4,
    causal: bool = False,
) -> Array:
    """Keep the frequencies between `low` and `high`, by a Butterworth filter.

    It runs forwards and backwards, so it shifts nothing in time. An epoch's ends ring for about
    1 / `low` seconds: cut longer epochs and `crop` them afterwards.

    Args:
        low: The lower edge in hertz.
        high: The upper edge. By default 40 Hz, or 0.4 times the rate if that is lower.
        order: The order of one pass.
        causal: Run forwards only, so that no sample depends on a later one.
    """
    high = high or _usual_high(signal)
    if low >= high:
        raise SpecError(f"low ({low:g} Hz) must be below high ({high:g} Hz).")
    return passed(signal.data, signal.sfreq, low, high, order, causal)


@preprocessor(min_samples=2, offset_free=True)
def highpass(signal: Signal, low: Positive = 1.0, order: Order = 4, causal: bool = False) -> Array:
    """Remove offsets and drift below `low`, by a zero-phase Butterworth filter.

    Args:
        low: The edge in hertz.
        order: The order of one pass.
        causal: Run forwards only, so that no sample depends on a later one.
    """
    return passed(signal.data, signal.sfreq, low, None, order, causal)


@preprocessor(min_samples=2)
def lowpass(
    signal: Signal, high: Positive | None = None, order: Order = 4, causal: bool = False
) -> Array:
    """Remove the frequencies above `high`, by a zero-phase Butterworth filter.

    Args:
        high: The edge in hertz. By default 40 Hz, or 0.4 times the rate if that is lower.
        order: The order of one pass.
        causal: Run forwards only, so that no sample depends on a later one.
    """
    return passed(signal.data, signal.sfreq, None, high or _usual_high(signal), order, causal)


@preprocessor(min_samples=2)
def notch(
    signal: Signal,
    freqs: Positive | Sequence[Positive] | None = None,
    width: Positive = 2.0,
    causal: bool = False,
) -> Array:
    """Remove mains hum, by a zero-phase second-order notch at each frequency.

    Args:
        freqs: One frequency or several. By default 50 and 60 Hz, where the rate can hold them.
        width: The width in hertz at which one pass halves the power.
        causal: Run forwards only, so that no sample depends on a later one.
    """
    rate = signal.sfreq
    chosen = [f for f in _MAINS if f < rate / 2] if freqs is None else np.atleast_1d(freqs).tolist()
    if not chosen:
        return signal.data
    require_below_nyquist(rate, width, *chosen)
    sections = np.array([np.concatenate(iirnotch(f, f / width, rate)) for f in chosen])
    return filtered(signal.data, sections, causal) + signal.data[..., :1]


def _usual_high(signal: Signal) -> float:
    return min(_USUAL_HIGH, 0.4 * signal.sfreq)
