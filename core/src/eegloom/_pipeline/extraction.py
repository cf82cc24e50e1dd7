"""Features of recordings on disk, a file at a time, into a table file."""

import os
from collections.abc import Iterable, Iterator
from pathlib import Path

from eegloom._data.features import FeatureSet
from eegloom._io.loading import Source
from eegloom._pipeline.estimator import build_extractor, extract
from eegloom._pipeline.precompute import Folder
from eegloom._plugins.registry import install_advice, registry
from eegloom._steps.parser import AnySpec
from eegloom._util.atomic_write import atomic_write
from eegloom._util.errors import SpecError, listing


def extract_each(
    source: Source, spec: AnySpec, n_jobs: int | None = None, cache: Folder | None = None
) -> Iterator[FeatureSet]:
    """The features of one recording at a time, or of all at once if a step needs them all."""
    step = build_extractor(spec)
    for epochs in [source.load()] if step.learns or step.uses_batch else source:
        yield extract(epochs, step, n_jobs, cache=cache)


def write_table(path: str | os.PathLike[str], tables: Iterable[FeatureSet]) -> None:
    """Write tables with the same columns as one file, in the format that its extension names."""
    extension = Path(path).suffix[1:].lower()
    known = [entry.name for entry in registry.entries("writer")]
    if extension not in known and not install_advice(extension, "writer"):
        raise SpecError(f"Cannot write {path}: end its name in one of {listing(known)}.")
    writer = registry.find(extension, "writer")
    with atomic_write(path) as draft:
        registry.call("eegloom_write", writer, path=draft, extension=extension, tables=tables)
