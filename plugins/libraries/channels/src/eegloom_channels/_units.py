"""Units as files spell them."""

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
    """Whether a unit is the volt or a part of it, in any spelling."""
    return _factor(unit) is not None


def in_volts(units: Sequence[str]) -> list[bool]:
    """Which channels may be EEG: all, but those in another unit where some are voltages."""
    some = any(map(is_voltage, units))
    return [not some or is_voltage(unit) or _is_unstated(unit) for unit in units]


def to_microvolts(
    data: Array, channels: Iterable[str], units: Sequence[str], options: ReadOptions
) -> str | None:
    """Scale each channel of (..., channels, samples) in place, and give the resulting unit."""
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
        factor = _factor(str(options.unit) if name in unstated else unit)
        if factor is None:
            warn(f"{name} is in {unit}, not in microvolts like the other channels.")
        elif factor != 1:
            data[..., place, :] *= factor
    return "µV"


def microvolt_factors(
    channels: Iterable[str], units: Sequence[str], options: ReadOptions
) -> tuple[Array, str | None]:
    """What to multiply each channel by, as a column, and the resulting unit.

    It serves a reader that gives a part at a time, so the user's unit is applied here too.
    """
    if options.unit is not None and not any(map(is_voltage, units)):
        units = [options.unit] * len(units)
    factors = np.ones((len(units), 1))
    return factors, to_microvolts(factors, channels, units, options)


def lsl_unit(unit: str, scaling_factor: str = "") -> tuple[str, float]:
    """The unit of a channel of an LSL stream, and what its samples must be multiplied by.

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
def _factor(unit: str) -> float | None:
    match = _VOLTAGE.fullmatch(unit.strip())
    return _MICROVOLTS.get(match[1].lower(), 1.0) if match else None


def _is_unstated(unit: str) -> bool:
    return unit.strip().lower() in _UNSTATED
