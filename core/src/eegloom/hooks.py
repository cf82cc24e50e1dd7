"""The hooks that a plugin may implement. Mark each implementation with `@hookimpl`."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pluggy

if TYPE_CHECKING:
    from collections.abc import Iterable, Mapping, Sequence
    from contextlib import AbstractContextManager
    from pathlib import Path

    import click

    from eegloom._data.features import FeatureSet
    from eegloom._data.signal import Signal
    from eegloom._evaluation.levels import Level
    from eegloom._evaluation.results import Evaluation
    from eegloom._io.cohort import Cohort
    from eegloom._io.paths import Recording
    from eegloom._io.reading import Opened, ReadOptions
    from eegloom._io.source import Source
    from eegloom._pipeline.precompute import Recall
    from eegloom._steps.base import Step
    from eegloom._util.arrays import Labels

__all__ = ["hookimpl"]

hookimpl = pluggy.HookimplMarker("eegloom")
_hookspec = pluggy.HookspecMarker("eegloom")


@_hookspec
def eegloom_steps() -> Iterable[type[Step]]:
    """The plugin's steps. Without this hook, they are the steps at the top of its module."""
    raise NotImplementedError


@_hookspec(firstresult=True)
def eegloom_find(pattern: str) -> list[Recording] | None:
    """The recordings that a name stands for, such as a data set's folder; else None."""


@_hookspec(firstresult=True)
def eegloom_read(path: Path, options: ReadOptions) -> Signal | None:
    """The recording in a file, or None if the file is not of this reader's kind."""


@_hookspec(firstresult=True)
def eegloom_claims(path: Path) -> bool | None:
    """False for a file with one of the reader's extensions that is not a recording of its kind.

    Folders and wildcards then pass over it. Without this hook, a reader claims by name alone.
    """


@_hookspec(firstresult=True)
def eegloom_open(path: Path, options: ReadOptions) -> Opened | None:
    """A reader's way to a part of a long recording. None leaves the file to `eegloom_read`."""


@_hookspec(firstresult=True)
def eegloom_labels(path: Path, column: str | None) -> Labels | None:
    """The labels that a file lists, in order, as texts or numbers. A missing one is "" or NaN.

    It serves `--labels-file`. Its entry point is in the group `eegloom.labellers`.
    """


@_hookspec(firstresult=True)
def eegloom_read_table(path: Path) -> FeatureSet | None:
    """The features in a file or folder that `extract` wrote; None for any other.

    Its entry point, in the group `eegloom.tables`, is named by the file's extension.
    """


@_hookspec(firstresult=True)
def eegloom_convert(recording: object, options: ReadOptions | None) -> Signal | None:
    """Another library's recording in memory, or None if it is not of this converter's kind.

    Its entry point, in the group `eegloom.converters`, is named for that library's package.
    """


@_hookspec(firstresult=True)
def eegloom_settle(candidates: Sequence[Step], data: Signal | FeatureSet) -> int:
    """The index of the best of some pipelines, for `choice`. The core implements it."""
    raise NotImplementedError


@_hookspec(firstresult=True)
def eegloom_level(name: str) -> Level:
    """A value of `--level` that is no field, such as `event`, in the group `eegloom.levels`."""
    raise NotImplementedError


@_hookspec
def eegloom_synonyms() -> Mapping[str, str]:
    """What to write for names that other tools use, such as `{"rf": "forest"}`."""
    raise NotImplementedError


@_hookspec
def eegloom_write(path: Path, extension: str, tables: Iterable[FeatureSet]) -> None:
    """Write feature tables, which have the same columns, end to end as one file."""


@_hookspec(firstresult=True)
def eegloom_write_long(path: Path, extension: str, tables: Iterable[FeatureSet]) -> bool | None:
    """The same with a row for each value, and its step, measure, band and channel. Gives True."""


@_hookspec
def eegloom_report(path: Path, evaluations: Sequence[Evaluation], command: str) -> None:
    """Write a report on pipelines that `command` compared.

    Its entry point, in the group `eegloom.reporters`, is named by the file's extension.
    """


@_hookspec
def eegloom_record(path: Path, keywords: Mapping[str, Any]) -> None:
    """Write a study file for the keywords of a command. Its group is `eegloom.recorders`."""


@_hookspec
def eegloom_inspect(recording: Signal) -> Iterable[str]:
    """Sentences on what is amiss with a recording. Its group is `eegloom.inspectors`."""
    raise NotImplementedError


@_hookspec
def eegloom_figures(evaluation: Evaluation) -> Iterable[Any]:
    """Figures for a report. Its entry point is in the group `eegloom.illustrators`."""
    raise NotImplementedError


@_hookspec(firstresult=True)
def eegloom_cache(folder: Path, signal: Signal) -> Recall:
    """`recall(step, compute)`, which gives the signal's features from a step that learns nothing.

    It keeps them in `folder`, and calls `compute(rows)` for each slice of epochs that it lacks.
    """
    raise NotImplementedError


@_hookspec(firstresult=True)
def eegloom_cohort(
    source: Source, scheduler: str, n_jobs: int | None
) -> AbstractContextManager[Cohort]:
    """The source on the cluster at an address, or on `n_jobs` new workers if that is "local"."""
    raise NotImplementedError


@_hookspec
def eegloom_commands() -> Iterable[click.Command]:
    """Commands to add to the command line."""
    raise NotImplementedError


@_hookspec
def eegloom_progress(task: str, done: int, total: int) -> None:
    """Hear that `done` of a task's `total` parts are finished."""
