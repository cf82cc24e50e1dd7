"""Formats scores and their names for the terminal."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from eegloom_evaluation.results import Evaluation

_TITLES = {
    "roc_auc": "ROC AUC",
    "rmse": "RMSE",
    "mae": "MAE",
    "r2": "R2",
    "eer": "Equal error rate",
    "f1": "F1",
    "f1_macro": "Macro F1",
    "macro_f1": "Macro F1",
}
USUAL = ("balanced_accuracy", "accuracy", "roc_auc", "kappa")
_MINOR = ("accuracy", "kappa")


def title_of(name: str) -> str:
    """Return a metric's name as a heading."""
    return _TITLES.get(name, name.replace("_", " ").capitalize())


def in_a_sentence(name: str) -> str:
    """Return a metric's name for use within a sentence."""
    return _TITLES.get(name, name.replace("_", " "))


def score_text(evaluation: Evaluation, name: str) -> str | float:
    """Format a score with its interval. A minor or undefined score is left as a number."""
    score, (low, high) = evaluation.scores[name], evaluation.intervals[name]
    if is_minor(evaluation, name) or math.isnan(score):
        return score
    return f"{score:.3f} ({low:.2f}, {high:.2f})"


def is_minor(evaluation: Evaluation, name: str) -> bool:
    """Return whether a score is shown without its interval, so that the default table fits."""
    return name in _MINOR and evaluation.metrics == USUAL
