"""The metrics that are given by default. Classes that are absent from the truth are left out.

They equal scikit-learn's, whose checks of their arguments cost more than fitting a small fold:
see `tests/benchmarks/metrics.py`. A search or a permutation test scores thousands of folds.
"""

import math

import numpy as np

from eegloom._util.arrays import Array, Labels
from eegloom._util.numeric import safe_divide
from eegloom._util.probability import log_odds
from eegloom_evaluation.metrics import metric


def confusion_of(truth: Labels, probabilities: Array) -> Labels:
    """Count the epochs, with a row for each true class and a column for each predicted one."""
    size = probabilities.shape[1]
    cells = truth * size + probabilities.argmax(axis=1)
    return np.bincount(cells, minlength=size * size).reshape(size, size)


@metric(bounds=(0, 1), chance=lambda truth: 1 / len(np.unique(truth)))
def balanced_accuracy(truth: Labels, probabilities: Array) -> float:
    """The mean over classes of the share of each that was recognised."""
    shares = confusion_of(truth, probabilities) / len(truth)
    present = np.unique(truth)
    return float(np.mean(shares.diagonal()[present] / shares.sum(axis=1)[present]))


@metric(bounds=(0, 1), rests_on="all", chance=lambda truth: np.bincount(truth).max() / len(truth))
def accuracy(truth: Labels, probabilities: Array) -> float:
    """The share of epochs predicted correctly. Chance is always predicting the commonest class."""
    return float((confusion_of(truth, probabilities) / len(truth)).trace())


@metric(bounds=(0, 1), chance=0.5)
def roc_auc(truth: Labels, probabilities: Array) -> float:
    """The area under the ROC curve. With more classes, the mean of each against the rest."""
    present = np.unique(truth)
    if len(present) < 2:
        return math.nan
    evidence = log_odds(probabilities)
    if probabilities.shape[1] == 2:
        return _roc_auc(truth == 1, evidence[:, 1])
    return float(np.mean([_roc_auc(truth == code, evidence[:, code]) for code in present]))


@metric(bounds=(-1, 1), chance=0.0)
def kappa(truth: Labels, probabilities: Array) -> float:
    """Cohen's kappa: the agreement beyond what the two sets of labels would have by chance."""
    if len(np.unique(truth)) < 2:
        return math.nan
    shares = confusion_of(truth, probabilities) / len(truth)
    expected = shares.sum(axis=0) @ shares.sum(axis=1)
    return float((shares.trace() - expected) / (1 - expected))


@metric(of="values", bounds=(0, math.inf), higher_is_better=False, chance=np.std)
def rmse(truth: Labels, predicted: Array) -> float:
    """The root of the mean squared error. Chance is always predicting the mean."""
    return float(np.sqrt(np.mean((predicted - truth) ** 2)))


@metric(of="values", bounds=(-1, 1), chance=0.0)
def correlation(truth: Labels, predicted: Array) -> float:
    """Pearson's correlation; 0 if either side is constant."""
    if np.ptp(truth) == 0 or np.ptp(predicted) == 0:  # their deviations would be rounding alone
        return 0.0
    covariance = np.mean((truth - truth.mean()) * (predicted - predicted.mean()))
    return float(safe_divide(covariance, truth.std() * predicted.std()))


def _roc_auc(positive: Labels, evidence: Array) -> float:
    """Return the share of pairs in which the positive has more evidence. A tie counts half."""
    negatives, positives = np.sort(evidence[~positive]), evidence[positive]
    below, not_above = negatives.searchsorted(positives), negatives.searchsorted(positives, "right")
    return float((below + not_above).sum() / (2 * len(positives) * len(negatives)))
