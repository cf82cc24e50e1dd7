"""Writes feature tables, wide or long."""

from collections.abc import Iterable, Iterator
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np

from eegloom.plugin import DataError, FeatureSet, Labels, SpecError, listing
from eegloom.tools import leading_columns
from eegloom_tables._arrow import to_arrow
from eegloom_tables._csv import write_header, write_long_rows, write_rows
from eegloom_tables._long import VALUE, describe_features, long_header, split_epochs
from eegloom_tables._names import to_record

RECORD = "eegloom.columns"  # the key in Parquet's metadata under which the features are described
_ROW_GROUP_BYTES = 32 << 20


def write(path: Path, extension: str, tables: Iterable[FeatureSet], long: bool) -> None:
    """Write the label, the meta and then the features. Only .npz holds all the tables at once."""
    if extension == "npz" and long:
        raise SpecError("A .npz file holds a matrix. For --long, write a .csv or a .parquet.")
    rest = _check_columns(tables)
    first = next(rest, None)
    if first is None:
        raise DataError("There is no table to write.")
    if extension == "npz":
        _write_npz(path, [first, *rest])
    elif extension == "parquet":
        _write_parquet(path, first, rest, long)
    else:
        _write_csv(path, first, rest, long)


def _check_columns(tables: Iterable[FeatureSet]) -> Iterator[FeatureSet]:
    """Yield the tables, after checking that all have the same columns.

    Files of different formats may list their fields in different orders. The first order is used.
    """
    first = None
    for table in tables:
        first = table[np.arange(0)] if first is None else first
        has_the_features = table.columns == first.columns or table.names == first.names
        if not has_the_features or leading_columns(table).keys() != leading_columns(first).keys():
            odd = listing(sorted(set(_header(first)) ^ set(_header(table))), 5)
            raise DataError(f"Only some recordings give the column {odd}. Extract them separately.")
        if list(table.meta) != list(first.meta):
            order = [key for key in leading_columns(first) if key in table.meta]
            table = table.replace(meta={key: table.meta[key] for key in order})
        yield table


def _header(table: FeatureSet) -> list[str]:
    return [*leading_columns(table), *table.names]


def _write_csv(path: Path, first: FeatureSet, rest: Iterator[FeatureSet], long: bool) -> None:
    tables = chain([first], rest)
    with path.open("wb") as file:
        write_header(file, long_header(first) if long else _header(first))
        if long:
            write_long_rows(file, describe_features(first.columns), split_epochs(tables))
        else:
            for table in tables:
                write_rows(file, leading_columns(table).values(), table.values)


def _write_parquet(path: Path, first: FeatureSet, rest: Iterator[FeatureSet], long: bool) -> None:
    import pyarrow as pa
    from pyarrow import parquet

    names = _header(first)

    def wide(group: list[FeatureSet]) -> Any:
        columns = np.empty((first.shape[1], sum(map(len, group))))
        np.concatenate([table.values.T for table in group], axis=1, out=columns)
        return pa.table([*_join_leading(group).values(), *map(to_arrow, columns)], names=names)

    tables = chain([first], rest)
    parts = _to_long_tables(first, tables) if long else map(wide, _gather_row_groups(tables))
    head = next(parts)
    schema = head.schema.with_metadata({RECORD: to_record(first.columns)})
    repeating = [name for name in head.column_names if name != VALUE] if long else False
    # Rows are looked up by their labels and fields, and never by a feature's range.
    indexed = repeating or list(leading_columns(first))
    with parquet.ParquetWriter(
        path, schema, use_dictionary=repeating, write_statistics=indexed
    ) as writer:
        for part in chain([head], parts):
            writer.write_table(part if part.schema.equals(schema) else part.cast(schema))


def _to_long_tables(first: FeatureSet, tables: Iterable[FeatureSet]) -> Iterator[Any]:
    import pyarrow as pa

    features = list(map(pa.array, describe_features(first.columns)))
    for leading, values in split_epochs(tables):
        rows, places = map(to_arrow, np.indices(values.shape).reshape(2, -1))
        columns = [pa.array(cells).take(rows) for cells in leading]
        columns += [cells.take(places) for cells in features]
        yield pa.table([*columns, values.ravel()], names=long_header(first))


def _gather_row_groups(tables: Iterable[FeatureSet]) -> Iterator[list[FeatureSet]]:
    """Gather small tables into row groups. Parquet describes every column again in each group."""
    group, size = [], 0
    for table in tables:
        group.append(table)
        size += table.values.nbytes
        if size >= _ROW_GROUP_BYTES:
            yield group
            group, size = [], 0
    if group:
        yield group


def _join_leading(tables: list[FeatureSet]) -> dict[str, Labels]:
    """Concatenate the tables' labels and fields, as arrays that open without unpickling."""
    leading = list(map(leading_columns, tables))
    joined = {key: np.concatenate([each[key] for each in leading]) for key in leading[0]}
    return {key: part.astype(str) if part.dtype == object else part for key, part in joined.items()}


def _write_npz(path: Path, parts: list[FeatureSet]) -> None:
    arrays: dict[str, Any] = {
        "values": np.concatenate([part.values for part in parts]),
        "names": np.array(parts[0].names),
        "columns": np.array(to_record(parts[0].columns).encode()),
    }
    for key, column in _join_leading(parts).items():
        arrays["labels" if key == "label" else f"meta_{key}"] = column
    with path.open("wb") as file:
        np.savez(file, **arrays)
