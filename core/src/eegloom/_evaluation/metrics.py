"""The scores of predictions against the truth."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from scipy.special import xlogy
from scipy.stats import rankdata

from eegloom._util.arrays import Array, Labels
from eegloom._util.numeric import safe_divide

Scores: TypeAlias = dict[str, float]


def confusion_of(codes: Labels, probabilities: Array) -> Labels:
    """Counts of epochs, with a row for each true class and a column for each predicted one."""
    size = probabilities.shape[1]
    cells = codes * size + probabilities.argmax(axis=1)
    return np.bincount(cells, minlength=size * size).reshape(size, size)


def scores_of(truth: Labels, output: Array) -> Scores:
    """Scores of class probabilities against class numbers, or of values against values.

    Classes that are absent from `truth` are left out. A score that is undefined is NaN.
    """
    if output.ndim == 1:
        spread = truth.std() * output.std()
        covariance = np.mean((truth - truth.mean()) * (output - output.mean()))
        return {
            "rmse": float(np.sqrt(np.mean((output - truth) ** 2))),
            "correlation": float(safe_divide(covariance, spread)),
        }
    shares = confusion_of(truth, output) / len(truth)
    present = np.unique(truth)
    accuracy, expected = shares.trace(), shares.sum(axis=0) @ shares.sum(axis=1)
    areas = [_area(truth == code, output[:, code]) for code in present] if present[1:].size else []
    return {
        "balanced_accuracy": float(np.mean(shares.diagonal()[present] / shares.sum(1)[present])),
        "accuracy": float(accuracy),
        "roc_auc": float(np.mean(areas[-1:] if len(shares) == 2 else areas)) if areas else np.nan,
        "kappa": float((accuracy - expected) / (1 - expected)) if areas else np.nan,
    }


def mean_of(scores: Sequence[Scores]) -> Scores:
    """Each score's mean."""
    return {name: float(np.mean([each[name] for each in scores])) for name in scores[0]}


def merits_of(truth: Labels, output: Array) -> Array:
    """What each epoch adds to the balanced accuracy, or takes from the mean squared error."""
    if output.ndim == 1:
        return np.asarray(-((output - truth) ** 2) / len(truth))
    return np.asarray((output.argmax(axis=1) == truth) / np.bincount(truth)[truth])


def bits_of(accuracy: float, classes: int) -> float:
    """The information in one decision (Wolpaw et al. 2002); 0 at chance or below it."""
    if accuracy <= 1 / classes:
        return 0.0
    doubt = -xlogy(accuracy, accuracy) - xlogy(1 - accuracy, (1 - accuracy) / (classes - 1))
    return float(np.log2(classes) - doubt / np.log(2))


def _area(positive: Labels, evidence: Array) -> float:
    """The area under the ROC curve, from the ranks of the positives."""
    count = positive.sum()
    wins = rankdata(evidence)[positive].sum() - count * (count + 1) / 2
    return float(wins / (count * (len(positive) - count)))
