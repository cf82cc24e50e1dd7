"""The core's hooks. Mark each implementation with `@hookimpl`.

Other packages declare hooks of their own, in a module that they list in the entry-point group
`eegloom.hookspecs`.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import pluggy

if TYPE_CHECKING:
    from collections.abc import Callable, Iterable, Mapping, Sequence
    from pathlib import Path

    from eegloom._data.features import FeatureSet
    from eegloom._data.signal import Signal

__all__ = ["hookimpl", "hookspec"]

hookimpl = pluggy.HookimplMarker("eegloom")
hookspec = pluggy.HookspecMarker("eegloom")


@hookspec
def eegloom_steps() -> Iterable[type]:
    """The plugin's steps. Without this hook, they are the steps at the top of its module."""
    raise NotImplementedError


@hookspec(firstresult=True)
def eegloom_convert(recording: object, options: Any) -> Signal | None:
    """Another library's recording in memory, or None if it is not of this converter's kind.

    Its entry point, in the group `eegloom.converters`, is named for that library's package.
    `options` are the ReadOptions if the recording stands for a file, and otherwise None.
    """


@hookspec(firstresult=True)
def eegloom_settle(candidates: Sequence[Any], data: Signal | FeatureSet) -> int:
    """The index of the best of some pipelines, for `choice`. eegloom-evaluation implements it."""
    raise NotImplementedError


@hookspec
def eegloom_synonyms() -> Mapping[str, str]:
    """What to write for names that other tools use, such as `{"rf": "forest"}`."""
    raise NotImplementedError


@hookspec(firstresult=True)
def eegloom_cache(folder: Path, signal: Signal) -> Callable[..., FeatureSet]:
    """`recall(step, compute)`, which gives the signal's features from a step that learns nothing.

    It keeps them in `folder`, and calls `compute(rows)` for each slice of epochs that it lacks.
    """
    raise NotImplementedError


@hookspec(firstresult=True)
def eegloom_plot(subject: object, kind: str | None, options: Mapping[str, Any]) -> Any:
    """The figure for `subject.plot(kind, **options)`, or None to leave it to another plugin.

    Its entry point is in the group `eegloom.plotters`. eegloom-plot is asked last.
    """


@hookspec
def eegloom_progress(task: str, done: int, total: int) -> None:
    """Hear that `done` of a task's `total` parts are finished."""


@hookspec(firstresult=True)
def eegloom_dump(estimator: object, modules: set[str]) -> bytes:
    """A scikit-learn estimator as bytes for a model file. Its group is `eegloom.serializers`.

    `modules` are the packages of the pipeline's steps, whose own classes it may hold.
    """
    raise NotImplementedError


@hookspec(firstresult=True)
def eegloom_load(contents: bytes, modules: set[str]) -> Any:
    """The estimator that `eegloom_dump` wrote. The bytes are not to be trusted."""
