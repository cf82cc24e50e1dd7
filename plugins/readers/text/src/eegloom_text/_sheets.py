"""Finds a table with named columns in a text file or a workbook."""

import io
import re
from collections.abc import Callable, Collection, Iterable, Iterator
from itertools import chain, islice
from pathlib import Path
from typing import NamedTuple

from eegloom.plugin import AbsentError, DataError, did_you_mean, listing, warn
from eegloom_text._cells import decimal_point, is_error, normalize_cells, number_in, require_value
from eegloom_text._delimiters import ONE_COLUMN, sniff_delimiter
from eegloom_text._files import read_beginning
from eegloom_text._lines import WHITESPACE, Row, parse_rows, read_blocks, split_line
from eegloom_text._workbooks import is_workbook, list_sheets, read_sheet_rows

_TITLE_LINES = 20
_TITLE_BYTES = 2**18  # the search for a header stops here, to save time on a wide recording
_TOTAL = re.compile(r"((grand )?totals?|sum):?", re.IGNORECASE)
_OF_CLASSES = re.compile(r"labels?|class|condition|task|event|type|trial_type|description")
_UNIT_OF_TIME = re.compile(r"s|secs?|seconds|ms|msec|milliseconds|mins?|minutes|h|hours|samples")
_UNIT = re.compile(rf"[(\[]?({_UNIT_OF_TIME.pattern}|Hz|[µmu]V|years|[-–—:%]+)[)\]]?")


class Sheet(NamedTuple):
    """A table whose rows may be read lazily.

    Attributes:
        header: The names of the columns, as they are written.
        rows: The line number and cells of each row that is not empty. Short rows are padded.
        delimiter: The character between cells.
    """

    header: list[str]
    rows: Iterable[Row]
    delimiter: str

    @property
    def names(self) -> list[str]:
        """The header in lower case, with `_` for spaces."""
        return [normalize_header(cell) for cell in self.header]

    def held(self) -> "Sheet":
        """Return the sheet with all its rows in memory, which reading a column requires."""
        return self._replace(rows=list(self.rows))

    def named(self, asked: str) -> str:
        """Return the normalized name of a column that the user gave, which must exist."""
        name = normalize_header(asked)
        if name not in self.names:
            names = list(filter(None, self.names))
            raise AbsentError(
                f"No column {asked}.{did_you_mean(name, names)} It has {listing(names)}.", asked
            )
        return name

    def column(self, name: str) -> list[tuple[int, str]]:
        """Return the line number and the cell of each row, in one column."""
        place = self.names.index(name)
        column = [(line, row[place]) for line, row in self.rows]
        for twin in (at for at, other in enumerate(self.names) if other == name and at != place):
            if column != [(line, row[twin]) for line, row in self.rows]:
                raise DataError(f"Two of its columns are called {name}. Rename one.")
        return column

    def texts(self, name: str) -> list[str]:
        """Return a column as labels. A missing value is an empty text."""
        column = self.column(name)
        cells = [cell for _, cell in column]
        if any(map(is_error, set(cells))):
            for line, cell in column:
                require_value(cell, line, name)
        return normalize_cells(cells, self.delimiter)

    def numbers(self, name: str) -> list[float]:
        """Return a column as numbers. A missing value is NaN."""
        column = self.column(name)
        point = decimal_point((cell for _, cell in column), self.delimiter)
        return [number_in(cell, point, line, name) for line, cell in column]


def normalize_header(cell: str) -> str:
    """Return a column's name in lower case, with `_` for spaces and without a final `(s)`."""
    name = re.sub(r"\s*[(\[]s(ec(ond)?s?)?[)\]]$", "", cell.strip().lower())
    return re.sub(r"\s+", "_", name)


def find_sheet(path: Path, is_header: Callable[[list[str]], bool]) -> Sheet | None:
    """Return the table under the first line that `is_header` accepts, or None.

    A title may come before the header. In a workbook, exactly one sheet may have such a header.
    """
    if is_workbook(path):
        return _find_in_workbook(path, is_header)
    if read_beginning(path) is None:
        return None
    top = read_top_lines(path)
    delimiter = sniff_delimiter(top)
    if top and not re.search(r"[,;	|]", top[0]) and len(top[0].split()) > 1:
        # Spaces count as delimiters only if they split the first line into a header.
        is_one_name = is_header(_strip_comment_sign([top[0]]))
        if (
            delimiter == ONE_COLUMN
            and not is_one_name
            and is_header(_strip_comment_sign(top[0].split()))
        ):
            delimiter = WHITESPACE
    rows = [split_line(line, delimiter) for line in top[:_TITLE_LINES]]
    place = _find_header(rows[:1] if delimiter == WHITESPACE else rows, is_header)
    if place is None:
        return None
    return make_sheet(
        _strip_comment_sign(rows[place]), read_text_rows(path, delimiter, place + 1), delimiter
    )


def read_rows(path: Path, keys: Collection[str]) -> Iterator[tuple[int, dict[str, str]]]:
    """Yield the line number and cells of each row, if the header has any of the `keys`.

    Names are in lower case, with `_` for spaces. A title may come before the header.
    """
    sheet = sheet_with(path, keys)
    if sheet is not None:
        names = sheet.names
        for line, row in sheet.rows:
            yield line, {name: cell for name, cell in zip(names, row, strict=True) if name}


def sheet_with(path: Path, keys: Collection[str]) -> Sheet | None:
    """Return the table whose header has any of the `keys`, or None."""
    return find_sheet(path, lambda header: any(normalize_header(cell) in keys for cell in header))


def read_top_lines(path: Path) -> list[str]:
    """Return the first lines of a file, which include its header if it has one."""
    lines, size = [], 0
    for content in islice(_read_lines(path), 3 * _TITLE_LINES):
        lines.append(content.rstrip("\r\n"))
        size += len(content)
        if size > _TITLE_BYTES and len(lines) > 2:
            break
    return lines


def read_text_rows(path: Path, delimiter: str, skip: int = 0) -> Iterator[Row]:
    """Return the rows after the first `skip` lines, including empty rows."""
    return parse_rows(islice(_read_lines(path), skip, None), delimiter, skip)


def make_sheet(header: list[str], rows: Iterable[Row], delimiter: str) -> Sheet:
    """Return a Sheet. A first row of time units is merged into the header, as in `onset (ms)`."""
    rows = iter(rows)
    first = list(islice((row for row in rows if any(row[1])), 1))
    filled = [cell for _, row in first for cell in row if cell]
    if filled and len(header) > 1 and all(map(_UNIT.fullmatch, filled)):
        units = [cell.strip("()[]") for cell in first.pop()[1]] + [""] * len(header)
        header = [
            f"{name} ({unit})" if _UNIT_OF_TIME.fullmatch(unit) else name
            for name, unit in zip(header, units, strict=False)
        ]
    return Sheet(header, _drop_total(_pad_rows(chain(first, rows), header), header), delimiter)


def _pad_rows(rows: Iterable[Row], header: list[str]) -> Iterator[Row]:
    """Yield the rows that hold data, each with as many cells as the header."""
    width = len(header)
    while width > 1 and not header[width - 1]:
        width -= 1
    named = header[:width]
    for line, row in rows:
        if not any(row) or _is_remark(row, named) or row[:width] == named:
            continue  # the header recurs where files were concatenated
        if any(row[width:]):
            raise DataError(
                f"Line {line} has more cells than the header. Mend or remove it. A cell with "
                "a comma in it, such as a decimal comma, needs quotes around it."
            )
        if len(row) != len(header):
            row = (row + [""] * len(header))[: len(header)]
        yield line, row


def _drop_total(rows: Iterator[Row], header: list[str]) -> Iterator[Row]:
    """Yield the rows, except a last row that begins with a word such as Total."""
    totals, waiting = 0, None
    begins_with_classes = _OF_CLASSES.fullmatch(normalize_header(header[0]))
    for line, row in rows:
        if waiting is not None:
            yield waiting
            waiting = None
        is_class = begins_with_classes and row[0].lower() == "sum"
        if _TOTAL.fullmatch(next(filter(None, row))) and not is_class:
            totals, waiting = totals + 1, (line, row)
        else:
            yield line, row
    if waiting is not None and totals > 1:
        yield waiting
    elif waiting is not None:
        warn(f"Line {waiting[0]} is taken for a total, and left out.")


def _read_lines(path: Path) -> Iterator[str]:
    for block in read_blocks(path, 2**16):
        yield from io.StringIO(block.decode(), newline="")


def _find_in_workbook(path: Path, is_header: Callable[[list[str]], bool]) -> Sheet | None:
    found = {}
    for name in list_sheets(path):
        top = [row for _, row in islice(read_sheet_rows(path, name), _TITLE_LINES)]
        if (place := _find_header(top, is_header)) is not None:
            rows = islice(read_sheet_rows(path, name), place + 1, None)
            found[name] = make_sheet(top[place], rows, ";")  # so a comma is a decimal comma
    if len(found) > 1:
        raise DataError(
            f"Several of its sheets have such a table: {listing(found)}. Put all the rows in one "
            "sheet, or hide the others."
        )
    return next(iter(found.values()), None)


def _find_header(rows: list[list[str]], is_header: Callable[[list[str]], bool]) -> int | None:
    """Return the index of the first row that `is_header` accepts. Comments are tried last."""
    places = [
        place for place, row in enumerate(rows) if any(row) and is_header(_strip_comment_sign(row))
    ]
    places = [place for place in places if not _is_note(rows[place], rows[place + 1 :])]
    places.sort(key=lambda place: rows[place][0].startswith(("#", "%")))
    return places[0] if places else None


def _strip_comment_sign(row: list[str]) -> list[str]:
    """Remove the `#` that NumPy and MNE put before a header."""
    return [re.sub(r"^[#%] *(?=\w)", "", row[0]), *row[1:]]


def _is_note(row: list[str], below: list[list[str]]) -> bool:
    """Return whether a line such as `File,a.edf` is narrower than the table below it."""
    widths = [sum(map(bool, each)) for each in below if any(each)]
    return 2 * sum(width > sum(map(bool, row)) + 1 for width in widths) > len(widths)


def _is_remark(row: list[str], header: list[str]) -> bool:
    """Return whether a row is a comment. A row that begins with #REF! or #12 is data."""
    if row[0].startswith("```"):  # it was pasted with the fence of a block of code
        return True
    if not row[0].startswith("#") or is_error(row[0]) or row[0].upper() == "#N/A":
        return False
    if header[0] == "label" and "recording" in header and len(row) >= len(header):
        return False  # in a table of features, a class may be called #left
    is_numbered = re.fullmatch(r"#\d+", row[0]) and len(row) >= len(header)
    return not is_numbered or bool(re.match(r"onset|start|time|sample", header[0].lower()))
