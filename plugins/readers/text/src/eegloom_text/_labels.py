"""Reads files that list labels in order: in a column, in a row or as a one-hot matrix."""

import re
from collections import Counter
from itertools import filterfalse
from pathlib import Path

import numpy as np

from eegloom.plugin import DataError, is_missing, listing, warn
from eegloom_recordings.readers import LabelRows, ReadOptions
from eegloom_text._cells import as_labels, is_error
from eegloom_text._grids import read_grid
from eegloom_text._lines import Row, is_number, read_blocks
from eegloom_text._pages import EPOCH, place_labels
from eegloom_text._sheets import Sheet, make_sheet, normalize_header
from eegloom_text._workbooks import is_workbook

# The names of a column of labels, the likeliest first.
_LABELS = (
    r"((true|class)_?)?labels?",
    r"(sleep_?)?stages?|hypno(gram)?|class(es)?|y|targets?",
    r"trial_type|conditions?|description|annotation|event|state|score|scoring|rating",
)
_BOOKKEEPING = re.compile(
    r"|(trial|cue|window|row|index|id|no|nr|n|#|unnamed.*|samples?)(_?(no|nr|num|number|id))?\.?"
    r"|(onset|start|end|stop|time|timestamp|duration|date|seconds).*"
)
_STAGE = re.compile(
    r"(sleep[ _-]?)?(stage[ _-]?)?(w|wake|awake|r|rem|m|mt|u|\?|[ns]?\d|nrem ?\d?|sws)"
    r"|movement( time)?|art[ei]fact|unscored|unknown",
    re.IGNORECASE,
)


def read_labels(path: Path, column: str | None, options: ReadOptions) -> LabelRows:
    """Return the labels, with the times or pages of their rows. A missing one is "" or NaN."""
    rows, delimiter = read_grid(path)
    filled = [(line, row) for line, row in rows if row]
    if not filled:
        raise DataError("It lists no labels. Check the file.")
    if _is_one_row(filled):
        line, row = filled[-1]
        rows = [(line, [cell]) for cell in row]
        sheet = _read_one_column(rows, delimiter, column)
    elif _count_columns(filled, column) == 1:
        sheet = _read_one_column(_fill_quoted_blanks(path, rows), delimiter, column)
    else:
        sheet = _read_table(filled, delimiter, column)
    if not sheet.rows:
        raise DataError("It has a header, but no labels. Check the file.")
    labels = _infer_labels(sheet) if column is None else sheet.texts(_find_column(sheet, column))
    if not any(labels):
        raise DataError(
            "Its column of labels is empty. Fill it in, or name another with --label-column."
        )
    return place_labels(as_labels(labels), sheet, options)


def _count_columns(rows: list[Row], asked: str | None) -> int:
    """Return the number of columns. Rows that are not yet scored are shorter than the header."""
    headers = [row for _, row in rows[:10] if _names_columns(row, asked)]
    return max(map(len, headers[:1] + [row for _, row in rows[len(rows) // 2 :]]))


def _names_columns(row: list[str], asked: str | None) -> bool:
    """Return whether a row is plainly a header, as `epoch,stage` and `epoch,scorer 1` are."""
    if len(row) < 2 or len(set(row)) < len(row) or is_number(row[1]):
        return False
    are_known = all(_is_label_header(cell, asked) or _is_known_header(cell) for cell in row[:2])
    has_labels = any(_is_label_header(cell, asked) for cell in row)
    return (are_known and has_labels) or bool(EPOCH.fullmatch(normalize_header(row[0])))


def _is_one_row(filled: list[Row]) -> bool:
    """Return whether the labels run along one line, under a title or not."""
    *above, (_, last) = filled
    if len(set(last)) == len(last) and all(map(_is_known_header, last)):
        return False  # a header alone
    return (
        len(last) > 1
        and all(len(row) == 1 and not is_number(row[0]) for _, row in above[:3])
        and len(above) < 3
    )


def _is_label_header(cell: str, asked: str | None) -> bool:
    name = normalize_header(cell)
    is_asked = asked is not None and name == normalize_header(asked) and not is_number(cell)
    return is_asked or any(re.fullmatch(pattern, name) for pattern in _LABELS)


def _is_known_header(cell: str) -> bool:
    name = normalize_header(cell)
    return _is_label_header(cell, None) or bool(
        EPOCH.fullmatch(name) or _BOOKKEEPING.fullmatch(name)
    )


def _fill_quoted_blanks(path: Path, rows: list[Row]) -> list[Row]:
    """Put n/a on each line between labels that is `""`, as pandas writes a missing label."""
    filled = [line for line, row in rows if row]
    empty = {line for line, row in rows if not row and filled[0] < line < filled[-1]}
    if not empty or is_workbook(path):
        return rows
    lines = b"".join(read_blocks(path)).splitlines()
    return [
        (line, ["n/a"] if line in empty and lines[line - 1] == b'""' else row) for line, row in rows
    ]


def _read_one_column(rows: list[Row], delimiter: str, asked: str | None) -> Sheet:
    """Return the values below any titles and header."""
    while not rows[-1][1]:
        rows = rows[:-1]
    counts = Counter(row[0] for _, row in rows if row)
    header = ""
    while len(rows) > 1 and (not rows[0][1] or _is_title(rows, counts, asked)):
        header = rows[0][1][0] if rows[0][1] else header
        rows = rows[1:]
        if rows[0][1] and _is_label_header(header, asked) and not header.startswith("["):
            break  # what follows a header is a label
    empty = [line for line, row in rows if not row]
    if 2 * len(empty) >= len(rows) - 1 and all(not row for _, row in rows[1::2]):
        rows = [(line, row) for line, row in rows if row]  # it is double-spaced
    elif empty:
        raise DataError(
            f"Line {listing(empty, 5)} is empty. If it is a missing label, write n/a on it. "
            "Otherwise remove it, since it would shift all the labels below it."
        )
    if wide := [line for line, row in rows if len(row) > 1]:
        raise DataError(f"Line {wide[0]} has several cells, and the others one. Mend or remove it.")
    cells = [row[0] for _, row in rows]
    are_whole = len(cells) > 3 and all(map(str.isdecimal, cells))
    if (
        are_whole
        and set(np.diff(list(map(int, cells)))) == {1}
        and not _is_label_header(header, asked)
    ):
        raise DataError(
            "It only numbers its rows, and its column of labels is empty or missing. Fill that "
            "in. If the numbers are the labels, put the header `label` above them."
        )
    return Sheet([header or "label"], rows, delimiter)


def _is_title(rows: list[Row], counts: Counter[str], asked: str | None) -> bool:
    """Return whether the first row of a single column is a title or header, and not a label."""
    line, (cell, *more) = rows[0]
    if more or re.fullmatch(r"\[.*\]|.*:", cell):
        return True
    below = set(filterfalse(is_missing, {row[0] for _, row in rows[len(rows) // 2 :] if row}))
    if cell == "0" and not any(is_number(text) for text in counts if text != "0"):
        return counts[cell] == 1  # the name that pandas gives to a column that has none
    if counts[cell] > 1 or is_number(cell) or is_missing(cell) or is_error(cell):
        return False
    if _STAGE.fullmatch(cell):
        return False
    # `target` may be a class or a header. A class would occur more than once.
    if _is_label_header(cell, asked):
        return True
    following = next(row[0] for _, row in rows[1:] if row)
    if all(map(is_number, below)) or (
        _is_label_header(following, asked) and counts[following] == 1
    ):
        return True
    if all(counts[text] > 1 or _STAGE.fullmatch(text) for text in below):
        is_sentence = len(cell.split()) > max(len(text.split()) for text in below)
        if is_sentence or not rows[1][1] or all(map(_STAGE.fullmatch, below)):
            return True
        raise DataError(
            f"{cell[:40]!r} on line {line} may be a header, or a label that occurs once. Give a "
            "header as --label-column. If it is a label, put the header `label` above it."
        )
    return False


def _read_table(rows: list[Row], delimiter: str, asked: str | None) -> Sheet:
    """Return the rows below the header. If there is none, the columns are named 1, 2 and so on."""
    width = _count_columns(rows, asked)
    while len(rows) > 1 and _is_above_table(rows, width, asked):
        rows = rows[1:]
    first, below = rows[0][1], [row for _, row in rows[1:]]
    if _is_header(first, below, asked):
        if len(first) == width - 1:
            first = ["", *first] if _rises_evenly([row[0] for row in below]) else first
        return make_sheet(first, rows[1:], delimiter).held()
    numbers = [str(number) for number in range(1, width + 1)]
    if wide := [line for line, row in rows if len(row) > width]:
        raise DataError(f"Line {wide[0]} has more cells than the others. Mend or remove it.")
    return Sheet(numbers, [(line, (row + [""] * width)[:width]) for line, row in rows], delimiter)


def _is_above_table(rows: list[Row], width: int, asked: str | None) -> bool:
    """Return whether the first row is a title: a header follows it, or it is too narrow."""
    first = rows[0][1]
    if len(first) >= width and any(_is_label_header(cell, asked) for cell in first):
        return False
    cells = Counter(cell for _, row in rows for cell in row)
    for _, row in rows[1:10]:
        if len(row) >= width and any(
            _is_label_header(cell, asked) and cells[cell] == 1 for cell in row
        ):
            return not is_number(first[0]) and not any(map(is_number, row))
    return len(first) < max(width - 1, 2) and not is_number(first[0])


def _is_header(first: list[str], below: list[list[str]], asked: str | None) -> bool:
    if first[:2] == ["", "0"]:  # as pandas writes a table that has no names
        return True
    for place, cell in enumerate(first):
        column = {row[place] for row in below if place < len(row)}
        if is_number(cell) or is_missing(cell) or cell in column or _STAGE.fullmatch(cell):
            continue
        is_known = _is_label_header(cell, asked) or _BOOKKEEPING.fullmatch(normalize_header(cell))
        if is_known or all(is_number(text) or is_missing(text) for text in column):
            return True
    return False


def _rises_evenly(cells: list[str]) -> bool:
    """Return whether a column rises in even steps, as the numbers or times of rows do."""
    try:
        steps = np.diff([float(cell) for cell in cells])
    except ValueError:
        return all(re.fullmatch(r"\d+:\d\d(:\d\d\S*)?", cell) for cell in cells)
    return bool(len(steps) and (steps > 0).all() and np.allclose(steps, steps[0]))


def _find_column(sheet: Sheet, column: str) -> str:
    """Return the column with that name. `2` and `NAME.2` both mean the second column."""
    number = column.rpartition(".")[2]
    if normalize_header(column) in sheet.names or not number.isdecimal():
        return sheet.named(column)
    if not 1 <= int(number) <= len(sheet.names):
        raise DataError(f"There is no column {number}: they count from 1 to {len(sheet.names)}.")
    return sheet.names[int(number) - 1]


def _infer_labels(sheet: Sheet) -> list[str]:
    """Return the labels when no column was named. Refuse if several columns could hold them."""
    if len(sheet.names) == 1:
        return sheet.texts(sheet.names[0])
    others = [
        name
        for name in sheet.names
        if not (EPOCH.fullmatch(name) or _BOOKKEEPING.fullmatch(name))
        and (_is_label_header(name, None) or any(cell for _, cell in sheet.column(name)))
    ]
    if len(others) > 1 and _rises_evenly([cell for _, cell in sheet.column(others[0])]):
        others = others[1:]
    if len(others) > 1 and (labels := _decode_one_hot(sheet, others)) is not None:
        return labels
    for pattern in _LABELS:
        if named := [name for name in others if re.fullmatch(pattern, name)]:
            others = named
            break
    if len(others) != 1:
        names = listing(others or filter(None, sheet.names))
        raise DataError(f"Name its column of labels with --label-column: {names}.")
    return sheet.texts(others[0])


def _decode_one_hot(sheet: Sheet, names: list[str]) -> list[str] | None:
    """Return the name of the column that each row marks, or None if the table is not one-hot."""
    try:
        marks = np.array([sheet.numbers(name) for name in names])
    except DataError:
        return None
    if not np.isin(marks, (0, 1)).all() or (marks.sum(axis=0) != 1).any():
        return None
    classes = [sheet.header[sheet.names.index(name)] for name in names]
    if all(map(str.isdecimal, classes)):
        warn(f"The labels are one-hot, so each class is called by its column: {listing(classes)}.")
    return [classes[index] for index in marks.argmax(axis=0)]
