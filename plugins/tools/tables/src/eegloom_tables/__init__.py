"""Feature tables as CSV, Parquet or NumPy files, wide or long, written and read back."""

import os
from collections.abc import Iterable
from pathlib import Path

from eegloom.plugin import FeatureSet, hookimpl
from eegloom_tables._from_arrays import read_folder, read_npz, read_parquet
from eegloom_tables._kinds import find_kind
from eegloom_tables._writing import write


@hookimpl
def eegloom_write(path: Path, extension: str, tables: Iterable[FeatureSet]) -> None:
    """Write the label, the meta and then the features, with a row for each epoch."""
    write(path, extension, tables, long=False)


@hookimpl
def eegloom_write_long(path: Path, extension: str, tables: Iterable[FeatureSet]) -> bool:
    """Write the long form, with a row for each value."""
    write(path, extension, tables, long=True)
    return True


@hookimpl
def eegloom_table_kind(path: Path) -> str | None:
    """Return which of eegloom's outputs a file is, if any."""
    return find_kind(path)


@hookimpl
def eegloom_read_table(path: Path) -> FeatureSet | None:
    """Read a file or folder that `extract` wrote, or return None for any other."""
    suffix = path.suffix.lower()
    if path.is_dir():
        return read_folder(path)
    if not path.is_file() or not os.access(path, os.R_OK):
        return None
    if suffix == ".parquet":
        return read_parquet(path)
    if suffix == ".npz":
        return read_npz(path)
    from eegloom_tables._from_text import read_text

    return read_text(path)
