"""Tables with a row for each event."""

import math
import re
from pathlib import Path

from eegloom.plugin import DataError, Event, is_missing, listing, warn
from eegloom_channels import names_an_electrode
from eegloom_recordings.readers import ReadOptions
from eegloom_text._bare_events import with_a_header
from eegloom_text._own_rows import names_a_recording, own_rows
from eegloom_text._sheets import Sheet, column_name, find_sheet, top_lines
from eegloom_text._workbooks import is_workbook

# The words for each column of time, the likeliest first.
_ONSETS = ("onset", "start", "begin", "time", "latency", "sample")
_ENDS = ("end", "stop", "offset", "finish")
_DURATIONS = ("duration", "dur", "length")
_LABELS = (
    *("trial_type", "label", "event", "type", "description", "class", "value", "marker", "code"),
    *("event_type", "eventtype", "annotation", "condition", "stage"),
)
_SECONDS_IN = {"s": 1.0, "sec": 1.0, "second": 1.0, "ms": 1e-3, "msec": 1e-3, "millisecond": 1e-3}
_SECONDS_IN |= {"min": 60.0, "minute": 60.0, "h": 3600.0, "hour": 3600.0}
_UNIT = rf"(?:in)?(sample|{'|'.join(_SECONDS_IN)})s?"
_CLOCK = re.compile(r"(1970-01-01[ T])?(\d+):([0-5]\d):([0-5]\d(?:[.,]\d+)?)")
_DATE = re.compile(r"\d{4}-\d\d-\d\d")
_NO_HEADER = (
    "A table of events needs a column `onset` in seconds, or `sample` counted from 0, "
    "and a column `label`. Add a header that names them."
)


def read_events(path: Path, options: ReadOptions, *, found: bool = False) -> list[Event] | None:
    """The events of a table with onsets; None if it has none and was not asked for its events.

    A table that was `found` beside its recording may not be wanted, so it needs no evident labels.
    """
    if options.events_of is None:
        # Unasked, `time` or `sample` is more likely to be a column of a recording.
        sheet = find_sheet(path, _is_only_of_events)
        if sheet is None:
            return None
    else:
        sheet = find_sheet(path, _has_onsets) or with_a_header(path)
        if sheet is None:
            raise DataError(_NO_HEADER)
        _warn_of_another_origin(path, options.events_of)
    sheet = sheet.held()
    if options.events_of is not None:
        sheet = own_rows(sheet, path, options.events_of, dict(options.fields))
    onsets, durations = _times(sheet, options.sfreq or 1)
    labels = _labels(sheet, options.event_column, found)
    lines = [line for line, _ in sheet.rows]
    events, no_onset, no_label = [], [], []
    for line, onset, label, duration in zip(lines, onsets, labels, durations, strict=True):
        if math.isnan(onset):
            no_onset.append(line)
        elif not label:
            no_label.append(line)
        else:
            events.append(Event(onset, label, duration))
    for what, left_out in {"onset": no_onset, "label": no_label}.items():
        if left_out and options.events_of is not None:
            warn(f"Events with no {what} are left out of {path}: line {listing(left_out, 5)}.")
    if options.event_column is None and not found and _has_a_row_for_each_channel(sheet):
        return _once_for_all_channels(events)
    return events


def _has_a_row_for_each_channel(sheet: Sheet) -> bool:
    return "channel" in sheet.names and len({cell for _, cell in sheet.column("channel")}) > 1


def _once_for_all_channels(events: list[Event]) -> list[Event]:
    """Where a table marks an event on each channel, spans of one label that overlap are one."""
    merged: list[Event] = []
    latest: dict[str, int] = {}  # the index of the last span of each label
    for event in sorted(events, key=lambda event: event.onset):
        index = latest.get(event.label)
        if index is not None and event.onset < merged[index].onset + merged[index].duration:
            until = round(event.onset + event.duration - merged[index].onset, 9)
            merged[index] = merged[index]._replace(duration=max(merged[index].duration, until))
        else:
            latest[event.label] = len(merged)
            merged.append(event)
    return merged


def _has_onsets(header: list[str]) -> bool:
    return _column_of(_ONSETS, [column_name(cell) for cell in header]) is not None


def _is_only_of_events(header: list[str]) -> bool:
    if not re.search(r"onset|start|begin", " ".join(header), re.IGNORECASE):
        return False  # as every line of a recording is, quickly
    names = [column_name(cell) for cell in header]
    has_span = _column_of(("start", "begin"), names) and _column_of(_ENDS + _DURATIONS, names)
    has_onset = _column_of(("onset",), names)
    return bool(has_onset or has_span) and not any(map(names_an_electrode, names))


def _column_of(words: tuple[str, ...], names: list[str]) -> tuple[str, str] | None:
    """The first column that is called one of the words, and the unit that its name gives."""
    for word in words:
        for name in names:
            key = re.sub(r"[\W_]", "", name)
            pattern = rf"(?:event|seizure|trial)?{word}s?(?:time|(index|idx))?(?:{_UNIT})?"
            if match := re.fullmatch(pattern, key):
                unit = match[2] or ""
                if word == "sample" or (match[1] and not unit):
                    unit = "sample"
                if unit or word != "latency":  # EEGLAB's is in samples, and others' in ms
                    return name, unit
    return None


def _times(sheet: Sheet, sfreq: float) -> tuple[list[float], list[float]]:
    """Each row's onset and duration in seconds. A column with no unit has that of the onsets."""
    start = _column_of(_ONSETS, sheet.names)
    if start is None:
        raise DataError(_NO_HEADER)
    onsets = _seconds(sheet, start[0], start[1], sfreq)
    durations = [math.nan] * len(onsets)
    if (column := _column_of(_DURATIONS, sheet.names)) is not None:
        durations = _seconds(sheet, column[0], _unit(sheet, column, start[1]), sfreq)
    ends = [math.nan] * len(onsets)
    # Beside durations, an `offset` may be some other lag.
    words = _ENDS if all(map(math.isnan, durations)) else ("end", "stop")
    if any(map(math.isnan, durations)) and (column := _column_of(words, sheet.names)) is not None:
        ends = _seconds(sheet, column[0], _unit(sheet, column, start[1]), sfreq)
    lengths = []
    for (line, _), onset, duration, end in zip(sheet.rows, onsets, durations, ends, strict=True):
        length = round(end - onset, 9) if math.isnan(duration) else duration
        if length < 0:
            raise DataError(f"The event on line {line} ends before it begins. Mend the line.")
        lengths.append(0.0 if math.isnan(length) else length)
    return onsets, lengths


def _unit(sheet: Sheet, column: tuple[str, str], otherwise: str) -> str:
    name, unit = column
    written = sheet.header[sheet.names.index(name)]
    if written.endswith((")", "]")) and not name.endswith((")", "]")):
        return "s"  # which names leave off
    return unit or otherwise


def _seconds(sheet: Sheet, name: str, unit: str, sfreq: float) -> list[float]:
    column = sheet.column(name)
    if any(_CLOCK.fullmatch(cell) or _DATE.match(cell) for _, cell in column):
        return _from_a_clock(column, name)
    values = sheet.numbers(name)
    for (line, cell), value in zip(column, values, strict=True):
        if math.isinf(value):
            raise DataError(f"Line {line} has {cell!r} for its {name}. Give a number.")
    per_second = sfreq if unit == "sample" else 1 / _SECONDS_IN.get(unit, 1)
    return [value / per_second for value in values]


def _from_a_clock(column: list[tuple[int, str]], name: str) -> list[float]:
    """Seconds from h:mm:ss. MNE writes annotations that have no date as times on 1 January 1970."""
    seconds = []
    for line, cell in column:
        if is_missing(cell):
            seconds.append(math.nan)
        elif cell == "1970-01-01":
            seconds.append(0.0)
        elif match := _CLOCK.fullmatch(cell):
            hours, minutes, rest = int(match[2]), int(match[3]), float(match[4].replace(",", "."))
            seconds.append(3600 * hours + 60 * minutes + rest)
        else:
            raise DataError(
                f"Line {line} has {cell[:40]!r} for its {name}. Give seconds from the start of "
                "the recording, not dates. MNE writes those if its annotations are saved as .txt."
            )
    if not any(_DATE.match(cell) for _, cell in column):
        warn(
            f"The {name} is read as hours, minutes and seconds from the start of the recording. "
            "If it is the time of day, take off the time at which the recording began."
        )
    return seconds


def _labels(sheet: Sheet, asked: str | None, found: bool) -> list[str]:
    if asked is not None:
        return sheet.texts(sheet.named(asked))
    known = [name for name in _LABELS if name in sheet.names]
    for name in known:
        labels = sheet.texts(name)
        if name == "trial_type" and "value" in known:
            # In BIDS, an event that is no trial may have only its code.
            codes = sheet.texts("value")
            labels = [label or code for label, code in zip(labels, codes, strict=True)]
        if any(labels):
            return labels
    times = _ONSETS + _ENDS + _DURATIONS
    others = [name for name in sheet.names if name and not _column_of(times, [name])]
    others = [name for name in others if not names_a_recording(name)]
    others = [name for name in others if not name.endswith("_time")]
    if others and not known:
        if not found:
            raise DataError(f"Name its column of labels with --event-column: {listing(others)}.")
        warn(f"Every event is called `event`. --event-column names them by {listing(others)}.")
    return ["event" for _ in sheet.rows]


def _warn_of_another_origin(path: Path, recording: Path) -> None:
    """A FIF's times may count from before its first sample, and MNE's files do not say how long."""
    if ".fif" not in recording.name.lower() or is_workbook(path):
        return
    is_dated = any(re.match(r"#\s*orig_time\s*:\s*\d", line) for line in top_lines(path))
    if is_dated or re.search(r"[-_.]eve\b", path.name):
        warn(
            f"The times in {path} are taken from the first sample of {recording.name}. MNE counts "
            "from the start of the measurement, so if the first_samp of that file is not 0, save "
            "the annotations in it, or the events as -eve.fif."
        )
