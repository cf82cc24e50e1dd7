"""What figures call evaluations, and which of them they show."""

from collections.abc import Sequence

import attrs

from eegloom_evaluation.ranking import Evaluations
from eegloom_evaluation.results import Evaluation
from eegloom_plot.style import names_of

MOST_APART = 8  # pipelines that get a colour and a line each. More are a grid, and are ranked.
MOST_LEADERS = 3


def names_for(evaluations: Sequence[Evaluation], most: int = 44) -> list[str]:
    """Short names that tell the pipelines apart. A transductive one is marked."""
    names = names_of([each.name for each in evaluations], most)
    marks = (" (transductive)" * each.transductive for each in evaluations)
    return [name + mark for name, mark in zip(names, marks, strict=True)]


def shown(evaluations: Sequence[Evaluation]) -> list[Evaluation]:
    """Those that are shown in detail: all of a few pipelines, or the best of many."""
    if len(evaluations) <= MOST_APART:
        return list(evaluations)
    return Evaluations(evaluations).ranked()[:MOST_LEADERS]


def unit_of(evaluation: Evaluation) -> str:
    """What the scores count."""
    return evaluation.level or "epoch"


def countable(evaluation: Evaluation) -> Evaluation:
    """An evaluation that has true negatives: that of the windows, if its decisions are events."""
    return attrs.evolve(evaluation, level=None) if evaluation.level == "event" else evaluation
