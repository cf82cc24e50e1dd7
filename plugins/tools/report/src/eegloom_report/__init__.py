"""A self-contained HTML report on an evaluation, and its figures."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from matplotlib.figure import Figure

from eegloom import Evaluation
from eegloom.plugin import atomic_write, hookimpl
from eegloom_report import _fitted, _scores
from eegloom_report._gathering import comparison_figures, figures
from eegloom_report._page import page
from eegloom_report._sleep import SleepStatistics, sleep_statistics

__all__ = ["SleepStatistics", "comparison_figures", "figures", "sleep_statistics", "write_report"]


def write_report(
    path: str | os.PathLike[str], evaluations: Sequence[Evaluation], command: str = ""
) -> None:
    """Write the page on what `eegloom.compare` returned. `command` is how to reproduce it."""
    with atomic_write(path) as draft:
        eegloom_report(draft, evaluations, command)


@hookimpl
def eegloom_report(path: Path, evaluations: Sequence[Evaluation], command: str) -> None:
    """Write the page."""
    path.write_text(page(evaluations, command), "utf-8", errors="replace")


@hookimpl
def eegloom_figures(evaluation: Evaluation) -> Iterator[Figure]:
    """The confusion matrix, and a figure of whatever each fitted step exposes."""
    yield _scores.confusion(evaluation) if evaluation.classes else _scores.agreement(evaluation)
    yield from _fitted.figures(evaluation)
