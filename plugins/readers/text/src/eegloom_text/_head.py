"""Infers from the first lines of a table how it is written and where its samples begin."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import chain, islice, zip_longest
from typing import NamedTuple

from eegloom.plugin import DataError, is_missing
from eegloom_channels import is_voltage
from eegloom_text._cells import decimal_point
from eegloom_text._delimiters import sniff_delimiter
from eegloom_text._lines import (
    WHITESPACE,
    count_numbers,
    filter_rows,
    is_comment,
    is_number,
    is_remark,
    pick_late_rows,
    split_line,
)

_MOST_LINES, _MOST_BYTES = 500, 2**19  # that are examined
_ARFF_ROWS = 60
_VOTES = 9  # cells that decide whether a column holds numbers
_DATA = re.compile(rb"(^|[\r\n])[ \t]*@data\b", re.IGNORECASE)
_ATTRIBUTE = re.compile(r"""\s*@attribute\s+('[^']*'|"[^"]*"|[^\s{]+)\s*(\{?)""", re.IGNORECASE)


class Sample:
    """A few rows from the body of a table, from which the kind of each column is inferred.

    Attributes:
        rows: The cells of each row.
        width: The most common number of cells in a row.
        columns: The cells of each column, without the empty ones.
    """

    def __init__(self, lines: list[str], delimiter: str) -> None:
        self.rows = [split_line(line, delimiter) for line in lines]
        widths = Counter(map(len, self.rows))
        self.width = max(widths, key=widths.__getitem__, default=0)
        self.columns = [list(filter(None, column)) for column in zip_longest(*self.rows)]

    def column(self, place: int) -> list[str]:
        """Return the filled cells of a column. The header may have more columns than the rows."""
        return self.columns[place] if place < len(self.columns) else []

    def is_numeric(self, place: int) -> bool:
        """Return whether most values in a column are numbers. Missing values do not count."""
        known = (cell for cell in self.column(place) if not is_missing(cell, among_numbers=True))
        values = list(islice(known, _VOTES))
        return 2 * count_numbers(values) > len(values)

    def is_table_of_numbers(self) -> bool:
        """Return whether the rows are alike and mostly numbers, unlike a file of settings."""
        filled = list(chain.from_iterable(self.columns))
        are_alike = 2 * sum(len(row) == self.width for row in self.rows) >= len(self.rows)
        return are_alike and 2 * count_numbers(filled) >= len(filled)


class Head(NamedTuple):
    """The layout of a table.

    Attributes:
        delimiter: The character between cells.
        sample: Some rows of samples.
        skip: The number of lines before the samples.
        notes: The lines above the header, such as a title.
        names: The cells of the header. It is empty if there is no header.
        units: The cells of a row of units under the header.
        point: The decimal point.
        grouped: Whether numbers have a thousands separator as well as a decimal point.
        label: The column that the file declares to hold classes.
        first: The cells of the first row, if there is no header.
        late_marker: Whether the last column holds markers and is absent from some rows.
    """

    delimiter: str
    sample: Sample
    skip: int
    notes: list[str]
    names: list[str]
    units: Sequence[str] = ()
    point: str = "."
    grouped: bool = False
    label: str | None = None
    first: Sequence[str] = ()
    late_marker: bool = False

    @property
    def width(self) -> int:
        """The most common number of cells in a row."""
        return self.sample.width


def read_head(block: bytes) -> Head | None:
    """Return the layout of a table from its first block, or None if it has no numbers."""
    if b"@" in block and (data := _DATA.search(block, 0, _MOST_BYTES)):
        return _read_arff_head(block, len(block[: data.end()].splitlines()))
    lines = _split_first_lines(block)
    delimiter = sniff_delimiter(lines)
    sample = Sample(pick_late_rows(lines), delimiter)
    numeric = [
        place
        for place, column in enumerate(sample.columns)
        if 2 * count_numbers(column) >= len(sample.rows)
    ]
    if not numeric:
        return None
    _refuse_pairs(lines, delimiter)
    header, skip = _find_header(lines, numeric, sample, delimiter)
    if header is None:
        first = split_line("".join(lines[skip : skip + 1]), delimiter)
        head = Head(delimiter, sample, skip, lines[:skip], [], first=first)
    else:
        names = split_line(lines[header].lstrip("#% "), delimiter)
        units = split_line(lines[skip - 1], delimiter) if skip - 1 > header else []
        head = Head(delimiter, sample, skip, lines[:header], names, units)
    if "," not in "".join(chain.from_iterable(sample.columns)):
        return head
    # The comma in 1,234 is ambiguous, and one cell such as 0,123 settles it. So read more rows.
    rows = [split_line(line, delimiter) for line in pick_late_rows(lines, _MOST_LINES)]
    cells = [cell for row in rows for cell in row if "," in cell]
    grouped = any("." in cell and is_number(cell) for cell in cells)
    return head._replace(point=decimal_point(cells, delimiter), grouped=grouped)


def transpose_table(content: bytes) -> bytes:
    """Convert a table with a line for each channel to one with a column for each."""
    lines = [line for line in content.decode().splitlines() if re.search(r"\d", line)]
    lines = [line for line in lines if not is_comment(line)]
    delimiter = sniff_delimiter([line[:4096] for line in lines])
    rows = [split_line(line, delimiter) for line in lines]
    if len(lengths := sorted(set(map(len, rows)))) != 1:
        raise DataError(f"With a line for each channel, all must be as long, not {lengths}.")
    return "".join(";".join(column) + ";\n" for column in zip(*rows, strict=True)).encode()


def _split_first_lines(block: bytes) -> list[str]:
    size = 2**11
    while block.count(b"\n", 0, size) <= _MOST_LINES and size < min(len(block), _MOST_BYTES):
        size *= 2
    lines = block[:size].splitlines()
    if len(block) > size:  # the last of these lines is cut short
        lines = lines[:-1] if len(lines) > 2 else block.splitlines()[:2]
    return b"\n".join(lines[:_MOST_LINES]).decode().split("\n")


def _read_arff_head(block: bytes, skip: int) -> Head | None:
    lines = [line.decode() for line in block[: 2 * _MOST_BYTES].splitlines()[: skip + _ARFF_ROWS]]
    declared = [match for line in lines[:skip] if (match := _ATTRIBUTE.match(line))]
    names = [match[1].strip("'\"") for match in declared]
    nominal = [name for name, match in zip(names, declared, strict=True) if match[2]]
    rows = [line for line in lines[skip:] if line.strip() and not is_comment(line)]
    if not rows:
        return None
    label = nominal[-1] if nominal else None
    return Head(",", Sample(rows, ","), skip, lines[:skip], names, label=label)


def _refuse_pairs(lines: list[str], delimiter: str) -> None:
    """Refuse a table with no header in which every line is like `12,5`."""
    pair = r"\s*[-+]?\d+,\d+\s*"
    if delimiter == "," and all(re.fullmatch(pair, line) for line in filter_rows(lines)):
        last = next(filter_rows(reversed(lines)))
        raise DataError(
            f"A line such as {last.strip()} may be two numbers, or one with a decimal "
            "comma. Add a first line that names each column."
        )


def _find_header(
    lines: list[str], numeric: list[int], sample: Sample, delimiter: str
) -> tuple[int | None, int]:
    """Return the index of the header's line, or None, and the number of lines before the samples.

    The header is the last line above the samples that has words in the `numeric` columns.
    """
    header, units, first = None, None, len(lines)
    for place, line in enumerate(lines):
        comment = is_comment(line)
        if is_remark(line) and not comment:  # a comment may be the header, but `sep=,` may not
            continue
        row = split_line(line.lstrip("#% ") if comment else line, delimiter)
        filled = [
            row[at]
            for at in numeric
            if at < len(row) and not is_missing(row[at], among_numbers=True)
        ]
        words = [cell for cell in filled if not is_number(cell)]
        # A setting is a line such as `Rate,250`.
        is_setting = words and len(row) < 3 and (header is None or len(row) < sample.width)
        exact_width = sample.width if comment or delimiter == WHITESPACE else None
        if header is not None and _are_units(words):
            units = place
        elif _has_header_width(row, exact_width, len(numeric)) and (
            2 * len(words) > len(filled)
            or (header is None and _are_numeric_names(row, words, sample))
        ):
            is_sentence = comment and sample.width == 1 and " " in row[0]
            if not is_sentence:
                header, units = place, None
        elif 2 * (len(filled) - len(words)) >= len(numeric) and not (comment or is_setting):
            first = place
            break
    if header is None:
        return None, first
    return header, (header if units is None else units) + 1


def _are_units(words: list[str]) -> bool:
    blank = all(re.fullmatch(r"\W*|a\.?u\.?", word) for word in words)
    return any(is_voltage(word.strip("()[]")) for word in words) or (blank and len(words) > 1)


def _has_header_width(row: list[str], width: int | None, numeric: int) -> bool:
    """Return whether a row has about as many filled cells as a header would."""
    filled = sum(map(bool, row))
    if width is not None:
        return filled in (width, width - (width > 2))
    return filled >= max(numeric - 1, min(numeric, 2)) or (
        len(row) > 1 and not row[0] and filled > 0
    )


def _are_numeric_names(row: list[str], words: list[str], sample: Sample) -> bool:
    """Return whether the numbers in a row are column names, as in `time,1,2,3` or `0,1,2`."""
    numbers = [cell for cell in row if is_number(cell)]
    if not numbers or not all(map(str.isdecimal, numbers)) or len(set(numbers)) < len(numbers):
        return False
    if words:
        return words[0] == row[0]
    counted = list(map(int, numbers)) in (list(range(at, at + len(numbers))) for at in (0, 1))
    fractional = any("." in cell or "," in cell for cell in sample.rows[-1])
    return counted and len(numbers) > 1 and fractional
