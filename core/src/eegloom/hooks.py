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
    """Return the plugin's steps. Without this hook, its module's top-level steps are used."""
    raise NotImplementedError


@hookspec(firstresult=True)
def eegloom_convert(recording: object, options: Any) -> Signal | None:
    """Convert another library's recording to a Signal, or return None to decline it.

    Its entry point, in the group `eegloom.converters`, is named after that library's package.
    `options` are the ReadOptions if the recording is given in place of a file, and otherwise None.
    """


@hookspec(firstresult=True)
def eegloom_settle(candidates: Sequence[Any], data: Signal | FeatureSet) -> int:
    """Return the index of the best pipeline of a `choice`. eegloom-evaluation implements it."""
    raise NotImplementedError


@hookspec
def eegloom_synonyms() -> Mapping[str, str]:
    """Map names that other tools use to eegloom's, such as `{"rf": "forest"}`."""
    raise NotImplementedError


@hookspec(firstresult=True)
def eegloom_cache(folder: Path, signal: Signal) -> Callable[..., FeatureSet]:
    """Return a function `recall(step, compute)` that caches the signal's features.

    `recall` returns the features from a step that learns nothing. It keeps them in `folder`, and
    calls `compute(rows)` for each slice of epochs that is not there yet.
    """
    raise NotImplementedError


@hookspec(firstresult=True)
def eegloom_plot(subject: object, kind: str | None, options: Mapping[str, Any]) -> Any:
    """Draw `subject.plot(kind, **options)`, or return None to leave it to another plugin.

    Its entry point is in the group `eegloom.plotters`. eegloom-plot is asked last.
    """


@hookspec
def eegloom_progress(task: str, done: int, total: int) -> None:
    """Receive the news that `done` of a task's `total` parts are finished."""


@hookspec(firstresult=True)
def eegloom_dump(estimator: object, modules: set[str]) -> bytes:
    """Serialise a scikit-learn estimator for a model file.

    Its entry point is in the group `eegloom.serializers`. `modules` are the packages of the
    pipeline's steps. The estimator may hold classes from those.
    """
    raise NotImplementedError


@hookspec(firstresult=True)
def eegloom_load(contents: bytes, modules: set[str]) -> Any:
    """Load the estimator that `eegloom_dump` wrote. The bytes must not be trusted."""
