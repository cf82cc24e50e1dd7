"""Interprets the columns of timestamps and of sample counters in a table."""

import re
from functools import lru_cache

import numpy as np

from eegloom.plugin import Array, Labels
from eegloom_timing import Clock

_TIME = re.compile(
    r"(?:(?:unix|lsl|elapsed|date|eeg)?(?:time|timestamp|times)|t|(?=sec|ms$|milli))"
    r"(s|secs?|seconds|ms|msec|milliseconds|[uµ]s|ns|\d+hz)?"
)
_SECONDS = {"ms": 1e-3, "msec": 1e-3, "milliseconds": 1e-3, "us": 1e-6, "µs": 1e-6, "ns": 1e-9}
_CLOCK = re.compile(r"(?:(\d+):)?(\d+):(\d+)(?:[.,:](\d+))?")
_USUAL_PERIODS = (100, 128, 129, 200, 201, 250, 255, 256, 1000, 1024, 2**15, 2**16)
_PLAUSIBLE_RATES = (20, 20_000)  # Hz; the range is a factor of 1000, so only one unit fits


@lru_cache(maxsize=4096)
def normalize_name(name: str) -> str:
    """Return a column's name in lower case, without punctuation."""
    return re.sub(r"[\W_]", "", name.lower())


def is_time(name: str) -> bool:
    """Return whether a column's name says that it holds times."""
    return bool(_TIME.fullmatch(normalize_name(name))) and name != "T"


def is_counter(name: str) -> bool:
    """Return whether a column's name says that it counts the samples that a device sent."""
    return normalize_name(name) in ("counter", "eegcounter", "sampleindex")


def convert_to_seconds(values: Array, name: str, sfreq: float | None) -> Array | None:
    """Convert timestamps to seconds, or return None if their unit is unknown.

    The unit comes from the column's name, or from a size like that of Unix time, or else from the
    step between rows.
    """
    match = _TIME.fullmatch(normalize_name(name))
    is_known = np.isfinite(values)
    known = values if is_known.all() else values[is_known]
    if len(known) < 2:
        return None
    if match and match[1] and name.lower() != "timestamps" and normalize_name(name) != "times":
        return values * _SECONDS.get(match[1], 1)
    scales = (1, 1e-3, 1e-6, 1e-9)
    if unix := [scale for scale in scales if 1e9 < known[-1] * scale < 4e9]:
        return values * unix[0]
    steps = np.diff(known)
    usual = np.median(steps)
    if (usual == 1 and (steps % 1 == 0).all()) or not (steps > 0).any():
        return None  # they may be milliseconds, or may count samples
    step = usual if usual > 0 else np.abs(steps).mean()
    low, high = _PLAUSIBLE_RATES if sfreq is None else (sfreq / 30, sfreq * 30)
    return next((values * scale for scale in scales if low <= 1 / (step * scale) < high), values)


def parse_clock_times(texts: Labels) -> Array:
    """Convert h:mm:ss or mm:ss.f to seconds. Dates are ignored, as their order is ambiguous."""
    seconds, period = np.full(len(texts), np.nan), 12 * 3600
    for row, text in enumerate(texts):
        if (match := _CLOCK.search(text)) and (match[1] or match[4]):
            fraction = float(f"0.{match[4] or 0}")
            seconds[row] = 3600 * int(match[1] or 0) + 60 * int(match[2]) + int(match[3]) + fraction
            period = period if match[1] else 3600
    known = np.isfinite(seconds)
    seconds[known] = np.unwrap(seconds[known], period=period)
    return seconds


def parse_time_of_day(text: str) -> float | None:
    """Return the seconds since midnight, or None if the timestamp has no hours."""
    if not (match := _CLOCK.search(text)) or not match[1]:
        return None
    hours = int(match[1])
    if half := re.search(r"\b([ap])m\b", text.lower()):
        hours = hours % 12 + 12 * (half[1] == "p")
    return 3600 * hours + 60 * int(match[2]) + int(match[3]) + float(f"0.{match[4] or 0}")


def find_gaps(
    clock: Clock | None, counter: Array | None, sfreq: float
) -> list[tuple[float, float]]:
    """Return the gaps in the timestamps, and the often shorter ones where a counter skips."""
    gaps: dict[float, float] = {}
    if counter is not None:
        gaps = {
            sample / sfreq: lost / sfreq for sample, lost in _find_lost_samples(counter).items()
        }
    return list((gaps | dict(clock.gaps(sfreq) if clock else ())).items())


def _find_lost_samples(counter: Array) -> dict[int, float]:
    """Map the sample after each loss to the number of samples lost, or to 0 if unknown."""
    steps = np.diff(counter)
    if not np.isfinite(steps).any():
        return {}
    usual = np.nanmedian(steps)
    if usual <= 0 or np.mean(steps == usual) <= 0.9:
        return {}
    losses = {int(row) + 1: steps[row] / usual - 1 for row in np.flatnonzero(steps > usual)}
    falls = np.flatnonzero(steps < 0)
    period = _find_counter_period(counter, -steps[falls], usual)
    for row in falls:
        lost = (steps[row] + period) / usual - 1
        if not period or lost:
            losses[int(row) + 1] = max(lost, 0.0)
    return losses


def _find_counter_period(counter: Array, falls: Array, usual: float) -> float:
    """Return the count at which a counter wraps, or 0 if it falls only when it is reset."""
    if not len(falls):
        return 0
    widest = float(falls.max() + usual)
    # Lost samples make a fall smaller. The largest fall is a full period if it recurs, or if it
    # has a common size.
    if np.sum(falls == falls.max()) > 1 or widest in _USUAL_PERIODS:
        return widest
    return 256 if np.nanmax(counter) < 256 else 0
