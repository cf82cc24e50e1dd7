"""What figures call evaluations, and which of them they show."""

from collections.abc import Sequence

import attrs

from eegloom_evaluation.ranking import Evaluations
from eegloom_evaluation.results import Evaluation
from eegloom_plot.style import names_of

MOST_APART = 8  # pipelines that get a colour and a line each; more are drawn as a ranking
MOST_LEADERS = 3


def names_for(evaluations: Sequence[Evaluation], most: int = 44) -> list[str]:
    """Short names that tell the pipelines apart. A transductive one is marked."""
    names = names_of([each.name for each in evaluations], most)
    marks = (" (transductive)" * each.transductive for each in evaluations)
    return [name + mark for name, mark in zip(names, marks, strict=True)]


def shown(evaluations: Sequence[Evaluation]) -> list[Evaluation]:
    """Return the evaluations to show in detail: all of a few, or the best of many."""
    if len(evaluations) <= MOST_APART:
        return list(evaluations)
    return Evaluations(evaluations).ranked()[:MOST_LEADERS]


def unit_of(evaluation: Evaluation) -> str:
    """Return what the scores count."""
    return evaluation.level or "epoch"


def countable(evaluation: Evaluation) -> Evaluation:
    """Return an evaluation with true negatives. For events, that is the one of the windows."""
    return attrs.evolve(evaluation, level=None) if evaluation.level == "event" else evaluation
