"""Reads tables that list recordings or people. Their other columns become fields."""

import os
import re
from collections.abc import Collection
from itertools import islice
from pathlib import Path

import numpy as np

from eegloom.plugin import DataError, group_named, is_missing, listing, warn
from eegloom_recordings.paths import Recording
from eegloom_text._cells import is_error, normalize_cells
from eegloom_text._lines import is_number
from eegloom_text._onsets import DURATIONS, find_time_column, read_seconds
from eegloom_text._sheets import Sheet, sheet_with

_PATHS = ("path", "file", "filename", "file_name", "filepath", "file_path", "recording")
_FILE_NAME = re.compile(r".*(\.[a-z]\w*|\{channel\}.*)", re.IGNORECASE)
_COMPANIONS = ("events_file", "labels_file")
_NUMBERS = ("sfreq", "labels_step", "span_start", "span_end")
_STARTS, _ENDS = ("start", "begin", "tmin", "onset"), ("end", "stop", "tmax")
_EACH_EPOCH_HAS = ("onset", "duration", "recording", "segment")


def read_manifest(path: Path) -> list[Recording] | None:
    """Return the recordings that a manifest lists, or None for any other table.

    Paths are relative to the manifest's folder.
    """
    sheet = sheet_with(path, _PATHS)
    if sheet is None:
        return None
    column = next(name for name in _PATHS if name in sheet.names)
    rows = iter(sheet.rows)
    start = list(islice(rows, 3))
    files = [row[sheet.names.index(column)] for _, row in start]
    if not _lists_recordings(sheet, files, path.parent):
        return None
    sheet = sheet._replace(rows=[*start, *rows])
    sheet = _add_spans(sheet)
    recordings: dict[tuple[Path, str, str], Recording] = {}
    for (line, name), fields in zip(sheet.column(column), fields_of(sheet, column), strict=True):
        file = _locate(name, path.parent)
        if not name or not (os.path.isfile(file) or "{channel}" in name):
            raise DataError(f"Line {line} lists {name!r}, but there is no file {file}.")
        key = (file.resolve(), fields.get("span_start", ""), fields.get("span_end", ""))
        if key in recordings:
            raise DataError(
                f"Line {line} lists {name} again. List each recording once, or give each of its "
                "parts a start and an end."
            )
        if fields.get("label") == "":
            raise DataError(f"Line {line} has no label. Give it one, or remove the line.")
        for companion in filter(fields.get, _COMPANIONS):
            fields[companion] = str(_locate(fields[companion], path.parent.absolute()))
        recordings[key] = Recording(file, fields)
    return list(recordings.values())


def fields_of(sheet: Sheet, key: str, reserved: Collection[str] = ()) -> list[dict[str, str]]:
    """Return the fields in each row. A missing value, such as n/a, is an empty text.

    Args:
        sheet: The table, with its rows in memory.
        key: The column that identifies a row. It does not become a field.
        reserved: More names that a field may not have. `_column` is added to such a name.
    """
    columns = {}
    for name in dict.fromkeys(filter(None, sheet.names)):
        if name == key:
            continue
        field = name
        if name in _EACH_EPOCH_HAS or name in reserved:
            field = f"{name}_column"
            warn(f"The column {name} becomes the field {field}, since {name} has another meaning.")
        columns[field] = _read_field(sheet, name)
    count = len(sheet.column(key))
    return [{field: values[row] for field, values in columns.items()} for row in range(count)]


def _add_spans(sheet: Sheet) -> Sheet:
    """Replace the columns that select a part of each recording by `span_start` and `span_end`."""
    start, end = find_time_column(_STARTS, sheet.names), find_time_column(_ENDS, sheet.names)
    length = find_time_column(DURATIONS, sheet.names) if start and not end else None
    if start and start.name == "onset" and not (end or length):
        return sheet  # it may be the age at which an illness began
    used = [column for column in (start, end, length) if column]
    for name, unit in used:
        if unit == "sample" or not all(
            is_number(c) or is_missing(c) for _, c in sheet.column(name)
        ):
            raise DataError(
                f"Its column {name} chooses a part of each recording, so it must hold seconds from "
                "the start. If it means something else, rename it."
            )
    if not used:
        return sheet
    unit, blank = used[0].unit, np.full(len(sheet.column(used[0].name)), np.nan)
    starts, ends, lengths = (
        blank if column is None else read_seconds(sheet, column._replace(unit=column.unit or unit))
        for column in (start, end, length)
    )
    if length:
        ends = np.nan_to_num(starts) + lengths
    kept = [at for at, name in enumerate(sheet.names) if name not in [c.name for c in used]]
    rows = [
        (line, [*(row[at] for at in kept), str(first), str(last)])
        for (line, row), first, last in zip(sheet.rows, starts.tolist(), ends.tolist(), strict=True)
    ]
    header = [*(sheet.header[at] for at in kept), "span_start", "span_end"]
    return sheet._replace(header=header, rows=rows)


def _lists_recordings(sheet: Sheet, files: list[str], folder: Path) -> bool:
    """Return whether it is a manifest. Samples and features may have a `file` column too."""
    if not files or any(re.match(r"\S+@\S", name) for name in sheet.names):
        return False
    if {"recording", "onset", "duration"} <= set(sheet.names) and "path" not in sheet.names:
        return False
    if len(files) == 3 and len(set(files)) == 1 and not find_time_column(_STARTS, sheet.names):
        return False
    return any(
        _FILE_NAME.fullmatch(name) or os.path.isfile(_locate(name, folder)) for name in files
    )


def _locate(name: str, folder: Path) -> Path:
    return folder / os.path.expanduser(name.replace("\\", "/").replace("\0", ""))


def _read_field(sheet: Sheet, name: str) -> list[str]:
    if name in _NUMBERS:
        return ["" if value != value else str(value) for value in sheet.numbers(name)]
    if name == "label" or name in _COMPANIONS:
        return sheet.texts(name)
    column = sheet.column(name)
    if group_named(name) == "subject":
        people = sheet.texts(name)
        blank = [line for (line, _), person in zip(column, people, strict=True) if not person]
        if blank and any(people):
            raise DataError(
                f"Line {listing(blank, 5)} has no {name}, so one person's recordings may fall on "
                "both sides of a split. Fill in every row, with no merged cells."
            )
        return people
    if broken := [line for line, cell in column if is_error(cell)]:
        warn(
            f"Line {listing(broken, 5)} has a spreadsheet error for its {name}, so that is missing."
        )
    cells = ["" if is_error(cell) else cell for _, cell in column]
    try:
        return normalize_cells(cells, sheet.delimiter)
    except DataError:  # an ambiguous number does no harm as text
        return cells
