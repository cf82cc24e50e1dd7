"""Reads tables that have a row for each event."""

import math
import re
from functools import lru_cache
from pathlib import Path

from eegloom.plugin import DataError, Event, listing, warn
from eegloom_channels import names_an_electrode
from eegloom_recordings.readers import ReadOptions
from eegloom_text._files import Version, read_beginning
from eegloom_text._headerless_events import MNE_EVENTS, infer_header
from eegloom_text._lines import is_number
from eegloom_text._onsets import DURATIONS, ENDS, ONSETS, find_time_column, read_times
from eegloom_text._seizure_lists import align_with_recording, read_seizure_list
from eegloom_text._shared_tables import SharedTable, names_a_recording
from eegloom_text._sheets import Sheet, find_sheet, normalize_header, read_top_lines
from eegloom_text._workbooks import is_workbook
from eegloom_timing import first_time_of_fif, moved, place_undated_annotations

_LABELS = (
    *("trial_type", "label", "event", "type", "description", "class", "value", "marker", "code"),
    *("event_type", "eventtype", "annotation", "condition", "stage"),
)
_NO_HEADER = (
    "A table of events needs a column `onset` in seconds, or `sample` counted from 0, "
    "and a column `label`. Add a header that names them."
)


def read_events(path: Path, options: ReadOptions, *, is_bids: bool = False) -> list[Event] | None:
    """Read a table of events.

    Return None if the file has no onsets and was not given as a file of events. A BIDS table is
    read by that standard's rules. The user may not need it, so it is not refused for unclear
    labels.
    """
    if options.events_of is None:
        if not is_workbook(path) and not _mentions_events(path):
            return None
        sheet = read_seizure_list(path) or find_sheet(path, _is_event_header)
        if sheet is None:
            return None
        sheet = sheet.held()
    else:
        table = _read_table(Version.of(path))
        if table is not None:
            sheet = table.select_rows(path, options.events_of, dict(options.fields))
            sheet = align_with_recording(sheet, options)
        else:
            sheet = infer_header(path, options.duration)
    if sheet is None or (start := find_time_column(ONSETS, sheet.names)) is None:
        raise DataError(_NO_HEADER)
    onsets, durations = read_times(sheet, start, options, has_ends=not is_bids)
    labels = _read_labels(sheet, options.event_column, is_bids)
    events, no_onset, no_label = [], [], []
    rows = zip(sheet.rows, onsets.tolist(), labels, durations.tolist(), strict=True)
    for (line, _), onset, label, duration in rows:
        if label and not math.isnan(onset):
            events.append(Event(onset, label, 0.0 if math.isnan(duration) else duration))
        elif not math.isnan(onset):
            no_label.append(line)
        elif label and (label != "event" or not math.isnan(duration)):
            no_onset.append(line)  # a row with neither means that its recording has no events
    if options.events_of is not None:
        may_drop = is_bids or options.stray_events == "drop"
        _report_incomplete_rows(path, no_onset, "onset", may_drop)
        # A column that the user chooses may apply to only some of the events.
        _report_incomplete_rows(
            path, no_label, "label", may_drop or options.event_column is not None
        )
        events = _shift_mne_times(events, path, options)
    if options.event_column is None and not is_bids and _has_a_row_for_each_channel(sheet):
        return _merge_across_channels(events)
    return events


@lru_cache(maxsize=4)
def _read_table(version: Version) -> SharedTable | None:
    """Parse a table once, since it may serve hundreds of recordings."""
    sheet = read_seizure_list(version.path) or find_sheet(version.path, _has_onsets)
    start = None if sheet is None else find_time_column(ONSETS, sheet.names)
    return None if sheet is None or start is None else SharedTable(sheet.held(), start.name)


def _report_incomplete_rows(path: Path, lines: list[int], what: str, may_drop: bool) -> None:
    if lines and not may_drop:
        raise DataError(
            f"The event on line {listing(lines, 5)} has no {what}. Fill it in, or leave such rows "
            "out with --stray-events drop."
        )
    if lines:
        warn(f"Events with no {what} are left out of {path}: line {listing(lines, 5)}.")


def _shift_mne_times(events: list[Event], path: Path, options: ReadOptions) -> list[Event]:
    """Time MNE's events from the first sample. MNE counts from the start of the measurement."""
    if not (first := first_time_of_fif(options)) or is_workbook(path):
        return events
    top = "\n".join(read_top_lines(path))
    if MNE_EVENTS.fullmatch(path.name) or re.search(r"^#\s*orig_time\s*:\s*\d", top, re.MULTILINE):
        return moved(events, -first)
    if top.startswith("# MNE-Annotations") or "\n1970-01-01" in top:
        return place_undated_annotations(events, options)
    return events


def _has_onsets(header: list[str]) -> bool:
    return find_time_column(ONSETS, [normalize_header(cell) for cell in header]) is not None


def _has_a_row_for_each_channel(sheet: Sheet) -> bool:
    return "channel" in sheet.names and len({cell for _, cell in sheet.column("channel")}) > 1


def _merge_across_channels(events: list[Event]) -> list[Event]:
    """Merge overlapping events with one label, which mark one event on several channels."""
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


def _mentions_events(path: Path) -> bool:
    """Return whether a file begins with any of the words that a list of events must have."""
    beginning = (read_beginning(path) or "").lower()
    return any(word in beginning for word in ("onset", "start", "begin", "file name"))


def _is_event_header(header: list[str]) -> bool:
    """Return whether a header can only be that of events. A recording may have `time` too."""
    if not re.search("onset|start|begin", " ".join(header), re.IGNORECASE):
        return False  # this saves examining each cell of a wide recording
    names = [normalize_header(cell) for cell in header]
    has_start = find_time_column(("start", "begin"), names)
    has_span = has_start and find_time_column(ENDS + DURATIONS, names)
    has_onset = find_time_column(("onset",), names)
    return bool(has_onset or has_span) and not any(map(names_an_electrode, names))


def _read_labels(sheet: Sheet, asked: str | None, is_bids: bool) -> list[str]:
    def texts(name: str) -> list[str]:
        return _read_bids_labels(sheet, name) if is_bids else sheet.texts(name)

    if asked is not None:
        return texts(sheet.named(asked))
    known = [name for name in _LABELS if name in sheet.names]
    for name in known:
        labels = texts(name)
        if name == "trial_type" and "value" in known:
            # In BIDS, an event that is no trial may have only its code.
            labels = [label or code for label, code in zip(labels, texts("value"), strict=True)]
        if any(labels):
            return labels
    times = ONSETS + ENDS + DURATIONS
    others = [name for name in sheet.names if name and not find_time_column(times, [name])]
    others = [name for name in others if not names_a_recording(name)]
    others = [name for name in others if not name.endswith("_time")]
    if others and not known:
        if not is_bids:
            raise DataError(f"Name its column of labels with --event-column: {listing(others)}.")
        warn(f"Every event is called `event`. --event-column names them by {listing(others)}.")
    return ["event" for _ in sheet.rows]


def _read_bids_labels(sheet: Sheet, name: str) -> list[str]:
    """Return a column of labels. In BIDS only `n/a` is missing, so `NA` may be a label."""
    texts, cells = sheet.texts(name), [cell for _, cell in sheet.column(name)]
    if all(map(is_number, filter(None, texts))):
        return texts
    return [
        text or ("" if cell.lower() in ("n/a", "nan") else cell)
        for text, cell in zip(texts, cells, strict=True)
    ]
