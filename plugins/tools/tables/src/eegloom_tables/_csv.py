"""Writes the lines of a CSV file. Arrow spells the numbers, many times faster than Python."""

import re
from collections.abc import Iterable
from functools import cache
from itertools import pairwise
from typing import IO, Any

import numpy as np

from eegloom.plugin import Array, Labels

_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r])")
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")
_NEEDS_QUOTES = re.compile(r'[,"\r\n]')
_WITHOUT_EXPONENT = 1e10  # Arrow writes whole numbers below this in full
_VALUES_AT_ONCE = 2**15  # so that their text stays in the cache


def write_header(file: IO[bytes], names: Iterable[str]) -> None:
    """Write the line of the columns' names."""
    file.write(b",".join(map(_cell, names)) + b"\r\n")


def write_rows(file: IO[bytes], leading: Iterable[Labels], values: Array) -> None:
    """Write a line for each row: its cell in each leading column, and then its values."""
    columns = list(map(_cells, leading))
    step = max(_VALUES_AT_ONCE // max(values.shape[1], 1), 1)
    for start in range(0, len(values), step):
        parts = [column[start : start + step] for column in columns]
        if values.shape[1]:
            parts.append(_numbers(values[start : start + step]))
        file.write(b"\r\n".join([*map(b",".join, zip(*parts, strict=True)), b""]))


def unguarded(cell: str) -> str:
    """A cell without the apostrophe that kept a spreadsheet from running it."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def arrow_floats(values: Array) -> Any:
    """A contiguous array as Arrow's. `pyarrow.array` would import pandas."""
    import pyarrow as pa

    return pa.Array.from_buffers(pa.float64(), values.size, [None, pa.py_buffer(values)])


def _numbers(values: Array) -> list[bytes]:
    """Each row's values, with commas between them.

    Arrow is given them as one column, since a table of features may have thousands.
    """
    import pyarrow as pa
    from pyarrow import csv

    sink = pa.BufferOutputStream()
    column = pa.RecordBatch.from_arrays([arrow_floats(values.ravel())], ["value"])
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


def _cells(column: Labels) -> list[bytes]:
    """A column's cells. Most repeat, and each is spelt once."""
    values = column.tolist()
    if column.dtype == object and set(map(type, values)) != {str}:
        return list(map(_cell, values))  # 1, 1.0 and True would be one key
    return list(map(cache(_cell), values))


def _cell(value: object) -> bytes:
    """Text that a spreadsheet would run as a formula goes behind the apostrophe that stops it."""
    text = "" if value is None else str(value)
    if isinstance(value, str) and _FORMULA.match(text) and not _NUMBER.fullmatch(text):
        text = f"'{text}"
    if _NEEDS_QUOTES.search(text):
        text = '"{}"'.format(text.replace('"', '""'))
    return text.encode(errors="replace")
