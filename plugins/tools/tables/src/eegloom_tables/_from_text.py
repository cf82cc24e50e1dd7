"""Reads a feature table from CSV or a workbook, as `extract` wrote it or a spreadsheet saved it."""

from array import array
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from operator import itemgetter
from pathlib import Path

import numpy as np

from eegloom.plugin import Array, DataError, FeatureSet, Labels, listing, warn
from eegloom_tables._csv import unguarded
from eegloom_tables._long import (
    ABOUT_A_FEATURE,
    EPOCH,
    VALUE,
    column_described,
    field_name,
    is_long,
    widened,
)
from eegloom_tables._names import OF_EVERY_EPOCH, columns_named, feature_places
from eegloom_text import Sheet, as_labels, decimal_point, find_sheet, number_in

_CORES_OWN = ("label", "subject", "session", "run", "segment", *OF_EVERY_EPOCH)
_ROWS_LOOKED_AT, _COLUMNS_LOOKED_AT = 200, 50  # for the decimal point

Row = tuple[int, list[str]]


def read_text(path: Path) -> FeatureSet | None:
    """The features; None if the file has no such header."""
    sheet = find_sheet(path, lambda header: is_long(header) or bool(feature_places(header)))
    if sheet is None:
        return None
    sheet = sheet._replace(header=[unguarded(name) for name in sheet.header])
    return _long(sheet) if is_long(sheet.header) else _wide(sheet)


def _wide(sheet: Sheet) -> FeatureSet:
    places = feature_places(sheet.header)
    names = [sheet.header[place] for place in places]
    others = sorted(set(range(len(sheet.header))) - set(places))
    behind = [sheet.header[place] for place in others if place > places[0]]
    if added := [name for name in behind if name and name.lower() not in _CORES_OWN]:
        warn(f"The column {listing(added)} is taken as a field, and not as a feature.")
    point, rows = _decimal_point(sheet, places)
    about, values = [], []
    for line, row in rows:
        about.append((line, [row[place] for place in others]))
        values.append(_numbers([row[place] for place in places], point, line, names))
    leading = Sheet([sheet.header[place] for place in others], about, sheet.delimiter)
    return FeatureSet(np.array(values), columns_named(names), *_labels_and_meta(leading))


def _long(sheet: Sheet) -> FeatureSet:
    names = [name.lower() for name in sheet.header]
    value_at, described = names.index(VALUE), itemgetter(*map(names.index, ABOUT_A_FEATURE))
    others = [at for at, name in enumerate(names) if name and name not in (*ABOUT_A_FEATURE, VALUE)]
    if not others:
        raise DataError(f"It has no column {EPOCH}, to say which values belong together.")
    epoch_of = itemgetter(*others)
    point, lines = _decimal_point(sheet, [value_at])
    epochs: dict[object, int] = {}
    features: dict[tuple[str, ...], int] = {}
    about: list[Row] = []
    rows, places, values = array("q"), array("q"), array("d")
    for line, row in lines:
        rows.append(epochs.setdefault(epoch_of(row), len(epochs)))
        if len(epochs) > len(about):
            about.append((line, [row[at] for at in others]))
        places.append(features.setdefault(described(row), len(features)))
        values.append(number_in(row[value_at], point, line, VALUE))
    columns = [column_described([unguarded(cell) for cell in cells], {}) for cells in features]
    wide = widened(np.asarray(rows), np.asarray(places), np.asarray(values), columns)
    leading = Sheet([sheet.header[at] for at in others], about, sheet.delimiter)
    order = np.arange(len(wide))
    if EPOCH in leading.names:  # the rows may have been sorted by something else
        order = np.argsort(leading.numbers(EPOCH), kind="stable")
    labels, meta = _labels_and_meta(leading)
    meta = {field_name(key): values for key, values in meta.items() if key.lower() != EPOCH}
    return FeatureSet(wide, columns, labels, meta)[order]


def _decimal_point(sheet: Sheet, places: list[int]) -> tuple[str, Iterator[Row]]:
    """That of the values in the first rows; and all the rows."""
    rows = iter(sheet.rows)
    start = list(islice(rows, _ROWS_LOOKED_AT))
    if not start:
        raise DataError("It has the header of a feature table, but no rows. Extract it again.")
    some = places[:: len(places) // _COLUMNS_LOOKED_AT + 1]
    cells = (row[place] for _, row in start for place in some)
    return decimal_point(cells, sheet.delimiter), chain(start, rows)


def _numbers(cells: list[str], point: str, line: int, names: Sequence[str]) -> Array:
    if point == "." or not any("." in cell for cell in cells):
        try:
            plain = cells if point == "." else [cell.replace(point, ".") for cell in cells]
            return np.array(plain, np.float64)
        except ValueError:
            pass  # one at a time, they are read more leniently, or the fault is named
    named = zip(cells, names, strict=True)
    return np.array([number_in(cell, point, line, name) for cell, name in named])


def _labels_and_meta(sheet: Sheet) -> tuple[Labels | None, dict[str, Labels]]:
    """The columns that are not features. Times are numbers, and fields stay text, as `04` must."""
    labels, meta = None, {}
    for name, written in zip(sheet.names, sheet.header, strict=True):
        if not name or name.startswith("unnamed"):  # the numbers of pandas's rows
            continue
        if name in ("onset", "duration"):
            meta[name] = np.array(sheet.numbers(name))
            continue
        texts = _texts(sheet, name)
        if name == "label":
            labels = as_labels(texts)
        elif name == "segment" and all(map(str.isdecimal, texts)):
            meta[name] = np.array(texts, np.intp)
        else:
            meta[name if name in _CORES_OWN else written] = np.array(texts)
    return labels, meta


def _texts(sheet: Sheet, name: str) -> list[str]:
    texts = []
    for text, (_, cell) in zip(sheet.texts(name), sheet.column(name), strict=True):
        is_a_name = cell in ("NA", "null", "NULL")  # as a folder, and so a class, may be called
        texts.append(cell if is_a_name else unguarded(text))
    if name == "label" and not all(texts):
        line = sheet.column(name)[texts.index("")][0]
        raise DataError(f"Line {line} has no label. Give it one, or remove the line.")
    return texts
