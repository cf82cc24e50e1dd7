"""Reads the cells of an Excel workbook as text. Formulas are never evaluated."""

import csv
import datetime
import io
import zipfile
from collections.abc import Iterator
from contextlib import closing
from pathlib import Path
from typing import Any

from eegloom.plugin import DataError, Signal, listing, warn

_EXTENSIONS = (".xlsx", ".xlsm")
_LONGEST_NOTES = 30  # rows


class Formula(str):
    """The text of a formula for which the workbook has saved no value."""

    __slots__ = ()


def is_workbook(path: Path) -> bool:
    """Return whether a file is named as a workbook that can be read."""
    return path.suffix.lower() in _EXTENSIONS


def list_sheets(path: Path) -> list[str]:
    """Return the names of the sheets that are not hidden."""
    with closing(_open_workbook(path, values=False)) as book:
        return [sheet.title for sheet in book.worksheets if sheet.sheet_state == "visible"]


def read_sheet_rows(path: Path, name: str) -> Iterator[tuple[int, list[str]]]:
    """Yield the number and the cells of each row. A formula gives its saved value."""
    saved: list[tuple[Any, ...]] = []
    for index, cells in enumerate(_read_cells(path, name, values=False)):
        row = []
        for place, cell in enumerate(cells):
            if cell.data_type != "f":
                row.append(_format_cell(cell.value))
                continue
            saved = saved or list(_read_cells(path, name, values=True))
            result = saved[index][place]
            if result.value is None and result.data_type != "str":  # "str" is an empty text
                row.append(Formula(getattr(cell.value, "text", cell.value)))
            else:
                row.append(_format_cell(result.value))
        yield index + 1, row


def read_main_sheet(path: Path, asked: str | None = None) -> list[tuple[int, list[str]]]:
    """Return the rows of the sheet that is `asked` for, or else of the longest sheet.

    The other sheets must look like notes. One that may be a second table is refused.
    """
    if asked is not None:
        if asked not in (names := list_sheets(path)):
            raise DataError(f"It has no sheet {asked}. Give --part one of {listing(names)}.")
        return list(read_sheet_rows(path, asked))
    sheets = {name: list(read_sheet_rows(path, name)) for name in list_sheets(path)}
    lengths = {name: sum(any(row) for _, row in rows) for name, rows in sheets.items()}
    filled = sorted(filter(lengths.get, sheets), key=lambda name: -lengths[name])
    widths = {name: max((len(row) for _, row in sheets[name]), default=0) for name in sheets}
    rivals = [
        name
        for name in filled[1:]
        if 2 * lengths[name] > lengths[filled[0]]
        or (lengths[name] > _LONGEST_NOTES and widths[name] == widths[filled[0]])
    ]
    if rivals:
        raise DataError(
            f"Several of its sheets may hold the table: {listing(filled)}. Hide the others. In a "
            "recording, --part names the sheet."
        )
    if len(filled) > 1:
        warn(f"The sheet {filled[0]} of {path} is read, and not {listing(filled[1:])}.")
    return sheets[filled[0]] if filled else []


def convert_to_text(path: Path, sheet: str | None) -> bytes:
    """Return a sheet as CSV, with semicolons between the cells."""
    rows = [row for _, row in read_main_sheet(path, sheet)]
    width, text = max(map(len, rows), default=0), io.StringIO()
    csv.writer(text, delimiter=";").writerows((row + [""] * width)[:width] for row in rows)
    return text.getvalue().encode()


def _read_cells(path: Path, name: str, values: bool) -> Iterator[tuple[Any, ...]]:
    with closing(_open_workbook(path, values)) as book:
        book[name].reset_dimensions()  # some programs state them wrongly
        try:
            yield from book[name].iter_rows()
        except Exception as error:  # a damaged sheet can fail anywhere in the parser
            raise _make_unreadable_error(error) from error


def _open_workbook(path: Path, values: bool) -> Any:
    from openpyxl import load_workbook

    try:
        with zipfile.ZipFile(path) as archive:
            Signal.require_room(sum(member.file_size for member in archive.infolist()) / 8)
        return load_workbook(path, read_only=True, data_only=values, keep_links=False)
    except DataError:
        raise
    except Exception as error:
        raise _make_unreadable_error(error) from error


def _make_unreadable_error(error: Exception) -> DataError:
    return DataError(
        f"It cannot be opened as a workbook ({error}). Save it again without a password, "
        "or save its sheet as CSV."
    )


def _format_cell(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, float) and value.is_integer():
        return str(int(value))
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(value.total_seconds(), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}"
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return str(value).replace("\u00a0", " ").strip()
