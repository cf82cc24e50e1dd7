"""Metrics for clinical studies, detection and continuous targets.

A score that is undefined, as sensitivity is with no positives, is NaN.
"""

import math

import numpy as np
from sklearn import metrics

from eegloom.plugin import Array, Labels, log_odds
from eegloom_evaluation.metrics import metric


def counts(truth: Labels, probabilities: Array, positive: int) -> tuple[int, int, int, int]:
    """Count the true positives, false negatives, false positives and true negatives."""
    is_positive, is_called = truth == positive, probabilities.argmax(axis=1) == positive
    cells = np.bincount(2 * ~is_positive + ~is_called, minlength=4)
    return int(cells[0]), int(cells[1]), int(cells[2]), int(cells[3])


def share(part: float, whole: float) -> float:
    """Return a ratio, or NaN if the whole is 0."""
    return part / whole if whole else math.nan


@metric(bounds=(0, 1), rests_on="positives")
def sensitivity(truth: Labels, probabilities: Array, positive: int) -> float:
    """The share of the positives that were predicted as positive."""
    hits, misses, _, _ = counts(truth, probabilities, positive)
    return share(hits, hits + misses)


@metric(bounds=(0, 1), rests_on="negatives")
def specificity(truth: Labels, probabilities: Array, positive: int) -> float:
    """The share of the negatives that were predicted as negative."""
    _, _, false_alarms, rejections = counts(truth, probabilities, positive)
    return share(rejections, rejections + false_alarms)


@metric(bounds=(0, 1), rests_on="positives")
def precision(truth: Labels, probabilities: Array, positive: int) -> float:
    """The share of positive predictions that are right; 0 if positives occur and none is found."""
    hits, misses, false_alarms, _ = counts(truth, probabilities, positive)
    if misses and hits + false_alarms == 0:
        return 0.0
    return share(hits, hits + false_alarms)


@metric(bounds=(0, 1), rests_on="positives")
def f1(truth: Labels, probabilities: Array, positive: int) -> float:
    """The harmonic mean of sensitivity and precision."""
    hits, misses, false_alarms, _ = counts(truth, probabilities, positive)
    return share(2 * hits, 2 * hits + misses + false_alarms)


@metric(bounds=(0, 1))
def f1_macro(truth: Labels, probabilities: Array) -> float:
    """The mean F1 of the classes that occur or are predicted."""
    classes = np.union1d(truth, probabilities.argmax(axis=1))
    return float(np.mean([f1(truth, probabilities, code) for code in classes]))


@metric(bounds=(0, 1), rests_on="positives")
def average_precision(truth: Labels, probabilities: Array, positive: int) -> float:
    """The area under the curve of precision against recall."""
    if not (truth == positive).any():
        return math.nan
    evidence = log_odds(probabilities)[:, positive]
    return float(metrics.average_precision_score(truth == positive, evidence))


@metric(bounds=(-1, 1), chance=0.0)
def matthews(truth: Labels, probabilities: Array) -> float:
    """Matthews' correlation coefficient."""
    if len(np.unique(truth)) < 2:
        return math.nan
    return float(metrics.matthews_corrcoef(truth, probabilities.argmax(axis=1)))


def _entropy_of_the_classes(truth: Labels) -> float:
    shares = np.unique(truth, return_counts=True)[1] / len(truth)
    return abs(float(shares @ np.log(shares)))


@metric(
    bounds=(0, math.inf), higher_is_better=False, chance=_entropy_of_the_classes, rests_on="all"
)
def log_loss(truth: Labels, probabilities: Array) -> float:
    """Minus the mean logarithm of the true class's probability. Chance is the classes' shares."""
    own = probabilities[np.arange(len(truth)), truth]
    return abs(float(np.log(own.clip(np.finfo(float).eps, 1)).mean()))


# Chance is not always 0.5: with many classes, predicting the commonest does better.
@metric(bounds=(0, 1), higher_is_better=False)
def eer(truth: Labels, probabilities: Array, positive: int | None = None) -> float:
    """The equal error rate, at which false acceptances are as common as false rejections.

    With many classes and no positive one, as in authentication, each epoch is a genuine attempt
    for its own class and an impostor's for every other.
    """
    if positive is None and probabilities.shape[1] == 2:
        positive = 1
    is_genuine = truth[:, None] == np.arange(probabilities.shape[1])
    evidence = log_odds(probabilities)
    if positive is not None:
        is_genuine, evidence = is_genuine[:, positive], evidence[:, positive]
    if is_genuine.all() or not is_genuine.any():
        return math.nan
    false_acceptances, acceptances, _ = metrics.roc_curve(is_genuine.ravel(), evidence.ravel())
    return float(np.interp(0, false_acceptances - (1 - acceptances), false_acceptances))


def _deviation_from_the_median(truth: Labels) -> float:
    return float(np.abs(truth - np.median(truth)).mean())


@metric(
    of="values", bounds=(0, math.inf), higher_is_better=False, chance=_deviation_from_the_median
)
def mae(truth: Labels, predicted: Array) -> float:
    """The mean absolute error. Chance is always predicting the median."""
    return float(np.abs(predicted - truth).mean())


@metric(of="values", bounds=(-math.inf, 1), chance=0.0)
def r2(truth: Labels, predicted: Array) -> float:
    """The coefficient of determination: the share of the variance that is explained."""
    if np.ptp(truth) == 0:
        return math.nan
    return float(1 - np.mean((predicted - truth) ** 2) / truth.var())
