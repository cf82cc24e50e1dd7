"""Warnings that depend on a finished evaluation."""

from collections.abc import Iterator

import numpy as np

from eegloom_evaluation.metrics import find_metric
from eegloom_evaluation.results import Evaluation

_FAR_BELOW = 0.25  # a score this far below chance gets a warning
_BELOW = 0.1  # so does one this far below, if its whole interval is below chance
_UNLIKE = 0.15  # the share by which a fold's class mix must differ from the others'
_TRANSDUCTIVE = (
    "This pipeline is transductive: it adapts to the unlabelled test epochs as a batch. Its "
    "score holds only if you have such a batch before decoding, not for a single new epoch."
)


def caveats(evaluation: Evaluation) -> Iterator[str]:
    """Yield the warnings that apply to these scores."""
    if evaluation.transductive:
        yield _TRANSDUCTIVE
    if _is_far_below_chance(evaluation):
        name = evaluation.metric.replace("_", " ")
        yield f"The {name} is far below chance. {_explain_low_score(evaluation)}"


def _is_far_below_chance(evaluation: Evaluation) -> bool:
    name, metric = evaluation.metric, find_metric(evaluation.metric)
    is_share = metric.of == "labels" and metric.higher_is_better and metric.bounds[1] == 1
    if not is_share or metric.chance is None or evaluation.level == "event":
        return False
    chance = evaluation.chance[name]
    shortfall = (chance - evaluation.scores[name]) / (1 - metric.bounds[0])
    return shortfall > _FAR_BELOW or (shortfall > _BELOW and evaluation.intervals[name][1] < chance)


def _explain_low_score(evaluation: Evaluation) -> str:
    recalls = np.array(list(evaluation.recall.values()))[evaluation.confusion.any(axis=1)]
    if evaluation.metric == "accuracy" and np.mean(recalls) > 1 / len(recalls) - _BELOW:
        return (
            "Chance here means always predicting the commonest class, but this classifier "
            "weights all classes equally. Use the balanced accuracy instead."
        )
    if _have_unlike_classes(evaluation):
        return (
            f"Each {evaluation.left_out or 'fold'} that is left out has another mix of classes "
            "than the training data, so the model favours the class that is rarest in the test. "
            "This does not show an inverse effect. Use groups that each contain all the classes."
        )
    return (
        "The difference between the classes in training is reversed in the test data. With few "
        "groups this can happen by chance or through drift. Otherwise, look for a group with "
        "swapped labels."
    )


def _have_unlike_classes(evaluation: Evaluation) -> bool:
    size = len(evaluation.classes)
    counts = np.array([np.bincount(fold.truth, minlength=size) for fold in evaluation.folds])
    if len(counts) < 2:
        return False
    own, rest = (each / each.sum(axis=1)[:, None] for each in (counts, counts.sum(axis=0) - counts))
    return bool(np.abs(own - rest).sum(axis=1).mean() / 2 > _UNLIKE)
