"""Reads a feature table from CSV or a workbook, as `extract` wrote it or a spreadsheet saved it."""

from pathlib import Path

import numpy as np

from eegloom.plugin import DataError, FeatureSet, Indices, Labels, listing, warn
from eegloom_tables._csv import remove_guard
from eegloom_tables._long import (
    EPOCH,
    FEATURE_KEYS,
    NO_EPOCH_COLUMN,
    VALUE,
    field_name,
    is_long,
    number_groups,
    pivot,
)
from eegloom_tables._names import EPOCH_FIELDS, find_features, parse_names
from eegloom_tables._text_rows import Rows, read_rows
from eegloom_text import Sheet, as_labels, find_sheet

_STANDARD_FIELDS = ("label", "subject", "session", "run", "segment", *EPOCH_FIELDS)


def read_text(path: Path) -> FeatureSet | None:
    """Read the features, or return None if the file lacks the header of a feature table."""
    sheet = find_sheet(path, lambda header: is_long(header) or bool(find_features(header)))
    if sheet is None:
        return None
    sheet = sheet._replace(header=[remove_guard(name) for name in sheet.header])
    return _read_long(path, sheet) if is_long(sheet.header) else _read_wide(path, sheet)


def _read_wide(path: Path, sheet: Sheet) -> FeatureSet:
    places = find_features(sheet.header)
    rows = read_rows(path, sheet, places)
    behind = [sheet.header[place] for place in rows.texts if place > places[0]]
    if added := [name for name in behind if name and name.lower() not in _STANDARD_FIELDS]:
        warn(f"The column {listing(added)} is taken as a field, and not as a feature.")
    leading = _take(sheet, rows, list(rows.texts), np.arange(len(rows.lines)))
    columns = parse_names(sheet.header[place] for place in places)
    return FeatureSet(rows.values, columns, *_read_fields(leading))


def _read_long(path: Path, sheet: Sheet) -> FeatureSet:
    names = [name.lower() for name in sheet.header]
    others = [at for at, name in enumerate(names) if name and name not in (*FEATURE_KEYS, VALUE)]
    if not others:
        raise DataError(NO_EPOCH_COLUMN)
    rows = read_rows(path, sheet, [names.index(VALUE)])
    epochs, first_rows = number_groups(rows.texts[at] for at in others)
    keys = [rows.texts[names.index(key)] for key in FEATURE_KEYS]
    keys = [key._replace(cells=list(map(remove_guard, key.cells))) for key in keys]
    values, columns = pivot(epochs, keys, rows.values[:, 0], {})
    leading = _take(sheet, rows, others, first_rows)
    order = np.arange(len(values))
    if EPOCH in leading.names:  # the rows may have been sorted by something else
        order = np.argsort(leading.numbers(EPOCH), kind="stable")
    labels, meta = _read_fields(leading)
    meta = {field_name(key): cells for key, cells in meta.items() if key.lower() != EPOCH}
    return FeatureSet(values, columns, labels, meta)[order]


def _take(sheet: Sheet, rows: Rows, places: list[int], chosen: Indices) -> Sheet:
    """Return some text columns of some rows as a Sheet, which checks and converts their cells."""
    cells = map(list, zip(*(rows.texts[at].take(chosen) for at in places), strict=True))
    numbered = list(zip(rows.lines[chosen].tolist(), cells, strict=False))
    return Sheet([sheet.header[at] for at in places], numbered, sheet.delimiter)


def _read_fields(sheet: Sheet) -> tuple[Labels | None, dict[str, Labels]]:
    """Return the labels and fields. Times become numbers. The rest stay text, so `04` is kept."""
    labels, meta = None, {}
    for name, written in zip(sheet.names, sheet.header, strict=True):
        if not name or name.startswith("unnamed"):  # the index that pandas writes
            continue
        if name in ("onset", "duration"):
            meta[name] = np.array(sheet.numbers(name))
            continue
        texts = _read_texts(sheet, name)
        if name == "label":
            labels = as_labels(texts)
        elif name == "segment" and all(map(str.isdecimal, texts)):
            meta[name] = np.array(texts, np.intp)
        else:
            meta[name if name in _STANDARD_FIELDS else written] = np.array(texts)
    return labels, meta


def _read_texts(sheet: Sheet, name: str) -> list[str]:
    texts = []
    for text, (_, cell) in zip(sheet.texts(name), sheet.column(name), strict=True):
        is_a_name = cell in ("NA", "null", "NULL")  # a folder, and so a class, may have this name
        texts.append(cell if is_a_name else remove_guard(text))
    if name == "label" and not all(texts):
        line = sheet.column(name)[texts.index("")][0]
        raise DataError(f"Line {line} has no label. Give it one, or remove the line.")
    return texts
