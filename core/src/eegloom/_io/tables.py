"""Feature tables: written by the plugin for their format, and taken back as DATA."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from eegloom._data.features import FeatureSet
from eegloom._data.groups import rows_where, with_usual_groups
from eegloom._data.validation import end_to_end, labels_of
from eegloom._io.labelling import is_missing, renamed
from eegloom._io.reading import read_table
from eegloom._io.tally import Tally, report_classes
from eegloom._plugins.registry import Entry, install_advice, registry
from eegloom._util.atomic_write import atomic_write, check_output
from eegloom._util.errors import DataError, SpecError, did_you_mean, listing
from eegloom._util.options import DataKeywords, declared


def write_table(
    path: str | os.PathLike[str], tables: Iterable[FeatureSet], *, long: bool = False
) -> None:
    """Write tables with the same columns as one file, in the format that its extension names."""
    writer, extension = check_table_output(path), Path(path).suffix[1:].lower()
    with atomic_write(path) as draft:
        arguments = {"path": draft, "extension": extension, "tables": tables}
        if not long:
            registry.call("eegloom_write", writer, **arguments)
        elif not registry.call("eegloom_write_long", writer, **arguments):
            raise SpecError(f"{writer.package} writes no long tables. Leave out --long.")


def check_table_output(path: str | os.PathLike[str]) -> Entry:
    """The writer for a table, if it can be written. Call it before the work."""
    extension = Path(path).suffix[1:].lower()
    known = [entry.name for entry in registry.entries("writer")]
    if extension not in known and not install_advice(extension, "writer"):
        raise SpecError(f"Cannot write {path}: end its name in one of {listing(known)}.")
    check_output(path)
    return registry.find(extension, "writer")


def table_among(
    items: list[Any],
    given: Mapping[str, Any],
    where: Mapping[str, list[Any]],
    classes: Mapping[str, Any] | None,
) -> FeatureSet | None:
    """The rows that the options choose, if DATA is tables of features; otherwise None."""
    tables: list[FeatureSet] = []
    for item in items:
        table = read_table(Path(item).expanduser()) if isinstance(item, str | os.PathLike) else None
        if table is None and not tables:
            return None
        if table is None or (tables and table.names != tables[0].names):
            raise DataError(f"{item} is not a table of the same features as {items[0]}.")
        tables.append(table)
    if not tables:
        return None
    unfit = [key for key in given if key not in ("where", "classes", "label_column")]
    if unfit:
        flags = listing(declared(DataKeywords)[key].flag for key in unfit)
        raise SpecError(f"{items[0]} is a table of features, not recordings. Leave out {flags}.")
    table = with_usual_groups(end_to_end(tables))
    if where:
        table = table[rows_where(table.meta, where)]
    column = given.get("label_column", "label")
    if column in table.meta:
        meta = dict(table.meta)
        table = table.replace(labels=meta.pop(column), meta=meta)
    elif column != "label":
        raise DataError(
            f"{items[0]} has no field {column!r}.{did_you_mean(column, table.meta)} "
            f"It has {listing(table.meta)}."
        )
    if classes is not None:
        report_classes(classes, Tally(labels=set(labels_of(table).astype(str).tolist())))
        labels = renamed(labels_of(table), classes)
        table = table[~is_missing(labels)].replace(labels=labels[~is_missing(labels)].tolist())
    return table
