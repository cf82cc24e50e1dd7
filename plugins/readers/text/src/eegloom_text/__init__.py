"""Reads text tables and workbooks: recordings, headset exports, events, labels and manifests."""

import os
from pathlib import Path

import numpy as np

from eegloom.plugin import DataError, Signal, blame, hookimpl
from eegloom_recordings.paths import Recording
from eegloom_recordings.readers import LabelRows, ReadOptions
from eegloom_text._cells import as_labels, decimal_point, number_in
from eegloom_text._events import read_events
from eegloom_text._files import is_named_as_table, may_be_table, unpack
from eegloom_text._labels import read_labels
from eegloom_text._manifests import fields_of, read_manifest
from eegloom_text._sheets import Sheet, find_sheet, read_rows, sheet_with
from eegloom_text._workbooks import is_workbook
from eegloom_timing import with_bad_spans

__all__ = [
    "Sheet",
    "as_labels",
    "decimal_point",
    "eegloom_find",
    "eegloom_labels",
    "eegloom_read",
    "fields_of",
    "find_sheet",
    "number_in",
    "read_events",
    "read_rows",
    "sheet_with",
]

_OTHER_WORKBOOKS = (".xls", ".ods", ".numbers")


@hookimpl
def eegloom_read(path: Path, options: ReadOptions) -> Signal | None:
    """Read a table that has a row for each sample, or a row for each event."""
    if not is_workbook(path) and not may_be_table(path):
        if is_named_as_table(path) or path.suffix.lower() in _OTHER_WORKBOOKS:
            raise DataError("It is not plain text. If it is a workbook, save it as CSV or .xlsx.")
        return None
    if (events := read_events(path, options)) is not None:
        return Signal(np.empty((0, 1, 1)), 1, events=with_bad_spans(events, options.sfreq or 1))
    from eegloom_text._recording import read_recording

    try:
        return read_recording(path, options, certain=is_named_as_table(path) or is_workbook(path))
    finally:
        unpack.cache_clear()  # a recording may be large


@hookimpl
def eegloom_find(pattern: str) -> list[Recording] | None:
    """Return the recordings that a manifest lists in its `path` or `file` column."""
    path = Path(pattern)
    readable = os.path.isfile(path) and os.access(path, os.R_OK)
    if not readable or not (is_named_as_table(path) or is_workbook(path)):
        return None
    with blame(str(path)):
        return read_manifest(path)


@hookimpl
def eegloom_labels(path: Path, column: str | None, options: ReadOptions) -> LabelRows | None:
    """Read the labels from one column or one row of a table."""
    if is_workbook(path) or may_be_table(path) or is_named_as_table(path):
        return read_labels(path, column, options)
    return None
