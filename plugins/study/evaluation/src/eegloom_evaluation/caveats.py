"""What the reader of a score must know to read it rightly."""

from collections.abc import Iterator

import numpy as np

from eegloom_evaluation.leakage import USES_BATCH
from eegloom_evaluation.metrics import find_metric
from eegloom_evaluation.results import Evaluation

_BELOW, _FAR_BELOW = 0.1, 0.25  # chance: with the whole interval, and whatever the interval
_UNLIKE = 0.15  # of a fold's epochs, that would have to change class to give the others' mix


def caveats(evaluation: Evaluation) -> Iterator[str]:
    """What bears on these scores in particular."""
    if evaluation.transductive:
        yield USES_BATCH
    if _is_far_below_chance(evaluation):
        yield f"The {evaluation.metric.replace('_', ' ')} is far below chance. {_why(evaluation)}"


def _is_far_below_chance(evaluation: Evaluation) -> bool:
    name, metric = evaluation.metric, find_metric(evaluation.metric)
    is_share = metric.of == "labels" and metric.higher_is_better and metric.bounds[1] == 1
    if not is_share or metric.chance is None or evaluation.level == "event":
        return False
    chance = evaluation.chance[name]
    shortfall = (chance - evaluation.scores[name]) / (1 - metric.bounds[0])
    return shortfall > _FAR_BELOW or (shortfall > _BELOW and evaluation.intervals[name][1] < chance)


def _why(evaluation: Evaluation) -> str:
    recalls = np.array(list(evaluation.recall.values()))[evaluation.confusion.any(axis=1)]
    if evaluation.metric == "accuracy" and np.mean(recalls) > 1 / len(recalls) - _BELOW:
        return (
            "Chance is always naming the commonest class, and this classifier weighs the classes "
            "alike. Go by the balanced accuracy."
        )
    if _have_unlike_classes(evaluation):
        return (
            f"Each {evaluation.left_out or 'fold'} that is left out has another mix of classes "
            "than the rest, so the model learns to favour the class that the test has least of. "
            "That is no sign of an inverse effect. It needs groups that each hold all the classes."
        )
    return (
        "What told the classes apart in training is reversed in what was left out. With few "
        "groups that happens by luck or by drift. Otherwise, look for a group with swapped labels."
    )


def _have_unlike_classes(evaluation: Evaluation) -> bool:
    size = len(evaluation.classes)
    counts = np.array([np.bincount(fold.truth, minlength=size) for fold in evaluation.folds])
    if len(counts) < 2:
        return False
    own, rest = (each / each.sum(axis=1)[:, None] for each in (counts, counts.sum(axis=0) - counts))
    return bool(np.abs(own - rest).sum(axis=1).mean() / 2 > _UNLIKE)
