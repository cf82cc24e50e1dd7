"""The cells of a small file that need not have a header."""

import re
from collections import Counter
from pathlib import Path

from eegloom.plugin import DataError
from eegloom_text._cells import is_error
from eegloom_text._decoding import WHITESPACE, cells, is_comment, is_number, is_text
from eegloom_text._sheets import DELIMITERS, Row, text_rows, top_lines
from eegloom_text._workbooks import is_workbook, longest_sheet

_STAGE_OR_CODE = re.compile(r"[-+]?[\d.]+(e[-+]?\d+)?|[WR?]|[NS]\d|REM|NaN", re.IGNORECASE)


def read_grid(path: Path) -> tuple[list[Row], str]:
    """The rows, without comments or empty cells at their ends; and their delimiter."""
    if is_workbook(path):
        rows, delimiter = longest_sheet(path), ";"
    elif is_text(path):
        delimiter = _delimiter(top_lines(path))
        rows = list(text_rows(path, delimiter))
    else:
        raise DataError("It is not plain text. If it is a workbook, save it as .xlsx or as CSV.")
    kept = []
    for line, row in rows:
        while row and not row[-1]:
            row.pop()
        if not row or is_error(row[0]) or not _is_remark(row[0]):
            kept.append((line, row))
    return kept, delimiter


def _is_remark(cell: str) -> bool:
    return is_comment(cell) or cell.lower().startswith(("sep=", "```"))


def _delimiter(top: list[str]) -> str:
    """The first that is in most lines. A single column is given as parted by semicolons."""
    lines = [line.strip(" ") for line in top if line.strip() and not _is_remark(line)]
    body = lines[len(lines) // 3 :]  # below any title
    for delimiter in DELIMITERS:
        rows = [cells(line, delimiter) for line in body]
        if 2 * sum(len(row) > 1 for row in rows) <= len(rows):
            continue
        if delimiter == "," and _are_decimal_commas(lines):
            break
        if delimiter == WHITESPACE and not _are_columns(rows):
            break
        return delimiter
    return ";"


def _are_decimal_commas(lines: list[str]) -> bool:
    """Whether lines such as 4,5 are single numbers: one name is above them, or some are whole."""
    values = lines[1:] if not is_number(lines[0]) else lines
    if not values or not all(re.fullmatch(r"[-+]?\d+(,\d+)?", line) for line in values):
        return False
    firsts = [int(line.partition(",")[0]) for line in values]
    if firsts == list(range(firsts[0], firsts[0] + len(firsts))):
        return False  # the number of each row, and its label
    return "," not in lines[0] or (len(values) == len(lines) and not all("," in v for v in values))


def _are_columns(rows: list[list[str]]) -> bool:
    """Whether spaces part cells, and not the words of labels such as `Sleep stage 2`."""
    widths = Counter(map(len, rows))
    if len(rows) == 1 and len(rows[0]) > 3:
        return True
    return len(widths) == 1 and all(_STAGE_OR_CODE.fullmatch(row[0]) for row in rows)
