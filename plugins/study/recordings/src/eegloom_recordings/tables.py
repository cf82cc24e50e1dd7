"""Writes feature tables through the plugin for their format, and reads them back as DATA."""

import glob
import os
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from eegloom._data.features import FeatureSet
from eegloom._data.fields import missing_labels
from eegloom._data.groups import rows_where, with_usual_groups
from eegloom._data.recipe import DATA_OPTIONS, Recipe
from eegloom._data.validation import end_to_end, labels_of
from eegloom._plugins.installing import install_advice
from eegloom._plugins.registry import Entry, registry
from eegloom._util.atomic_write import atomic_write
from eegloom._util.errors import DataError, SpecError, did_you_mean, listing
from eegloom._util.outputs import OutputKind, check_output, overwriting
from eegloom_recordings.classes import rename_labels
from eegloom_recordings.drop_log import report_classes
from eegloom_recordings.readers import read_table


def write_table(
    path: str | os.PathLike[str],
    tables: Iterable[FeatureSet],
    *,
    long: bool = False,
    kind: str = "features",
    overwrite: bool = False,
) -> None:
    """Write tables with the same columns as one file, in the format that its extension names.

    Without `overwrite`, it replaces only a table of the same `kind` that eegloom wrote.
    """
    with overwriting(overwrite):
        writer, extension = check_table_output(path, kind), Path(path).suffix[1:].lower()
        with atomic_write(path, _table_kind(writer, kind)) as draft:
            arguments = {"path": draft, "extension": extension, "tables": tables}
            if not long:
                registry.call("eegloom_write", writer, **arguments)
            elif not registry.call("eegloom_write_long", writer, **arguments):
                raise SpecError(f"{writer.package} writes no long tables. Leave out --long.")


def check_table_output(path: str | os.PathLike[str], kind: str = "features") -> Entry:
    """Return the writer for a table, or refuse the path. Call it before the long work."""
    extension = Path(path).suffix[1:].lower()
    known = [entry.name for entry in registry.entries("writer")]
    if extension not in known and not install_advice(extension, "writer"):
        raise SpecError(f"Cannot write {path}: end its name in one of {listing(known)}.")
    writer = registry.find(extension, "writer")
    check_output(path, _table_kind(writer, kind))
    return writer


def _table_kind(writer: Entry, kind: str) -> OutputKind:
    return OutputKind(
        f"table of {kind}",
        lambda path: registry.call("eegloom_table_kind", writer, path=path) == kind,
    )


def _expand_wildcards(items: list[Any]) -> Iterator[Any]:
    """Yield the items with each wildcard replaced by its files, since not every shell does that."""
    for item in items:
        is_wild = isinstance(item, str) and not os.path.exists(item)
        matches = sorted(glob.glob(os.path.expanduser(item))) if is_wild else []
        yield from matches or [item]


def load_tables(items: list[Any], recipe: Recipe) -> FeatureSet | None:
    """Return the rows that the options choose if DATA is tables of features, or else None."""
    tables: list[FeatureSet] = []
    for item in _expand_wildcards(items):
        table = read_table(Path(item).expanduser()) if isinstance(item, str | os.PathLike) else None
        if table is None and not tables:
            return None
        if table is None or (tables and table.names != tables[0].names):
            raise DataError(f"{item} is not a table of the same features as {items[0]}.")
        tables.append(table)
    if not tables:
        return None
    unfit = [key for key in recipe.options() if key not in ("where", "classes", "label_column")]
    if unfit:
        flags = listing(DATA_OPTIONS[key].flag for key in unfit)
        raise SpecError(f"{items[0]} is a table of features, not recordings. Leave out {flags}.")
    table = with_usual_groups(end_to_end(tables))
    if recipe.where:
        table = table[rows_where(table.meta, recipe.where)]
    column = recipe.label_column or "label"
    if column in table.meta:
        meta = dict(table.meta)
        table = table.replace(labels=meta.pop(column), meta=meta)
    elif column != "label":
        raise DataError(
            f"{items[0]} has no field {column!r}.{did_you_mean(column, table.meta)} "
            f"It has {listing(table.meta)}."
        )
    if recipe.classes is not None:
        report_classes(recipe.classes, set(labels_of(table).astype(str).tolist()))
        labels = rename_labels(labels_of(table), recipe.classes)
        table = table[~missing_labels(labels)].replace(
            labels=labels[~missing_labels(labels)].tolist()
        )
    return table
