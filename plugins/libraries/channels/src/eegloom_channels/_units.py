"""Recognises units of voltage in any spelling, and converts them to microvolts."""

import re
from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np

from eegloom.plugin import Array, DataError, listing, warn
from eegloom_recordings.readers import ReadOptions

# µ as it looks in Latin-1 when it was written in Shift-JIS, GBK, code page 437 or UTF-8, or lost
_GARBLED_MICRO = "\x83Ê|ƒÊ|¦Ì|æ|Âµ|Î¼|[?\ufffd]{1,2}"
_VOLTAGE = re.compile(
    rf"(|m|milli|u|µ|μ|micro|{_GARBLED_MICRO}|n|nano)[ -]?v(?:olts?)?", re.IGNORECASE
)
_POWERS_OF_TEN = {"0": "V", "-3": "mV", "-6": "uV", "-9": "nV"}
_MICROVOLTS = {"": 1e6, "m": 1e3, "milli": 1e3, "n": 1e-3, "nano": 1e-3}
_UNSTATED = ("", "n/a", "?", "-", "unknown", "none")


def is_voltage(unit: str) -> bool:
    """Return whether a unit is V, mV, µV or nV, in any spelling."""
    return _find_factor(unit) is not None


def in_volts(units: Sequence[str]) -> list[bool]:
    """Return which channels may be EEG. If any is in volts, those in other units are not."""
    some = any(map(is_voltage, units))
    return [not some or is_voltage(unit) or _is_unstated(unit) for unit in units]


def to_microvolts(
    data: Array, channels: Iterable[str], units: Sequence[str], options: ReadOptions
) -> str | None:
    """Scale (..., channels, samples) in place. Return "µV", or None if no unit is a voltage."""
    if not any(map(is_voltage, units)):
        return None
    stated = dict(zip(channels, units, strict=True))
    unstated = [name for name, unit in stated.items() if _is_unstated(unit)]
    if unstated and options.unit is None:
        raise DataError(
            f"It states no unit for {listing(unstated)}, though it does for the other channels. "
            "Give theirs with --unit, or leave them out with --channels."
        )
    for place, (name, unit) in enumerate(stated.items()):
        factor = _find_factor(str(options.unit) if name in unstated else unit)
        if factor is None:
            warn(f"{name} is in {unit}, not in microvolts like the other channels.")
        elif factor != 1:
            data[..., place, :] *= factor
    return "µV"


def microvolt_factors(
    channels: Iterable[str], units: Sequence[str], options: ReadOptions
) -> tuple[Array, str | None]:
    """Return a column with each channel's factor to microvolts, and the resulting unit.

    This is for readers that return a span at a time, so `--unit` is applied here too.
    """
    if options.unit is not None and not any(map(is_voltage, units)):
        units = [options.unit] * len(units)
    factors = np.ones((len(units), 1))
    return factors, to_microvolts(factors, channels, units, options)


def lsl_unit(unit: str, scaling_factor: str = "") -> tuple[str, float]:
    """Return the unit of a channel in an LSL stream, and the factor for its samples.

    Both arguments are as the stream's description has them. MNE-LSL gives a unit as the power of
    ten of a volt, and Brain Products' connectors send counts with a `scaling_factor`.
    """
    try:
        factor = float(scaling_factor.strip().replace(",", ".") or 1)
    except ValueError:
        factor = 0.0
    if factor == 0 or not np.isfinite(factor):
        raise DataError(f"A channel's scaling_factor is {scaling_factor!r}. Correct its source.")
    return _POWERS_OF_TEN.get(unit.strip(), unit), factor


@lru_cache(maxsize=256)
def _find_factor(unit: str) -> float | None:
    match = _VOLTAGE.fullmatch(unit.strip())
    return _MICROVOLTS.get(match[1].lower(), 1.0) if match else None


def _is_unstated(unit: str) -> bool:
    return unit.strip().lower() in _UNSTATED
