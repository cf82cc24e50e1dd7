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
    """Return the recordings that a name stands for, such as a data set's folder, or else None."""


@hookspec(firstresult=True)
def eegloom_read(path: Path, options: ReadOptions) -> Signal | Opened | None:
    """Return the recording in a file, or None if the file is not in this reader's format.

    A reader that can read part of a long recording returns an Opened.
    """


@hookspec(firstresult=True)
def eegloom_claims(path: Path) -> bool | None:
    """Return False for a file that has one of the reader's extensions but is not its recording.

    Folders and wildcards then skip the file. Without this hook, the extension alone decides.
    """


@hookspec(firstresult=True)
def eegloom_labels(
    path: Path, column: str | None, options: ReadOptions
) -> Labels | LabelRows | None:
    """Return the labels that a file lists, in order. A missing label is "" or NaN.

    Return LabelRows if the file has times or page numbers. `options` describes the recording. This
    hook serves `--labels-file`, and its entry point is in the group `eegloom.labellers`.
    """


@hookspec(firstresult=True)
def eegloom_read_table(path: Path) -> FeatureSet | None:
    """Return the features in a file or folder that `extract` wrote, or None for any other.

    Its entry point is in the group `eegloom.tables`, and is named by the file's extension.
    """


@hookspec(firstresult=True)
def eegloom_table_kind(path: Path) -> str | None:
    """Return the kind of table that this writer wrote at a path, or None if it wrote none there.

    The kinds are "features", "predictions", "events" and "contrasts". An output replaces only a
    table of its own kind.
    """


@hookspec
def eegloom_write(path: Path, extension: str, tables: Iterable[FeatureSet]) -> None:
    """Write feature tables, which have the same columns, end to end as one file."""


@hookspec(firstresult=True)
def eegloom_write_long(path: Path, extension: str, tables: Iterable[FeatureSet]) -> bool | None:
    """Write tables with a row for each value and its step, measure, band and channel.

    Return True, to show that the writer supports this form.
    """


@hookspec(firstresult=True)
def eegloom_cohort(
    source: Source, scheduler: str, n_jobs: int | None
) -> AbstractContextManager[Cohort]:
    """Put the source on the cluster at an address, or on `n_jobs` new workers for "local"."""
    raise NotImplementedError
