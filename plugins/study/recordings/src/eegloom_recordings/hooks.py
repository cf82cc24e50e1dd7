"""The hooks that find, read and write files. Mark each implementation with `@hookimpl`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from eegloom.hooks import hookspec

if TYPE_CHECKING:
    from collections.abc import Iterable
    from contextlib import AbstractContextManager
    from pathlib import Path

    from eegloom._data.features import FeatureSet
    from eegloom._data.signal import Signal
    from eegloom._util.arrays import Labels
    from eegloom_recordings.executors import Cohort
    from eegloom_recordings.paths import Recording
    from eegloom_recordings.readers import LabelRows, Opened, ReadOptions
    from eegloom_recordings.source import Source


@hookspec(firstresult=True)
def eegloom_find(pattern: str) -> list[Recording] | None:
    """The recordings that a name stands for, such as a data set's folder; else None."""


@hookspec(firstresult=True)
def eegloom_read(path: Path, options: ReadOptions) -> Signal | Opened | None:
    """The recording in a file, or None if the file is not of this reader's kind.

    A reader that can read a part of a long recording gives an Opened.
    """


@hookspec(firstresult=True)
def eegloom_claims(path: Path) -> bool | None:
    """False for a file with one of the reader's extensions that is not a recording of its kind.

    Folders and wildcards then pass over it. Without this hook, a reader claims by name alone.
    """


@hookspec(firstresult=True)
def eegloom_labels(
    path: Path, column: str | None, options: ReadOptions
) -> Labels | LabelRows | None:
    """The labels that a file lists, in order, as texts or numbers. A missing one is "" or NaN.

    A file that has times or page numbers gives LabelRows. `options` describes the recording.
    It serves `--labels-file`. Its entry point is in the group `eegloom.labellers`.
    """


@hookspec(firstresult=True)
def eegloom_read_table(path: Path) -> FeatureSet | None:
    """The features in a file or folder that `extract` wrote; None for any other.

    Its entry point, in the group `eegloom.tables`, is named by the file's extension.
    """


@hookspec(firstresult=True)
def eegloom_table_kind(path: Path) -> str | None:
    """Which of its own tables a writer finds at a path; None if it is none of them.

    The kinds are "features", "predictions", "events" and "contrasts". An output replaces only a
    table of its own kind.
    """


@hookspec
def eegloom_write(path: Path, extension: str, tables: Iterable[FeatureSet]) -> None:
    """Write feature tables, which have the same columns, end to end as one file."""


@hookspec(firstresult=True)
def eegloom_write_long(path: Path, extension: str, tables: Iterable[FeatureSet]) -> bool | None:
    """The same with a row for each value, and its step, measure, band and channel. Gives True."""


@hookspec(firstresult=True)
def eegloom_cohort(
    source: Source, scheduler: str, n_jobs: int | None
) -> AbstractContextManager[Cohort]:
    """The source on the cluster at an address, or on `n_jobs` new workers if that is "local"."""
    raise NotImplementedError
