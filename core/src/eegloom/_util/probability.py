"""Probabilities that keep epochs in order, even where a classifier is very confident."""

import numpy as np

from eegloom._util.arrays import Array

_FAR = 500.0  # the exponential of about -745 is 0, at which all sure epochs would tie
_TINY = 1e-320


def probabilities(evidence: Array) -> Array:
    """Return the softmax of each row of log evidence. No class falls to exactly 0.

    A binary `1 - p` is 0 beyond a margin of 37, and a softmax beyond 745. Epochs then tie, and the
    ROC AUC suffers. Here, margins beyond 500 are compressed instead.
    """
    margins = evidence - evidence.max(axis=1, keepdims=True)
    if np.count_nonzero(margins < -_FAR):
        margins = np.maximum(margins, -_FAR) - 5 * np.log1p(np.maximum(-margins - _FAR, 0))
    weights = np.exp(margins)
    return np.asarray(weights / weights.sum(axis=1, keepdims=True))


def log_odds(chances: Array) -> Array:
    """Return each class's log odds against the rest, without ties where `p` rounds to 1."""
    # Only the likeliest class can be so near 1 that a subtraction would lose the rest.
    is_top = np.arange(chances.shape[1]) == chances.argmax(axis=1)[:, None]
    below = np.where(is_top, 0, chances).sum(axis=1, keepdims=True)
    rests = np.where(is_top, below, chances.sum(axis=1, keepdims=True) - chances)
    return np.asarray(np.log(chances + _TINY) - np.log(rests + _TINY))
