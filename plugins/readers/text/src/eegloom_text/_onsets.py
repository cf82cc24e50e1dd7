"""Reads the columns that give the onset and the duration of each row."""

import datetime
import math
import re
from typing import NamedTuple

import numpy as np

from eegloom.plugin import Array, DataError, is_missing
from eegloom_recordings.event_times import seconds_from_start
from eegloom_recordings.readers import ReadOptions
from eegloom_text._sheets import Sheet

# The words for each column of time, the likeliest first.
ONSETS = ("onset", "start", "begin", "time", "latency", "sample", "timestamp")
ENDS = ("end", "stop", "offset", "finish")
DURATIONS = ("duration", "dur", "length")
_SECONDS_IN = {"s": 1.0, "sec": 1.0, "second": 1.0, "ms": 1e-3, "msec": 1e-3, "millisecond": 1e-3}
_SECONDS_IN |= {"min": 60.0, "minute": 60.0, "h": 3600.0, "hour": 3600.0}
_UNIT = rf"(?:in)?(sample|{'|'.join(_SECONDS_IN)})s?"
CLOCK = re.compile(r"(?:(\d{4}-\d\d-\d\d)[ T])?(\d+):([0-5]\d):([0-5]\d(?:[.,]\d+)?)")
_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_NO_DATE = "1970-01-01"  # MNE writes annotations that have no date as times on this day
_UNIX_SECONDS = (1e9, 4e9)  # from 2001 to 2096
_DAY = 86_400


class TimeColumn(NamedTuple):
    """A column's name, and the unit that the name gives, if any."""

    name: str
    unit: str


def find_time_column(words: tuple[str, ...], names: list[str]) -> TimeColumn | None:
    """Return the first column that is named after one of the words, such as `onset_ms`."""
    for word in words:
        pattern = rf"(?:event|seizure|trial|unix|lsl)?{word}s?(?:time|(index|idx))?(?:{_UNIT})?"
        for name in names:
            if match := re.fullmatch(pattern, re.sub(r"[\W_]", "", name)):
                unit = match[2] or ""
                if word == "sample" or (match[1] and not unit):
                    unit = "sample"
                if unit or word != "latency":  # EEGLAB's is in samples, and others' in ms
                    return TimeColumn(name, unit)
    return None


def read_times(
    sheet: Sheet, start: TimeColumn, options: ReadOptions, *, has_ends: bool = True
) -> tuple[Array, Array]:
    """Return each row's onset and duration in seconds, with NaN where one is missing.

    A column whose name gives no unit has the unit of the onsets. If `has_ends` is false, a column
    such as `end` is ignored.
    """
    sfreq = options.sfreq or 1
    onsets = read_seconds(sheet, start, sfreq)
    durations = np.full(len(onsets), np.nan)
    if (column := find_time_column(DURATIONS, sheet.names)) is not None:
        durations = read_seconds(sheet, _inherit_unit(sheet, column, start.unit), sfreq)
    ends = np.full(len(onsets), np.nan)
    # Beside durations, an `offset` may be some other lag.
    words = ENDS if np.isnan(durations).all() else ("end", "stop")
    if has_ends and np.isnan(durations).any() and (column := find_time_column(words, sheet.names)):
        ends = read_seconds(sheet, _inherit_unit(sheet, column, start.unit), sfreq)
    onsets, ends = _count_from_start(np.array([onsets, ends]), sheet, start, options)
    lengths = np.where(np.isnan(durations), (ends - onsets).round(9), durations)
    for (line, _), length in zip(sheet.rows, lengths, strict=True):
        if length < 0:
            raise DataError(f"The event on line {line} ends before it begins. Mend the line.")
    return onsets, lengths


def _count_from_start(times: Array, sheet: Sheet, start: TimeColumn, options: ReadOptions) -> Array:
    """Convert times of day, dates and timestamps to seconds from the first sample."""
    cells, clock = [cell for _, cell in sheet.column(start.name)], options.clock
    if options.events_of is None or np.isnan(times).all():
        return times
    if dates := [cell for cell in cells if _DATE.match(cell)]:
        if dates[0].startswith(_NO_DATE):
            return times
        if clock.date is None or clock.start is None:
            raise DataError(
                f"Its {start.name} is {dates[0]!r}, and the recording does not say when it began. "
                "Give seconds from the start of the recording, not dates. MNE writes those if its "
                "annotations are saved as .txt."
            )
        return np.asarray((times - _parse_date(clock.date.isoformat()) - clock.start).round(6))
    if any(map(CLOCK.fullmatch, cells)):
        return np.asarray(seconds_from_start(times, options).round(6))
    low, high = _UNIX_SECONDS
    unix = [per for per in (1, 1e3, 1e6, 1e9) if low < np.nanmin(times) / per < high]
    if unix and not low < (clock.origin or 0) < high:
        raise DataError(
            f"Its {start.name} is in Unix time, and the recording has no such timestamps. Give "
            "seconds from the start of the recording."
        )
    if unix or (clock.origin and "timestamp" in start.name.replace("_", "")):
        return np.asarray((times / (unix[0] if unix else 1) - (clock.origin or 0)).round(6))
    return times


def _inherit_unit(sheet: Sheet, column: TimeColumn, otherwise: str) -> TimeColumn:
    written = sheet.header[sheet.names.index(column.name)]
    if written.endswith((")", "]")) and not column.name.endswith((")", "]")):
        return column._replace(unit="s")  # normalize_header has removed the `(s)`
    return column._replace(unit=column.unit or otherwise)


def read_seconds(sheet: Sheet, column: TimeColumn, sfreq: float = 1) -> Array:
    """Return a column in seconds, converted from its own unit or from h:mm:ss."""
    name, cells = column.name, sheet.column(column.name)
    if any(CLOCK.fullmatch(cell) or _DATE.match(cell) for _, cell in cells):
        return np.array([_parse_clock(cell, line, name) for line, cell in cells])
    values = sheet.numbers(name)
    for (line, cell), value in zip(cells, values, strict=True):
        if math.isinf(value):
            raise DataError(f"Line {line} has {cell!r} for its {name}. Give a number.")
    per_second = sfreq if column.unit == "sample" else 1 / _SECONDS_IN.get(column.unit, 1)
    return np.array([value / per_second for value in values])


def _parse_clock(cell: str, line: int, name: str) -> float:
    """Convert h:mm:ss to seconds. With a date before it, they count from 1970."""
    if is_missing(cell):
        return math.nan
    try:
        if _DATE.fullmatch(cell):
            return _parse_date(cell)
        if match := CLOCK.fullmatch(cell):
            seconds = 3600 * int(match[2]) + 60 * int(match[3]) + float(match[4].replace(",", "."))
            return _parse_date(match[1] or _NO_DATE) + seconds
    except ValueError:  # there is no such date
        pass
    raise DataError(f"Line {line} has {cell[:40]!r} for its {name}. Give seconds, or h:mm:ss.")


def _parse_date(date: str) -> float:
    return _DAY * (datetime.date.fromisoformat(date) - datetime.date.fromisoformat(_NO_DATE)).days
