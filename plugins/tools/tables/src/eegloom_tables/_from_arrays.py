"""Reads a feature table from Parquet, from a cluster's folder of Parquet files, or from .npz."""

import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from eegloom.plugin import (
    Column,
    DataError,
    FeatureSet,
    Labels,
    Signal,
    blame,
    listing,
    record_input,
)
from eegloom.tools import end_to_end
from eegloom_tables._arrow import to_categorical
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
from eegloom_tables._names import find_features, from_record, parse_names
from eegloom_tables._writing import RECORD


def read_npz(path: Path) -> FeatureSet | None:
    """Read the features, or return None if the file holds other arrays."""
    if not zipfile.is_zipfile(path):
        return None
    try:
        with zipfile.ZipFile(path) as archive:
            members = {member.filename: member.file_size for member in archive.infolist()}
        keys = {name.removesuffix(".npy") for name in members}
        others = keys - {"values", "names", "labels", "columns"}
        if not {"values", "names"} <= keys or not all(key.startswith("meta_") for key in others):
            return None
        Signal.require_room(sum(members.values()) / 8)
        with np.load(path, allow_pickle=False) as file:
            arrays = dict(file)
    except DataError:
        raise
    except (ValueError, EOFError, OSError, MemoryError, zlib.error, zipfile.BadZipFile) as error:
        raise DataError(f"It is not a whole NumPy file ({error}). Extract it again.") from error
    names = arrays["names"].astype(str).ravel().tolist()
    if not others and "columns" not in arrays and not find_features(names):
        return None  # samples, and the names of their channels
    known = from_record(arrays["columns"].item()) if "columns" in arrays else {}
    meta = {key.removeprefix("meta_"): value for key, value in arrays.items() if key in others}
    return FeatureSet(arrays["values"], _look_up_columns(names, known), arrays.get("labels"), meta)


def read_folder(folder: Path) -> FeatureSet | None:
    """Concatenate the parts that a cluster wrote, or return None if the folder has none."""
    paths = _find_parts(folder)
    parts: list[FeatureSet] = []
    for path in paths:
        with blame(path.name):
            part = read_parquet(path)
        if part is None:
            return None
        if parts and part.names != parts[0].names:
            raise DataError(f"{paths[0].name} and {path.name} differ in columns. Extract again.")
        if parts and (part.labels is None) != (parts[0].labels is None):
            raise DataError(f"Only one of {paths[0].name} and {path.name} has labels.")
        parts.append(part)
    if not parts:
        return None
    if not (folder / "_SUCCESS").exists():
        raise DataError(
            "It may lack some recordings: its extraction did not finish. Run that again. To use "
            f"the parts that are there, give them as {folder / 'part-*.parquet'}."
        )
    if missing := sorted(set(_read_part_list(folder)) - {path.name for path in paths}):
        raise DataError(f"It has lost the part {listing(missing, 3)}. Extract it again.")
    return end_to_end(parts)


def _find_parts(folder: Path) -> list[Path]:
    """Return the parts in the order that `_SUCCESS` lists them, and then any others by name."""
    paths = sorted(folder.glob("part-*.parquet"))
    record_input(*paths)
    listed = _read_part_list(folder)
    places = {name: place for place, name in enumerate(listed)}
    return sorted(paths, key=lambda path: places.get(path.name, len(listed)))


def _read_part_list(folder: Path) -> list[str]:
    try:
        return (folder / "_SUCCESS").read_text("utf-8", "replace").split()
    except OSError:
        return []


def read_parquet(path: Path) -> FeatureSet | None:
    """Read the features, or return None if the file is another kind of table."""
    import pyarrow as pa
    from pyarrow import parquet

    try:
        with parquet.ParquetFile(path) as file:
            schema, metadata = file.schema_arrow, file.metadata
        record = (schema.metadata or {}).get(RECORD.encode())
        if record is None and not is_long(schema.names) and not find_features(schema.names):
            return None
        Signal.require_room(metadata.num_rows, len(schema.names))
        # The text of a long table repeats, so it is left in Parquet's own dictionaries.
        texts = schema.names if is_long(schema.names) else None
        with parquet.ParquetFile(path, read_dictionary=texts, metadata=metadata) as file:
            table = file.read()
    except (pa.ArrowException, OSError) as error:
        raise DataError(f"It is not a whole Parquet file ({error}). Extract it again.") from error
    if not len(table):
        raise DataError("It has the columns of a feature table, but no rows. Extract it again.")
    table = table.drop_columns([name for name in schema.names if name.startswith("__index_level")])
    known = {} if record is None else from_record(record)
    return _read_long(table, known) if is_long(table.column_names) else _read_wide(table, known)


def _read_wide(table: Any, known: dict[str, Column]) -> FeatureSet:
    header = table.column_names
    places = [place for place, name in enumerate(header) if name in known]
    places = sorted({*places, *find_features(header)})
    if not places:
        raise DataError(f"None of its columns is a feature: {listing(header)}.")
    values = np.array([table.column(place).to_numpy() for place in places]).T
    others = sorted(set(range(len(header))) - set(places))
    meta = {header[place]: _to_field(table.column(place)) for place in others}
    labels = meta.pop("label", None)
    return FeatureSet(
        values, _look_up_columns([header[place] for place in places], known), labels, meta
    )


def _read_long(table: Any, known: dict[str, Column]) -> FeatureSet:
    own = (*FEATURE_KEYS, VALUE)
    table = table.rename_columns([n.lower() if n.lower() in own else n for n in table.column_names])
    others = [name for name in table.column_names if name not in own]
    if not others:
        raise DataError(NO_EPOCH_COLUMN)
    epochs, first_rows = number_groups(to_categorical(table[name]) for name in others)
    keys = [to_categorical(table[name]) for name in FEATURE_KEYS]
    values, columns = pivot(epochs, keys, table[VALUE].to_numpy(), known)
    meta = {name: _to_field(table[name].combine_chunks().take(first_rows)) for name in others}
    order = np.argsort(meta.pop(EPOCH, np.arange(len(values))), kind="stable")
    labels = meta.pop("label", None)
    meta = {field_name(name): column for name, column in meta.items()}
    return FeatureSet(values, columns, labels, meta)[order]


def _to_field(column: Any) -> Labels:
    """Return a column of numbers as it is, and any other as text. A null becomes empty text."""
    import pyarrow as pa

    kind = column.type
    if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_boolean(kind):
        return np.asarray(column.to_numpy())
    return np.array(["" if cell is None else str(cell) for cell in column.to_pylist()])


def _look_up_columns(names: list[str], known: dict[str, Column]) -> list[Column]:
    unknown = [name for name in names if name not in known]
    known = known | dict(zip(unknown, parse_names(unknown), strict=True))
    return [known[name] for name in names]
