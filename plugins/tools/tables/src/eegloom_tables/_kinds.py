"""Recognises eegloom's own tables by their headers, so that only those are overwritten."""

import csv
import zipfile
from pathlib import Path

from eegloom_tables._csv import remove_guard
from eegloom_tables._long import EPOCH, is_long
from eegloom_tables._names import EPOCH_FIELDS, find_features
from eegloom_tables._writing import RECORD

_LONGEST_HEADER = 64 << 20  # characters
# The columns that a table of each kind ends with, and others that it has.
_SIGNATURES = {
    "events": (["amplitude", "frequency"], {"label", "channel", *EPOCH_FIELDS}),
    "contrasts": (["dof", "p", "p_corrected"], {"feature", "class_a", "effect_size"}),
}


def find_kind(path: Path) -> str | None:
    """Return "features", "predictions", "events" or "contrasts", or None for any other file.

    A table to which a user has appended a column no longer counts as eegloom's.
    """
    header, is_recorded = _read_header(path)
    if not header:
        return None
    for kind, (ending, others) in _SIGNATURES.items():
        if header[-len(ending) :] == ending and others <= set(header):
            return kind
    if "prediction" in header:
        behind = header[header.index("prediction") + 1 :]
        is_placed = is_recorded or "fold" in header or set(EPOCH_FIELDS) <= set(header)
        if all(name.startswith("p.") for name in behind) and (behind or is_placed):
            return "predictions"
    if is_long(header):
        return "features" if header[0] == EPOCH and header[-1] == "value" else None
    return "features" if is_recorded or len(header) - 1 in find_features(header) else None


def _read_header(path: Path) -> tuple[list[str], bool]:
    """Return the column names, and whether the file has eegloom's record of its columns."""
    suffix = path.suffix.lower()
    try:
        if suffix == ".parquet":
            return _parquet_header(path)
        if suffix == ".npz":
            return _npz_header(path)
        with path.open(encoding="utf-8", newline="") as file:
            cells = next(csv.reader([file.readline(_LONGEST_HEADER)]))
        return [remove_guard(cell) for cell in cells], False
    except (ValueError, KeyError, EOFError, csv.Error, zipfile.BadZipFile):
        return [], False


def _parquet_header(path: Path) -> tuple[list[str], bool]:
    from pyarrow import parquet

    schema = parquet.read_schema(path)
    return schema.names, RECORD.encode() in (schema.metadata or {})


def _npz_header(path: Path) -> tuple[list[str], bool]:
    from numpy.lib.format import read_array

    with zipfile.ZipFile(path) as archive, archive.open("names.npy") as file:
        keys = [name.removesuffix(".npy") for name in archive.namelist()]
        names = read_array(file, allow_pickle=False).astype(str).ravel().tolist()
    fields = [key.removeprefix("meta_") for key in keys if key.startswith("meta_")]
    return [*fields, *names], "columns" in keys
