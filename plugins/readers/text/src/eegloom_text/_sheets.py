"""Finds a table with named columns in a file of text or in a workbook, however it was saved."""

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
_TITLE_BYTES = 2**18  # after which no header is looked for, so that a wide recording is soon left
_TOTAL = re.compile(r"((grand )?totals?|sum):?", re.IGNORECASE)
_OF_CLASSES = re.compile(r"labels?|class|condition|task|event|type|trial_type|description")
_UNIT_OF_TIME = re.compile(r"s|secs?|seconds|ms|msec|milliseconds|mins?|minutes|h|hours|samples")
_UNIT = re.compile(rf"[(\[]?({_UNIT_OF_TIME.pattern}|Hz|[µmu]V|years|[-–—:%]+)[)\]]?")


class Sheet(NamedTuple):
    """A table, whose rows are read as they are asked for.

    Attributes:
        header: The names of its columns, as they are written.
        rows: The line and cells of each row that is not empty, with a cell for each column.
        delimiter: What parts its cells.
    """

    header: list[str]
    rows: Iterable[Row]
    delimiter: str

    @property
    def names(self) -> list[str]:
        """The header in lower case, with `_` for spaces."""
        return [normalize_header(cell) for cell in self.header]

    def held(self) -> "Sheet":
        """The sheet with all its rows read, so that its columns can be asked for."""
        return self._replace(rows=list(self.rows))

    def named(self, asked: str) -> str:
        """The column that the user means."""
        name = normalize_header(asked)
        if name not in self.names:
            names = list(filter(None, self.names))
            raise AbsentError(
                f"No column {asked}.{did_you_mean(name, names)} It has {listing(names)}.", asked
            )
        return name

    def column(self, name: str) -> list[tuple[int, str]]:
        """The line and cell of each row."""
        place = self.names.index(name)
        column = [(line, row[place]) for line, row in self.rows]
        for twin in (at for at, other in enumerate(self.names) if other == name and at != place):
            if column != [(line, row[twin]) for line, row in self.rows]:
                raise DataError(f"Two of its columns are called {name}. Rename one.")
        return column

    def texts(self, name: str) -> list[str]:
        """A column as labels, which are empty where there is no value."""
        column = self.column(name)
        for line, cell in column:
            require_value(cell, line, name)
        return normalize_cells([cell for _, cell in column], self.delimiter)

    def numbers(self, name: str) -> list[float]:
        """A column as numbers, which are NaN where there is no value."""
        column = self.column(name)
        point = decimal_point((cell for _, cell in column), self.delimiter)
        return [number_in(cell, point, line, name) for line, cell in column]


def normalize_header(cell: str) -> str:
    """A header's cell in lower case, with `_` for spaces and with no `(s)` at its end."""
    name = re.sub(r"\s*[(\[]s(ec(ond)?s?)?[)\]]$", "", cell.strip().lower())
    return re.sub(r"\s+", "_", name)


def find_sheet(path: Path, is_header: Callable[[list[str]], bool]) -> Sheet | None:
    """The table under the first of a file's top lines whose cells pass the test; else None.

    A title may come before the header. In a workbook, it is in the first sheet that has one.
    """
    if is_workbook(path):
        return _find_in_workbook(path, is_header)
    if read_beginning(path) is None:
        return None
    top = read_top_lines(path)
    delimiter = sniff_delimiter(top)
    if top and not re.search(r"[,;	|]", top[0]) and len(top[0].split()) > 1:
        # Spaces between words are no sign of columns, unless a header says that they are.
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
    """The number and cells of each line, if the table's header has one of some columns.

    Names are in lower case, with `_` for spaces. A title may come before the header.
    """
    sheet = sheet_with(path, keys)
    if sheet is not None:
        names = sheet.names
        for line, row in sheet.rows:
            yield line, {name: cell for name, cell in zip(names, row, strict=True) if name}


def sheet_with(path: Path, keys: Collection[str]) -> Sheet | None:
    """The table whose header has one of some columns."""
    return find_sheet(path, lambda header: any(normalize_header(cell) in keys for cell in header))


def read_top_lines(path: Path) -> list[str]:
    """The lines among which a header may be, and some after those."""
    lines, size = [], 0
    for content in islice(_read_lines(path), 3 * _TITLE_LINES):
        lines.append(content.rstrip("\r\n"))
        size += len(content)
        if size > _TITLE_BYTES and len(lines) > 2:
            break
    return lines


def read_text_rows(path: Path, delimiter: str, skip: int = 0) -> Iterator[Row]:
    """The rows after some lines, empty ones included."""
    return parse_rows(islice(_read_lines(path), skip, None), delimiter, skip)


def make_sheet(header: list[str], rows: Iterable[Row], delimiter: str) -> Sheet:
    """The table that has these rows under its header. A row of units joins the header."""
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
    """The rows that hold data, each with as many cells as the header."""
    width = len(header)
    while width > 1 and not header[width - 1]:
        width -= 1
    named = header[:width]
    for line, row in rows:
        if not any(row) or _is_remark(row, named) or row[:width] == named:
            continue  # a header comes again where files were joined
        if any(row[width:]):
            raise DataError(
                f"Line {line} has more cells than the header. Mend or remove it. A cell with "
                "a comma in it, such as a decimal comma, needs quotes around it."
            )
        yield line, (row + [""] * len(header))[: len(header)]


def _drop_total(rows: Iterator[Row], header: list[str]) -> Iterator[Row]:
    """Without the last row, if it alone begins with a word such as Total."""
    totals, waiting = 0, None
    for line, row in rows:
        if waiting is not None:
            yield waiting
            waiting = None
        is_class = row[0].lower() == "sum" and _OF_CLASSES.fullmatch(normalize_header(header[0]))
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
            found[name] = make_sheet(
                top[place], rows, ";"
            )  # a comma in its text is a decimal comma
    if len(found) > 1:
        raise DataError(
            f"Several of its sheets have such a table: {listing(found)}. Put all the rows in one "
            "sheet, or hide the others."
        )
    return next(iter(found.values()), None)


def _find_header(rows: list[list[str]], is_header: Callable[[list[str]], bool]) -> int | None:
    """The first row that passes the test, but for a note or a comment if a better one does."""
    places = [
        place for place, row in enumerate(rows) if any(row) and is_header(_strip_comment_sign(row))
    ]
    places = [place for place in places if not _is_note(rows[place], rows[place + 1 :])]
    places.sort(key=lambda place: rows[place][0].startswith(("#", "%")))
    return places[0] if places else None


def _strip_comment_sign(row: list[str]) -> list[str]:
    """NumPy and MNE write their headers as comments."""
    return [re.sub(r"^[#%] *(?=\w)", "", row[0]), *row[1:]]


def _is_note(row: list[str], below: list[list[str]]) -> bool:
    """Whether a line such as `File,a.edf` is narrower than the table under it."""
    widths = [sum(map(bool, each)) for each in below if any(each)]
    return 2 * sum(width > sum(map(bool, row)) + 1 for width in widths) > len(widths)


def _is_remark(row: list[str], header: list[str]) -> bool:
    """Whether a row is a comment, and not one that begins with #REF! or with a number, as #12."""
    if row[0].startswith("```"):  # it was pasted with the fence of a block of code
        return True
    if not row[0].startswith("#") or is_error(row[0]) or row[0].upper() == "#N/A":
        return False
    if header[0] == "label" and "recording" in header and len(row) >= len(header):
        return False  # in a table of features, a class may be called #left
    is_numbered = re.fullmatch(r"#\d+", row[0]) and len(row) >= len(header)
    return not is_numbered or bool(re.match(r"onset|start|time|sample", header[0].lower()))
