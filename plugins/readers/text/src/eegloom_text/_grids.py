"""Reads the cells of a small file that may have no header."""

from pathlib import Path

from eegloom.plugin import DataError
from eegloom_text._cells import is_error
from eegloom_text._delimiters import sniff_delimiter
from eegloom_text._files import read_beginning
from eegloom_text._lines import Row, is_remark
from eegloom_text._sheets import read_text_rows, read_top_lines
from eegloom_text._workbooks import is_workbook, read_main_sheet


def read_grid(path: Path) -> tuple[list[Row], str]:
    """Return the rows, without comments or trailing empty cells, and the delimiter."""
    if is_workbook(path):
        rows, delimiter = read_main_sheet(path), ";"
    elif read_beginning(path) is not None:
        delimiter = sniff_delimiter(read_top_lines(path))
        rows = list(read_text_rows(path, delimiter))
    else:
        raise DataError("It is not plain text. If it is a workbook, save it as .xlsx or as CSV.")
    kept = []
    for line, row in rows:
        while row and not row[-1]:
            row.pop()
        if not row or not is_remark(row[0]) or is_error(row[0]):
            kept.append((line, row))
    return kept, delimiter
