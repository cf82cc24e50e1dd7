"""A self-contained HTML report on an evaluation, and its figures."""

import os
from collections.abc import Iterator, Sequence
from pathlib import Path

from matplotlib.figure import Figure

from eegloom.plugin import atomic_write, hookimpl
from eegloom.tools import REPORT, overwriting
from eegloom_evaluation.results import Evaluation
from eegloom_plot import curves, scores
from eegloom_plot.naming import countable
from eegloom_report import _courses, _events, _verdicts
from eegloom_report._courses import hypnogram
from eegloom_report._gathering import comparison_figures, figures
from eegloom_report._page import page
from eegloom_report._sleep import SleepStatistics, sleep_statistics

__all__ = [
    "SleepStatistics",
    "comparison_figures",
    "figures",
    "hypnogram",
    "sleep_statistics",
    "write_report",
]


def write_report(
    path: str | os.PathLike[str],
    evaluations: Sequence[Evaluation],
    command: str = "",
    *,
    overwrite: bool = False,
) -> None:
    """Write the page on what `eegloom.compare` returned. `command` is how to reproduce it.

    A file that is not an earlier report is replaced only with `overwrite`.
    """
    with overwriting(overwrite), atomic_write(path, REPORT) as draft:
        eegloom_report(draft, evaluations, command)


@hookimpl
def eegloom_report(path: Path, evaluations: Sequence[Evaluation], command: str) -> None:
    """Write the page."""
    path.write_text(page(evaluations, command), "utf-8", errors="replace")


@hookimpl
def eegloom_figures(evaluation: Evaluation) -> Iterator[Figure]:
    """Yield the confusion matrix, and what else the design has to show."""
    counted = countable(evaluation)
    yield (scores.confusion if evaluation.classes else scores.agreement)(counted).to_figure()
    drawn = [
        curves.of_classes(counted),
        _verdicts.draw_verdicts(evaluation),
        _events.timeline(evaluation) or _courses.through_time(evaluation),
    ]
    yield from (figure for figure in drawn if figure is not None)
