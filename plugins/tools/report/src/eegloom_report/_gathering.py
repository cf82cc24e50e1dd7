"""Collects the figures of an evaluation from every plugin that draws any."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from matplotlib.figure import Figure

import eegloom
from eegloom.plugin import warn
from eegloom_evaluation.results import Evaluation
from eegloom_plot import curves, grid, importance, learnt, scores
from eegloom_plot.naming import MOST_APART, countable, shown
from eegloom_plot.style import styled
from eegloom_report._steps import steps_fitted


def comparison_figures(evaluations: Sequence[Evaluation]) -> list[Figure]:
    """Return the figures that compare pipelines, starting with their scores and intervals.

    If the design has them, the scores by subject, the calibration and learning curves, and the ROC
    and precision-recall curves of two classes follow. A grid gets a heat map first. With over eight
    pipelines, the scores are drawn as a ranking, and the other figures show the best three.
    """
    return [*overview_figures(evaluations), *design_figures(shown(evaluations))]


def overview_figures(evaluations: Sequence[Evaluation]) -> list[Figure]:
    """Return the figures that show all the pipelines' scores."""
    in_order = grid.ranking if len(evaluations) > MOST_APART else scores.comparison
    with styled():
        return list(filter(None, [grid.heat_map(evaluations), in_order(evaluations)]))


def design_figures(evaluations: Sequence[Evaluation]) -> list[Figure]:
    """Return the figures that have a line or a colour for each of a few pipelines."""
    with styled():
        drawn = [scores.subjects(evaluations), scores.calibration(evaluations)]
        drawn.append(scores.learning_curve(evaluations))
        if len(evaluations[0].classes) == 2:
            drawn.append(curves.of_pipelines([countable(each) for each in evaluations]))
            of_people = [each.by_subject for each in evaluations if each.by_subject is not None]
            drawn.append(curves.of_pipelines(of_people) if of_people else None)
    return list(filter(None, drawn))


def figures(evaluation: Evaluation) -> list[Figure]:
    """Return every plugin's figures on one pipeline. `get_label()` gives each caption."""
    return [*outcome_figures(evaluation), *explaining_figures(evaluation)]


def outcome_figures(evaluation: Evaluation) -> list[Figure]:
    """Return the figures of what a pipeline predicted, and then those of other plugins."""
    drawn: list[Figure] = []
    entries = sorted(eegloom.registry.entries("illustrator"), key=lambda e: e.name != "standard")
    for entry in {entry.module: entry for entry in entries}.values():
        with _guard_drawing(entry.package):
            for each in eegloom.registry.call("eegloom_figures", entry, evaluation=evaluation):
                drawn += each
    return drawn


def explaining_figures(evaluation: Evaluation) -> list[Figure]:
    """Return the figures of a pipeline's importance, and of what its steps learnt."""
    drawn: list[Figure] = []
    with _guard_drawing("eegloom-plot"):
        drawn += (panel.to_figure() for panel in importance.panels(evaluation))
    for name, fits in steps_fitted(evaluation).items():
        with _guard_drawing(name):
            panels = learnt.panels({name: fits}, evaluation.data.get("positions"))
            drawn += (panel.to_figure() for panel in panels)
    return drawn


@contextmanager
def _guard_drawing(owner: str) -> Iterator[None]:
    try:
        with styled():
            yield
    except Exception as error:  # a figure is not worth losing a long evaluation for
        warn(f"{owner} could not draw a figure: {type(error).__name__}: {error}")
