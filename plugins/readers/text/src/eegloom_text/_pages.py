"""Finds the times or page numbers that place the rows of a file of labels."""

import re

import numpy as np

from eegloom.plugin import Array, DataError, Indices, Labels
from eegloom_recordings.readers import LabelRows, ReadOptions
from eegloom_text._lines import is_number
from eegloom_text._onsets import CLOCK, TimeColumn, find_time_column, read_times
from eegloom_text._sheets import Sheet

EPOCH = re.compile(r"(epoch|page)s?(_?(no|nr|num|number|index|#))?\.?")
_PAGE_SECONDS = (20, 30)  # the lengths by which sleep is scored


def place_labels(labels: Labels, sheet: Sheet, options: ReadOptions) -> LabelRows:
    """Return the labels with any onsets, durations or page numbers in the other columns."""
    if len(sheet.names) == 1:
        return LabelRows(labels)
    onsets, durations = _read_page_times(sheet, options)
    return LabelRows(labels, onsets, durations, _read_page_numbers(sheet))


def _find_first_column_steps(sheet: Sheet) -> set[int]:
    """Return the differences between rows in the first column of a table with no header."""
    cells = [cell for _, cell in sheet.column("1")] if sheet.names[0] == "1" else []
    return set(np.diff(list(map(int, cells))).tolist()) if all(map(str.isdecimal, cells)) else set()


def _read_page_numbers(sheet: Sheet) -> Indices | None:
    name = next(filter(EPOCH.fullmatch, sheet.names), None)
    if _find_first_column_steps(sheet) == {1}:
        name = "1"
    if name is None:
        return None
    texts = [cell for _, cell in sheet.column(name)]
    if not all(map(str.isdecimal, texts)):
        texts = sheet.texts(name)  # this is slower, but turns 7.0 into 7
    if not all(map(str.isdecimal, texts)):
        return None
    numbers = np.array(list(map(int, texts)))
    if len(np.unique(numbers)) < len(numbers):
        raise DataError(f"Its column {name} has a number twice. List each epoch of one file once.")
    return numbers


def _read_page_times(sheet: Sheet, options: ReadOptions) -> tuple[Array | None, Array | None]:
    start = find_time_column(("onset", "start", "begin", "time", "timestamp"), sheet.names)
    if sheet.names[0] == "1":
        is_clock = all(CLOCK.fullmatch(cell) for _, cell in sheet.column("1"))
        if is_clock or any(
            _find_first_column_steps(sheet) == {seconds} for seconds in _PAGE_SECONDS
        ):
            start = TimeColumn("1", "")
    if start is None or (start.unit == "sample" and options.sfreq is None):
        return None, None
    cells = [cell for _, cell in sheet.column(start.name)]
    if all(map(CLOCK.fullmatch, cells)):
        # Times of day cannot place rows in a recording that does not say when it began.
        [first, *_], _ = read_times(sheet, start, ReadOptions(), has_ends=False)
        if not options.clock.start and first > (options.duration or 0):
            return None, None
    elif not all(map(is_number, cells)):
        return None, None
    onsets, durations = read_times(sheet, start, options)
    if start.name.startswith("time") and not (np.diff(onsets) > 0).all():
        return None, None  # it is some other time, such as that of a response
    return onsets, None if np.isnan(durations).any() else durations
