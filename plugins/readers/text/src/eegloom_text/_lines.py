"""Splits a file into lines and cells, and parses numbers in any country's notation."""

import csv
import os
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import TypeAlias

from eegloom.plugin import DataError, is_missing
from eegloom_text._files import open_bytes, open_table

Row: TypeAlias = tuple[int, list[str]]  # the number of its line, and its cells

WHITESPACE = " "  # as a delimiter, any run of spaces and tabs

_BLOCK = 2**22  # characters
_LONGEST_LINE = 2**26
_LONGEST_CELL = 2**17  # the csv module's limit
_SAMPLE_ROWS = 32  # rows from which the layout of a table is inferred
# A comment begins with % or #. A spreadsheet's error, such as #DIV/0!, is not a comment.
_COMMENT = re.compile(r"\s*(%|#(?!N/A|NV\b|[A-Z/0]+[!?]|#*[,;\t]))")
_REMARK = re.compile(rf"{_COMMENT.pattern}|(?i:sep=)|```")
_ROW = re.compile(rf"(?!{_REMARK.pattern})\W*\w")
_GROUP = r"[ '’\u202f]"
_PLAIN = r"(\d+(\.\d*|,\d+)?|[.,]\d+)(e[-+]?\d+)?|nan|inf(inity)?"
_NUMBER = re.compile(
    rf"[-+−]?({_PLAIN}|\d{{1,3}}(({_GROUP}|[.,])\d{{3}})+([.,]\d+)?)", re.IGNORECASE
)
_GROUPED = {
    point: re.compile(
        rf"[-+]?\d{{1,3}}(({_GROUP}\d{{3}})+([{point}]\d+)?|([{other}]\d{{3}})+[{point}]\d+)"
    )
    for point, other in (".,", ",.")
}


def read_blocks(path: Path, size: int = _BLOCK) -> Iterator[bytes]:
    """Yield a file in blocks of whole lines. They are in UTF-8, which Arrow's parser needs."""
    with open_table(path) as file:
        while text := file.read(size):
            rest = "" if text.endswith("\n") else file.readline(_LONGEST_LINE)
            if len(rest) == _LONGEST_LINE:
                raise DataError(f"It has a line of over {_LONGEST_LINE >> 20} MiB. Check the file.")
            text = (text + rest).removeprefix("\ufeff").rstrip("\0\x1a")
            yield text.replace("\u00a0", " ").encode()


def read_last_lines(path: Path) -> list[str]:
    """Return the last few lines of a file, with only their ASCII characters."""
    with open_bytes(path) as file:
        file.seek(max(file.seek(0, os.SEEK_END) - 2**15, 0))
        # Removing the zero bytes turns the digits of UTF-16 into ASCII.
        return file.read().replace(b"\0", b"").decode("ascii", "ignore").splitlines()[1:][-20:]


def parse_rows(lines: Iterable[str], delimiter: str, skipped: int = 0) -> Iterator[Row]:
    """Yield the line number and the cells of each row. A quoted cell may span lines."""
    if delimiter == WHITESPACE:
        lines = (" ".join(line.split()) for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = skipped + 1
    try:
        for row in reader:
            # A quote that is never closed would swallow every row after it.
            if skipped + reader.line_num > line and row[-1].count(delimiter) >= max(len(row), 2):
                raise csv.Error("a quote is not closed")
            yield line, list(map(str.strip, row))
            line = skipped + reader.line_num + 1
    except csv.Error as error:
        raise DataError(f"Line {line} cannot be read ({error}). Mend or remove it.") from None


def split_line(line: str, delimiter: str) -> list[str]:
    """Return the cells of one line, without quotes or padding."""
    if 0 < len(line) < _LONGEST_CELL and not ('"' in line or "\n" in line or "\r" in line):
        return line.split() if delimiter == WHITESPACE else [*map(str.strip, line.split(delimiter))]
    try:
        return next(parse_rows([line], delimiter))[1]
    except DataError:  # a cell is too long, so this is not the line's delimiter
        return [line]


def is_comment(line: str) -> bool:
    """Return whether a line is a comment."""
    return bool(_COMMENT.match(line))


def is_remark(line: str) -> bool:
    """Return whether a line is a comment, Excel's `sep=`, or the fence of pasted code."""
    return bool(_REMARK.match(line))


def filter_rows(lines: Iterable[str]) -> Iterator[str]:
    """Yield the lines that have a letter or a digit and are not remarks."""
    return filter(_ROW.match, lines)


def pick_late_rows(lines: Sequence[str], most: int = _SAMPLE_ROWS) -> list[str]:
    """Return up to `most` of the last rows. The first half is avoided, since it may be a title."""
    rows = list(islice(filter_rows(reversed(lines)), 2 * most))
    return rows[: (len(rows) + 1) // 2][::-1]


def count_numbers(cells: Iterable[str]) -> int:
    """Return how many of the cells are numbers."""
    return len(list(filter(_NUMBER.fullmatch, cells)))


def is_number(cell: str) -> bool:
    """Return whether a cell is a number in any notation, such as 1.5, 1,5 or 1'000.5."""
    return bool(_NUMBER.fullmatch(cell))


def parse_number(cell: str, point: str, grouped: bool = False) -> float:
    """Return a cell's value, or NaN if it is missing. Raise ValueError for other text.

    `point` is the decimal point. A whole number such as 4,000 is accepted only if `grouped` says
    that the table uses thousands separators.
    """
    if point == "." and "_" not in cell:
        try:
            return float(cell)
        except ValueError:
            pass
    if is_missing(cell := cell.replace("−", "-"), among_numbers=True):
        return float("nan")
    if _GROUPED[point].fullmatch(cell if point in cell or not grouped else f"{cell}{point}0"):
        cell = re.sub(rf"[^-\d{point}]", "", cell)
    if "_" in cell or {".": ",", ",": "."}[point] in cell:
        raise ValueError(cell)
    return float(cell.replace(",", "."))
