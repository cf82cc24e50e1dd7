"""Collects the figures of an evaluation from every plugin that draws any."""

from collections.abc import Sequence

import attrs
from matplotlib.figure import Figure

import eegloom
from eegloom.plugin import warn
from eegloom_evaluation.results import Evaluation
from eegloom_report import _curves, _scores
from eegloom_report._style import styled
from eegloom_report._words import detects_events


def comparison_figures(evaluations: Sequence[Evaluation]) -> list[Figure]:
    """The pipelines' scores with their intervals, then whichever of these the design has.

    They are the scores by subject, the ROC and precision-recall curves of two classes, and the
    calibration curve.
    """
    with styled():
        drawn: list[Figure | None] = [_scores.comparison(evaluations)]
        drawn += [_scores.subjects(evaluations), _scores.calibration(evaluations)]
        drawn.append(_curves.of_pipelines([countable(each) for each in evaluations]))
        if of_people := [each.by_subject for each in evaluations if each.by_subject is not None]:
            drawn.append(_curves.of_pipelines(of_people))
    return [figure for figure in drawn if figure is not None]


def countable(evaluation: Evaluation) -> Evaluation:
    """An evaluation that has true negatives: that of the windows, if its decisions are events."""
    return attrs.evolve(evaluation, level=None) if detects_events(evaluation) else evaluation


def figures(evaluation: Evaluation) -> list[Figure]:
    """Every plugin's Matplotlib figures on one pipeline. `get_label()` gives each caption."""
    drawn: list[Figure] = []
    entries = sorted(eegloom.registry.entries("illustrator"), key=lambda e: e.name != "standard")
    for entry in {entry.module: entry for entry in entries}.values():
        try:
            with styled():
                for each in eegloom.registry.call("eegloom_figures", entry, evaluation=evaluation):
                    drawn += each
        except Exception as error:  # a figure is not worth losing a long evaluation for
            warn(f"{entry.package} could not draw a figure: {type(error).__name__}: {error}")
    return drawn
