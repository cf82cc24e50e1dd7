"""Writes feature tables, wide or long."""

import csv
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from eegloom.plugin import DataError, FeatureSet, Labels, SpecError, listing
from eegloom.tools import leading_columns
from eegloom_tables._long import VALUE, long_parts
from eegloom_tables._names import recorded

RECORD = "eegloom.columns"  # the key, in Parquet's metadata, of what each feature is
_FORMULA = re.compile(r"'*(\s*[=+\-@]|[\t\r])")
_NUMBER = re.compile(r"[+-]?\d+(\.\d+)?")


def write(path: Path, extension: str, tables: Iterable[FeatureSet], long: bool) -> None:
    """Write the label, the meta and then the features. CSV and Parquet hold one table at a time."""
    if extension == "npz" and long:
        raise SpecError("A .npz file holds a matrix. For --long, write a .csv or a .parquet.")
    rest = _alike(tables)
    first = next(rest, None)
    if first is None:
        raise DataError("There is no table to write.")
    if extension == "npz":
        _write_npz(path, [first, *rest])
    elif extension == "parquet":
        _write_parquet(path, first, rest, long)
    else:
        _write_csv(path, first, rest, long)


def unguarded(cell: str) -> str:
    """A cell without the apostrophe that kept a spreadsheet from running it."""
    return cell[1:] if cell.startswith("'") and _FORMULA.match(cell) else cell


def _guarded(cell: object) -> object:
    """Text that a spreadsheet would run as a formula, behind the apostrophe that stops it."""
    is_formula = isinstance(cell, str) and _FORMULA.match(cell) and not _NUMBER.fullmatch(cell)
    return f"'{cell}" if is_formula else cell


def _alike(tables: Iterable[FeatureSet]) -> Iterator[FeatureSet]:
    first: list[str] = []
    for table in tables:
        header = _header(table)
        first = first or header
        if header != first and sorted(header) == sorted(first):
            # The same fields in another order, as files of two formats may give.
            meta = {key: table.meta[key] for key in first if key in table.meta}
            table = table.replace(meta=meta)
            header = _header(table)
        if header != first:
            odd = listing(sorted(set(first) ^ set(header)), 5)
            raise DataError(f"Only some recordings give the column {odd}. Extract them apart.")
        yield table


def _header(table: FeatureSet) -> list[str]:
    return [*leading_columns(table), *table.names]


def _long(tables: Iterable[FeatureSet]) -> Iterator[dict[str, Labels]]:
    epochs = 0
    for table in tables:
        yield from long_parts(table, epochs)
        epochs += len(table)


def _write_csv(path: Path, first: FeatureSet, rest: Iterator[FeatureSet], long: bool) -> None:
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.writer(file)
        if long:
            for number, part in enumerate(_long(chain([first], rest))):
                if number == 0:
                    writer.writerow(map(_guarded, part))
                cells = [_guarded_all(values) for name, values in part.items() if name != VALUE]
                writer.writerows(zip(*cells, part[VALUE].tolist(), strict=True))
            return
        writer.writerow(map(_guarded, _header(first)))
        for table in chain([first], rest):
            leading = [_guarded_all(column) for column in leading_columns(table).values()]
            for *about, values in zip(*leading, table.values, strict=True):
                writer.writerow([*about, *values.tolist()])


def _guarded_all(column: Labels) -> list[object]:
    cells: list[object] = column.tolist()
    if column.dtype.kind in "fiub":
        return cells
    changed = {cell: guarded for cell in set(cells) if (guarded := _guarded(cell)) is not cell}
    return [changed.get(cell, cell) for cell in cells] if changed else cells


def _write_parquet(path: Path, first: FeatureSet, rest: Iterator[FeatureSet], long: bool) -> None:
    import pyarrow as pa
    from pyarrow import parquet

    def wide(table: FeatureSet) -> Any:
        leading = map(_plain, leading_columns(table).values())
        return pa.table([*leading, *table.values.T], names=_header(table))

    tables = chain([first], rest)
    parts = map(pa.table, _long(tables)) if long else map(wide, tables)
    head = next(parts)
    schema = head.schema.with_metadata({RECORD: recorded(first.columns)})
    repeating = [name for name in head.column_names if long and name != VALUE]
    with parquet.ParquetWriter(path, schema, use_dictionary=repeating or False) as writer:
        for part in chain([head], parts):
            writer.write_table(part.cast(schema))


def _write_npz(path: Path, parts: list[FeatureSet]) -> None:
    arrays: dict[str, Any] = {
        "values": np.concatenate([part.values for part in parts]),
        "names": np.array(parts[0].names),
        "columns": np.array(recorded(parts[0].columns).encode()),
    }
    for key in leading_columns(parts[0]):
        name = "labels" if key == "label" else f"meta_{key}"
        arrays[name] = _plain(np.concatenate([leading_columns(part)[key] for part in parts]))
    with path.open("wb") as file:
        np.savez(file, **arrays)


def _plain(column: Labels) -> Labels:
    """An array that opens without unpickling."""
    return column.astype(str) if column.dtype == object else column
