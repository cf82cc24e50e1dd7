"""`--scheduler`, which moves the work to a cluster."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

import click

from eegloom._plugins.registry import registry
from eegloom._util.errors import DataError

if TYPE_CHECKING:
    from eegloom_recordings.executors import Cohort
    from eegloom_recordings.source import Source

scheduler_option = click.option(
    "--scheduler",
    metavar="ADDRESS|local",
    help="Run on the Dask cluster at this address. `local` starts one here, with -j workers.",
)


@contextmanager
def cohort_on(scheduler: str | None, source: Source, n_jobs: int | None) -> Iterator[Cohort | None]:
    """Yield the source on a cluster, or None if there is no `--scheduler`.

    If any recording had to be left out, the command fails once the block has given its results.
    """
    if scheduler is None:
        yield None
        return
    if source.table is not None:
        raise DataError("A table of features needs no cluster. Leave out --scheduler.")
    entries = registry.entries("scheduler")
    entry = entries[0] if len(entries) == 1 else registry.find("dask", "scheduler")
    arguments = {"source": source, "scheduler": scheduler, "n_jobs": n_jobs}
    with registry.call("eegloom_cohort", entry, **arguments) as cohort:
        yield cohort
    if cohort.failures:
        raise DataError(
            f"{len(cohort.failures)} of {len(source.recordings)} recordings had to be left out, "
            "as the warnings say. The results are those of the rest."
        )
