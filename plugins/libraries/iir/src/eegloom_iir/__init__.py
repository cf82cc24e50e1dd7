"""Recursive filters on arrays whose last axis is time."""

from functools import lru_cache
from typing import Annotated, TypeAlias

import numpy as np
from scipy.signal import butter, sosfilt, sosfiltfilt

from eegloom.plugin import (
    Array,
    Band,
    Bands,
    Range,
    Signal,
    SpecError,
    require_samples,
    resolve_bands,
)

__all__ = ["Order", "butterworth", "filtered", "in_bands", "passed", "require_below_nyquist"]

Order: TypeAlias = Annotated[int, Range(1, 16)]


def passed(
    x: Array,
    sfreq: float,
    low: float | None,
    high: float | None,
    order: int = 4,
    causal: bool = False,
) -> Array:
    """What a Butterworth filter passes between two edges, of which either may be None."""
    if low is None and high is None:
        return x
    require_samples(x, 2)
    result = filtered(x, butterworth(order, sfreq, low, high), causal)
    if low is None:
        result += x[..., :1]
    return result


def in_bands(
    signal: Signal, bands: Bands, order: int = 4, causal: bool = False
) -> dict[Band, Signal]:
    """The signal in each band. An edge at 0 Hz, or at half the rate, needs no filter."""
    parts = {}
    for band in resolve_bands(bands, signal.sfreq, 1 / signal.duration):
        low = band.low if band.low > 0 else None
        high = band.high if band.high < signal.sfreq / 2 else None
        parts[band] = signal.replace(
            data=passed(signal.data, signal.sfreq, low, high, order, causal)
        )
    return parts


@lru_cache(maxsize=128)
def butterworth(order: int, sfreq: float, low: float | None, high: float | None) -> Array:
    """The second-order sections of a band-pass filter, or of a high- or low-pass one."""
    edges = [edge for edge in (low, high) if edge is not None]
    require_below_nyquist(sfreq, *edges)
    kind = "bandpass"
    if low is None:
        kind = "lowpass"
    elif high is None:
        kind = "highpass"
    return np.asarray(butter(order, np.squeeze(edges), kind, output="sos", fs=sfreq))


def require_below_nyquist(sfreq: float, *freqs: float) -> None:
    """Refuse frequencies that the rate cannot hold."""
    if max(freqs) >= sfreq / 2:
        raise SpecError(f"{max(freqs):g} Hz must be below {sfreq / 2:g} Hz, half the rate.")


def filtered(x: Array, sections: Array, causal: bool) -> Array:
    """The filtered departure from the first sample, so that an offset causes no transient."""
    x = x - x[..., :1]
    if causal:
        return np.asarray(sosfilt(sections, x))
    too_short = x.shape[-1] <= 3 * (2 * len(sections) + 1)
    return np.asarray(sosfiltfilt(sections, x, padlen=x.shape[-1] - 1 if too_short else None))
