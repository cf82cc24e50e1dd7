"""Reads the rows under the header of a feature table in a text file or a workbook."""

import re
from array import array
from collections.abc import Iterable, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from pyarrow import csv

from eegloom.plugin import Array, DataError, Indices
from eegloom_recordings.text import open_text
from eegloom_tables._arrow import Categorical, to_categorical, to_matrix
from eegloom_text import Sheet, decimal_point, number_in

_SAMPLED_ROWS, _SAMPLED_COLUMNS = 200, 50  # from which the decimal point is found
_BLOCK_BYTES = 2**24  # Arrow's default of 1 MiB holds only a few rows of a wide table
# Arrow keeps a cell's padding, and counts no lines.
_UNTIDY_CELL = re.compile(r'^[\s"]|\s$|[\r\n\u00a0]')
# A row that starts like this may be blank, a comment or a total.
_DOUBTFUL_START = re.compile(r"$|[#`]|sum|total|grand", re.IGNORECASE)


class Rows(NamedTuple):
    """The data of a table.

    Attributes:
        lines: The line number of each row.
        texts: The columns that are not features, by their position in the header.
        values: The other columns, as (rows, columns).
    """

    lines: Indices
    texts: dict[int, Categorical]
    values: Array


def read_rows(path: Path, sheet: Sheet, numeric: list[int]) -> Rows:
    """Read a table's rows, given the positions of its columns of numbers.

    Arrow reads them. A workbook is read through the Sheet instead, and so is text in which Arrow
    meets anything but plain rows. The Sheet skips comments and totals, takes other spellings of
    numbers, and names the line of any fault.
    """
    rows = iter(sheet.rows)
    start = list(islice(rows, _SAMPLED_ROWS))
    if not start:
        raise DataError("It has the header of a feature table, but no rows. Extract it again.")
    sampled = numeric[:: len(numeric) // _SAMPLED_COLUMNS + 1]
    point = decimal_point((row[at] for _, row in start for at in sampled), sheet.delimiter)
    textual = sorted(set(range(len(sheet.header))) - set(numeric))
    if path.suffix.lower() != ".xlsx":
        parsed = _parse(path, sheet, start[0][0], textual, numeric, point)
        if parsed is not None:
            return parsed
    return _collect(chain(start, rows), sheet.header, textual, numeric, point)


def _parse(
    path: Path, sheet: Sheet, first_line: int, textual: list[int], numeric: list[int], point: str
) -> Rows | None:
    """Parse text with Arrow, or return None if the Sheet might read some row differently."""
    with open_text(path) as file:
        encoding = file.encoding
    names = [str(at) for at in range(len(sheet.header))]
    types = dict.fromkeys(names, pa.float64())
    types |= {names[at]: pa.dictionary(pa.int32(), pa.string()) for at in textual}
    try:
        with path.open("rb") as content:
            table = csv.read_csv(
                content,
                csv.ReadOptions(
                    column_names=names,
                    skip_rows=first_line - 1,
                    block_size=_BLOCK_BYTES,
                    encoding=encoding,
                ),
                csv.ParseOptions(delimiter=sheet.delimiter, ignore_empty_lines=False),
                csv.ConvertOptions(column_types=types, null_values=["", "NA"], decimal_point=point),
            )
    except ValueError:  # Arrow's errors, and those of decoding
        return None
    texts = {at: to_categorical(table.column(at)) for at in textual}
    is_doubtful = (
        not sheet.header[-1]
        or table.column(0).null_count
        or (0 in texts and any(map(_DOUBTFUL_START.match, texts[0].cells)))
        or any(_UNTIDY_CELL.search(cell) for column in texts.values() for cell in column.cells)
    )
    if is_doubtful:
        return None
    return Rows(first_line + np.arange(len(table)), texts, to_matrix(table.select(numeric)))


def _collect(
    rows: Iterable[tuple[int, list[str]]],
    header: list[str],
    textual: list[int],
    numeric: list[int],
    point: str,
) -> Rows:
    """Gather the rows that a Sheet gives into columns."""
    names = [header[at] for at in numeric]
    lines, codes, values = array("q"), array("q"), array("d")
    distinct: dict[int, dict[str, int]] = {at: {} for at in textual}
    for line, row in rows:
        lines.append(line)
        codes.extend([seen.setdefault(row[at], len(seen)) for at, seen in distinct.items()])
        values.extend(_parse_numbers([row[at] for at in numeric], point, line, names))
    columns = np.reshape(codes, (len(lines), len(textual))).T
    texts = {
        at: Categorical(list(distinct[at]), column)
        for at, column in zip(textual, columns, strict=True)
    }
    return Rows(np.array(lines), texts, np.reshape(values, (len(lines), len(numeric))))


def _parse_numbers(cells: list[str], point: str, line: int, names: Sequence[str]) -> list[float]:
    text = "".join(cells)
    if "_" not in text and (point == "." or "." not in text):  # `float` would read 1_0 as 10
        try:
            return [float(cell.replace(point, ".")) for cell in cells]
        except ValueError:
            pass  # `number_in` takes more spellings, and names the cell if it fails
    return [number_in(cell, point, line, name) for cell, name in zip(cells, names, strict=True)]
