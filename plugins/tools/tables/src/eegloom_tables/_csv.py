"""Writes the lines of a CSV file. Arrow formats the numbers, many times faster than Python."""

import re
from collections.abc import Iterable
from functools import cache
from itertools import pairwise
from typing import IO

import numpy as np

from eegloom.plugin import Array, Labels
from eegloom_tables._arrow import to_arrow

_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r])")
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")
_NEEDS_QUOTES = re.compile(r'[,"\r\n]')
_WITHOUT_EXPONENT = 1e10  # Arrow writes whole numbers below this in full
_VALUES_AT_ONCE = 2**15  # so that their text stays in the cache


def write_header(file: IO[bytes], names: Iterable[str]) -> None:
    """Write the line of the columns' names."""
    file.write(b",".join(map(_format_cell, names)) + b"\r\n")


def write_rows(file: IO[bytes], leading: Iterable[Labels], values: Array) -> None:
    """Write a line for each row: its cell in each leading column, and then its values."""
    columns = list(map(_format_cells, leading))
    step = max(_VALUES_AT_ONCE // max(values.shape[1], 1), 1)
    for start in range(0, len(values), step):
        parts = [column[start : start + step] for column in columns]
        if values.shape[1]:
            parts.append(_format_numbers(values[start : start + step]))
        file.write(b"\r\n".join([*map(b",".join, zip(*parts, strict=True)), b""]))


def write_long_rows(
    file: IO[bytes], features: Iterable[Labels], parts: Iterable[tuple[Iterable[Labels], Array]]
) -> None:
    """Write a line for each value: its epoch's cells, its feature's cells, and the value.

    Args:
        file: Where to write.
        features: Columns with a cell for each feature.
        parts: For a few epochs at a time, columns with a cell for each epoch, and the values.
    """
    # Joined by an epoch's cells, these make a template for all the lines of that epoch.
    endings = [b"", *(b"," + cells + b",%b\r\n" for cells in _join_for_template(features))]
    for leading, values in parts:
        for cells, numbers in zip(
            _join_for_template(leading), _format_numbers(values), strict=True
        ):
            file.write(cells.join(endings) % tuple(numbers.split(b",")))


def _join_for_template(columns: Iterable[Labels]) -> list[bytes]:
    """Return each row's cells with commas between them, and with any % escaped."""
    rows = zip(*map(_format_cells, columns), strict=True)
    return [b",".join(row).replace(b"%", b"%%") for row in rows]


def remove_guard(cell: str) -> str:
    """Remove the apostrophe that stops a spreadsheet from running a cell as a formula."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def _format_numbers(values: Array) -> list[bytes]:
    """Return each row's values, with commas between them.

    Arrow gets all the values as one column, because it is slow on thousands of columns.
    """
    import pyarrow as pa
    from pyarrow import csv

    sink = pa.BufferOutputStream()
    column = pa.RecordBatch.from_arrays([to_arrow(values.ravel())], ["value"])
    csv.write_csv(column, sink, csv.WriteOptions(include_header=False))
    letters = np.frombuffer(sink.getvalue(), np.uint8).copy()
    ends = np.flatnonzero(letters == ord("\n"))
    letters[ends] = ord(",")
    # Arrow writes 2.0 as 2, which pandas and R would read into a column of integers.
    is_whole = ((values == np.trunc(values)) & (np.abs(values) < _WITHOUT_EXPONENT)).ravel()
    if is_whole.any():
        suffixes = np.tile(np.frombuffer(b".0", np.uint8), is_whole.sum())
        letters = np.insert(letters, ends[is_whole].repeat(2), suffixes)
        ends += 2 * is_whole.cumsum()
    text, width = letters.tobytes(), values.shape[1]
    edges = [-1, *ends[width - 1 :: width].tolist()]
    return [text[before + 1 : end] for before, end in pairwise(edges)]


def _format_cells(column: Labels) -> list[bytes]:
    """Return a column's cells. Most values repeat, so each is formatted only once."""
    values = column.tolist()
    if column.dtype == object and set(map(type, values)) != {str}:
        return list(map(_format_cell, values))  # 1, 1.0 and True would be one key
    return list(map(cache(_format_cell), values))


def _format_cell(value: object) -> bytes:
    """Return a cell. Text that looks like a formula gets an apostrophe, so that it is not run."""
    text = "" if value is None else str(value)
    if isinstance(value, str) and _FORMULA.match(text) and not _NUMBER.fullmatch(text):
        text = f"'{text}"
    if _NEEDS_QUOTES.search(text):
        text = '"{}"'.format(text.replace('"', '""'))
    return text.encode(errors="replace")
