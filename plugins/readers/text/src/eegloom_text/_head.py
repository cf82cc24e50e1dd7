"""Works out from a table's first lines how it is written, and where its samples begin."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

from eegloom.plugin import DataError, is_missing
from eegloom_channels import is_voltage
from eegloom_text._cells import decimal_point
from eegloom_text._delimiters import sniff_delimiter
from eegloom_text._lines import WHITESPACE, cells, is_comment, is_filled, is_number, later_rows

_LINES, _BYTES, _ROWS = 500, 2**19, 60  # how much is looked at
_DATA = re.compile(rb"(^|[\r\n])[ \t]*@data\b", re.IGNORECASE)
_ATTRIBUTE = re.compile(r"""\s*@attribute\s+('[^']*'|"[^"]*"|[^\s{]+)\s*(\{?)""", re.IGNORECASE)


class Head(NamedTuple):
    """How a table is written.

    Attributes:
        delimiter: What parts the cells.
        point: The decimal point.
        skip: The number of lines before the samples.
        notes: Those of them that are not the header, such as a title.
        names: The header's cells; none if there is no header.
        units: The cells of a row of units under the header.
        rows: Some of the rows of samples, as cells.
        label: The column that the file declares to hold classes.
        first: The first row, if there is no header.
        late_marker: Its last column is of markers, and only some rows have that cell.
    """

    delimiter: str
    point: str
    skip: int
    notes: list[str]
    names: list[str]
    units: list[str]
    rows: list[list[str]]
    label: str | None = None
    first: Sequence[str] = ()
    late_marker: bool = False

    @property
    def width(self) -> int:
        """The usual number of cells in a row."""
        return Counter(map(len, self.rows)).most_common(1)[0][0]

    @property
    def grouped(self) -> bool:
        """Whether its numbers have a mark between thousands as well as a decimal point."""
        return any("," in c and "." in c and is_number(c) for c in chain.from_iterable(self.rows))

    @property
    def is_of_numbers(self) -> bool:
        """Whether its rows are alike and hold mostly numbers, as no file of settings does."""
        filled = [cell for row in self.rows for cell in row if cell]
        width = self.width
        are_alike = 2 * sum(len(row) == width for row in self.rows) >= len(self.rows)
        return are_alike and 2 * sum(map(is_number, filled)) >= len(filled)

    def column(self, place: int) -> list[str]:
        """A column's cells in `rows`, but for the empty ones."""
        return [row[place] for row in self.rows if place < len(row) and row[place]]

    def is_numeric(self, place: int) -> bool:
        """Whether most of the values that a column has are numbers."""
        values = [cell for cell in self.column(place) if not is_missing(cell, among_numbers=True)]
        return 2 * sum(map(is_number, values)) > len(values)


def read_head(block: bytes) -> Head | None:
    """The head of a table from its first block; None if it is not a table of numbers."""
    if b"@" in block and (data := _DATA.search(block, 0, _BYTES)):
        return _arff(block, len(block[: data.end()].splitlines()))
    lines = list(map(bytes.decode, _first_lines(block)))
    body = later_rows(lines, is_filled, _ROWS)
    delimiter = sniff_delimiter(lines)
    _refuse_pairs(lines, delimiter)
    head = Head(delimiter, ".", 0, [], [], [], [cells(line, delimiter) for line in body])
    if not body or not (numeric := _numeric_columns(head)):
        return None
    header, skip = _header(lines, numeric, head)
    if header is None:
        first = cells("".join(lines[skip : skip + 1]), delimiter)
        return head._replace(point=_point(head), skip=skip, notes=lines[:skip], first=first)
    names = cells(lines[header].lstrip("#% "), delimiter)
    units = cells(lines[skip - 1], delimiter) if skip - 1 > header else []
    return Head(delimiter, _point(head), skip, lines[:header], names, units, head.rows)


def transposed(content: bytes) -> bytes:
    """A table with a line for each channel, as one with a column for each."""
    lines = [line for line in content.decode().splitlines() if re.search(r"\d", line)]
    lines = [line for line in lines if not is_comment(line)]
    delimiter = sniff_delimiter([line[:4096] for line in lines])
    rows = [cells(line, delimiter) for line in lines]
    if len(lengths := sorted(set(map(len, rows)))) != 1:
        raise DataError(f"With a line for each channel, all must be as long, not {lengths}.")
    return "".join(";".join(column) + ";\n" for column in zip(*rows, strict=True)).encode()


def _first_lines(block: bytes) -> list[bytes]:
    size = 2**12
    while len(lines := block[:size].splitlines()) <= _LINES and size < min(len(block), _BYTES):
        size *= 2
    if len(block) > size:
        lines = lines[:-1] if len(lines) > 2 else block.splitlines()[:2]
    return lines[:_LINES]


def _arff(block: bytes, skip: int) -> Head | None:
    lines = [line.decode() for line in block[: 2 * _BYTES].splitlines()[: skip + _ROWS]]
    declared = [match for line in lines[:skip] if (match := _ATTRIBUTE.match(line))]
    names = [match[1].strip("'\"") for match in declared]
    nominal = [name for name, match in zip(names, declared, strict=True) if match[2]]
    rows = [cells(line, ",") for line in lines[skip:] if line.strip() and not is_comment(line)]
    label = nominal[-1] if nominal else None
    return Head(",", ".", skip, lines[:skip], names, [], rows, label) if rows else None


def _refuse_pairs(lines: list[str], delimiter: str) -> None:
    filled = filter(is_filled, lines)
    if delimiter == "," and all(re.fullmatch(r"\s*[-+]?\d+,\d+\s*", line) for line in filled):
        last = next(filter(is_filled, reversed(lines)))
        raise DataError(
            f"A line such as {last.strip()} may be two numbers, or one with a decimal "
            "comma. Add a first line that names each column."
        )


def _numeric_columns(head: Head) -> list[int]:
    """Those that hold a number in most rows."""
    counts = Counter(at for row in head.rows for at, cell in enumerate(row) if is_number(cell))
    return [place for place, count in counts.items() if 2 * count >= len(head.rows)]


def _header(lines: list[str], numeric: list[int], head: Head) -> tuple[int | None, int]:
    """The header's line, if there is one, and the first line after it and any row of units."""
    header, units, first = None, None, len(lines)
    for place, line in enumerate(lines):
        comment = is_comment(line)
        row = cells(line.lstrip("#% ") if comment else line, head.delimiter)
        filled = [
            row[at]
            for at in numeric
            if at < len(row) and not is_missing(row[at], among_numbers=True)
        ]
        words = [cell for cell in filled if not is_number(cell)]
        noted = words and len(row) < 3 and (header is None or len(row) < head.width)  # Rate,250
        exact = comment or head.delimiter == WHITESPACE
        if header is not None and _are_units(words):
            units = place
        elif _fits(row, head.width if exact else None, len(numeric)) and (
            2 * len(words) > len(filled) or (header is None and _numbers_name(row, words, head))
        ):
            remark = comment and head.width == 1 and " " in row[0]
            header, units = (header, units) if remark else (place, None)
        elif 2 * (len(filled) - len(words)) >= len(numeric) and not (comment or noted):
            first = place
            break
    if header is None:
        return None, first
    return header, (header if units is None else units) + 1


def _are_units(words: list[str]) -> bool:
    blank = all(re.fullmatch(r"\W*|a\.?u\.?", word) for word in words)
    return any(is_voltage(word.strip("()[]")) for word in words) or (blank and len(words) > 1)


def _fits(row: list[str], width: int | None, numeric: int) -> bool:
    """Whether a row has as many cells as a header would."""
    filled = sum(map(bool, row))
    if width is not None:
        return filled in (width, width - (width > 2))
    return filled >= max(numeric - 1, min(numeric, 2)) or (
        len(row) > 1 and not row[0] and filled > 0
    )


def _numbers_name(row: list[str], words: list[str], head: Head) -> bool:
    """Whether the numbers in a row are names, as in `time,1,2,3` or `0,1,2`."""
    numbers = [cell for cell in row if is_number(cell)]
    if not numbers or not all(map(str.isdecimal, numbers)) or len(set(numbers)) < len(numbers):
        return False
    if words:
        return words[0] == row[0]
    counted = list(map(int, numbers)) in (list(range(at, at + len(numbers))) for at in (0, 1))
    fractional = any("." in cell or "," in cell for cell in head.rows[-1])
    return counted and len(numbers) > 1 and fractional


def _point(head: Head) -> str:
    return decimal_point(chain.from_iterable(head.rows), head.delimiter)
