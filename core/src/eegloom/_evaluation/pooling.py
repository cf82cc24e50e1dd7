"""The predictions of folds, and how they are pooled into the sets that are scored."""

from collections.abc import Sequence
from typing import NamedTuple

import attrs
import numpy as np

from eegloom._evaluation.metrics import Metrics, Scores
from eegloom._steps.base import Step
from eegloom._util.arrays import Array, Indices, Labels

_SMALLEST_CORRELATED = 3  # fewer different targets than this in a fold say nothing by themselves


@attrs.frozen(eq=False)
class Fold:
    """One pipeline, fitted on some epochs and tested on others.

    Attributes:
        name: The group left out, or the fold's number.
        subject: The subject that it lies within, if each was evaluated alone.
        test: The rows of the epochs tested.
        truth: Their places in the classes, or their continuous targets.
        output: Their probabilities for each class, or their predicted values.
        steps: The fitted steps, by name.
        trained: How many epochs they were fitted on.
        fit_time: The seconds that fitting took, those epochs' features included.
        predict_time: The seconds that predicting took, the tested epochs' features included.
        metrics: What it is scored by; by default, the usual metrics.
        choices: What each `choice(...)` of the pipeline took in this fold.
    """

    name: str
    subject: str | None
    test: Indices
    truth: Labels
    output: Array
    steps: dict[str, Step]
    trained: int
    fit_time: float
    predict_time: float
    metrics: Metrics = attrs.field(factory=Metrics, kw_only=True)
    choices: dict[str, str] = attrs.field(factory=dict, kw_only=True)

    @property
    def scores(self) -> Scores:
        """The scores on this fold alone."""
        return self.metrics.of(self.truth, self.output)


class Predictions(NamedTuple):
    """What was predicted for some rows, beside their truth."""

    rows: Indices
    truth: Labels
    output: Array

    @classmethod
    def of(cls, folds: Sequence[Fold]) -> "Predictions":
        """Those of several folds, end to end."""
        return cls(
            np.concatenate([fold.test for fold in folds]),
            np.concatenate([fold.truth for fold in folds]),
            np.concatenate([fold.output for fold in folds]),
        )


def only(fold: Fold, kept: Labels) -> Fold:
    """A fold with those of its tested epochs for which `kept` is true."""
    return attrs.evolve(
        fold, test=fold.test[kept], truth=fold.truth[kept], output=fold.output[kept]
    )


def stand_alone(folds: Sequence[Fold]) -> bool:
    """Whether each fold can be scored by itself."""
    if folds[0].output.ndim == 1:
        return all(len(np.unique(fold.truth)) >= _SMALLEST_CORRELATED for fold in folds)
    return len({np.unique(fold.truth).tobytes() for fold in folds}) == 1


def by_subject(folds: Sequence[Fold]) -> dict[str | None, list[Fold]]:
    """The folds within each subject, or all under None if subjects were not evaluated alone."""
    found: dict[str | None, list[Fold]] = {}
    for fold in folds:
        found.setdefault(fold.subject, []).append(fold)
    return found


def scored_sets(
    folds: Sequence[Fold], together: bool = False
) -> dict[str | None, list[Predictions]]:
    """The sets of predictions to score, for each subject or for all.

    They are the folds themselves, unless a fold lacks a class or `together` is set: then all
    are pooled into one.
    """
    pooled = {}
    for subject, own in by_subject(folds).items():
        if stand_alone(own) and not together:
            pooled[subject] = [Predictions.of([fold]) for fold in own]
        else:
            pooled[subject] = [Predictions.of(own)]
    return pooled
