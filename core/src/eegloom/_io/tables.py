"""Hands feature tables to the plugin that writes the format asked for."""

import os
from collections.abc import Iterable
from pathlib import Path

from eegloom._data.features import FeatureSet
from eegloom._plugins.registry import install_advice, registry
from eegloom._util.atomic_write import atomic_write
from eegloom._util.errors import SpecError, listing


def write_table(
    path: str | os.PathLike[str], tables: Iterable[FeatureSet], *, long: bool = False
) -> None:
    """Write tables with the same columns as one file, in the format that its extension names."""
    extension = Path(path).suffix[1:].lower()
    known = [entry.name for entry in registry.entries("writer")]
    if extension not in known and not install_advice(extension, "writer"):
        raise SpecError(f"Cannot write {path}: end its name in one of {listing(known)}.")
    writer = registry.find(extension, "writer")
    with atomic_write(path) as draft:
        registry.call(
            "eegloom_write", writer, path=draft, extension=extension, tables=tables, long=long
        )
