"""Recursive filters on arrays whose last axis is time."""

from typing import Annotated, TypeAlias

from eegloom.plugin import Array, Band, Bands, Range, Signal, require_samples, resolve_bands
from eegloom_iir._design import butterworth, memory, notches
from eegloom_iir._running import CausalFilter, zero_phase

__all__ = [
    "CausalFilter",
    "Order",
    "butterworth",
    "filtered",
    "in_band",
    "in_bands",
    "memory",
    "notches",
    "passed",
]

Order: TypeAlias = Annotated[int, Range(1, 16)]


def passed(
    x: Array,
    sfreq: float,
    low: float | None,
    high: float | None,
    order: int = 4,
    causal: bool = False,
) -> Array:
    """Apply a Butterworth filter that passes `low` to `high` Hz. Either edge may be None."""
    if low is None and high is None:
        return x
    return filtered(x, butterworth(order, sfreq, low, high), causal, keeps_level=low is None)


def in_band(x: Array, sfreq: float, band: Band, order: int = 4, causal: bool = False) -> Array:
    """Filter the samples to one band. An edge at 0 Hz or at half the rate is not filtered."""
    low = band.low if band.low > 0 else None
    high = band.high if band.high < sfreq / 2 else None
    return passed(x, sfreq, low, high, order, causal)


def in_bands(
    signal: Signal, bands: Bands, order: int = 4, causal: bool = False
) -> dict[Band, Signal]:
    """Return a filtered copy of the signal for each band."""
    return {
        band: signal.replace(data=in_band(signal.data, signal.sfreq, band, order, causal))
        for band in resolve_bands(bands, signal.sfreq, 1 / signal.duration)
    }


def filtered(x: Array, sections: Array, causal: bool, keeps_level: bool = False) -> Array:
    """Apply second-order sections to each series, forwards only or in both directions.

    The first sample is subtracted before filtering, so that an offset causes no transient.
    `keeps_level` adds that sample back, for a filter that passes 0 Hz.
    """
    if causal:
        return CausalFilter(sections, keeps_level)(x)
    require_samples(x, 2)
    return zero_phase(x, sections, keeps_level)
