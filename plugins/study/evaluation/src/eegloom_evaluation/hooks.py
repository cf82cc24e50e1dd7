"""The hooks that add to an evaluation or show it. Mark each implementation with `@hookimpl`."""

from __future__ import annotations

from typing import TYPE_CHECKING

from eegloom.hooks import hookspec

if TYPE_CHECKING:
    from collections.abc import Iterable, Sequence
    from pathlib import Path
    from typing import Any

    from eegloom_evaluation.levels import Level
    from eegloom_evaluation.results import Evaluation


@hookspec(firstresult=True)
def eegloom_level(name: str) -> Level:
    """Return a `--level` that is not a field, such as `event`. Its group is `eegloom.levels`."""
    raise NotImplementedError


@hookspec
def eegloom_report(path: Path, evaluations: Sequence[Evaluation], command: str) -> None:
    """Write a report on pipelines that `command` compared.

    Its entry point, in the group `eegloom.reporters`, is named by the file's extension.
    """


@hookspec
def eegloom_figures(evaluation: Evaluation) -> Iterable[Any]:
    """Return figures for a report. Its entry point is in the group `eegloom.illustrators`."""
    raise NotImplementedError
