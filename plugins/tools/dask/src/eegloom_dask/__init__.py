"""Cohorts on a Dask cluster, whose workers read the recordings for themselves."""

from contextlib import AbstractContextManager
from typing import Any

from eegloom.plugin import hookimpl
from eegloom_dask._cluster import connect
from eegloom_recordings.executors import Cohort
from eegloom_recordings.source import Source

__all__ = ["cohort"]


def cohort(
    patterns: Any, scheduler: str = "local", *, n_jobs: int | None = None, **options: Any
) -> AbstractContextManager[Cohort]:
    """Put recordings on a cluster, for the length of a `with` block.

    `eegloom.compare`, `eegloom.evaluate` and `eegloom_search.search` take it in place of a Signal,
    and its `extract` writes partitioned Parquet.

    Args:
        patterns: The recordings, as for `eegloom.load`. Every worker must see them at these paths.
        scheduler: The address of a dask.distributed scheduler, or "local" to start a cluster.
        n_jobs: The worker processes of a local cluster; by default one for each core.
        options: Those of `eegloom.load`, such as `events` and `window`.
    """
    return connect(Source.of(patterns, **options), scheduler, n_jobs)


@hookimpl
def eegloom_cohort(
    source: Source, scheduler: str, n_jobs: int | None
) -> AbstractContextManager[Cohort]:
    """Put the source on a Dask cluster."""
    return connect(source, scheduler, n_jobs)
