"""More metrics, under the names that scikit-learn gives its scorers and functions."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import attrs
import numpy as np
from sklearn import metrics

from eegloom.plugin import Array, Labels
from eegloom_evaluation.metrics import METRIC_SYNONYMS, metric
from eegloom_evaluation.standard_metrics import rmse
from eegloom_metrics import counts, log_loss, mae, share


@metric(bounds=(0, 1), rests_on="positives")
def jaccard(truth: Labels, probabilities: Array, positive: int) -> float:
    """The true positives, as a share of the epochs that are positive or were predicted so."""
    hits, misses, false_alarms, _ = counts(truth, probabilities, positive)
    return share(hits, hits + misses + false_alarms)


@metric(bounds=(0, 2), higher_is_better=False, rests_on="all")
def brier_score(truth: Labels, probabilities: Array) -> float:
    """The mean squared error of the probabilities. With two classes, only one's is counted."""
    errors = (probabilities - np.eye(probabilities.shape[1])[truth]) ** 2
    return float(errors.mean() if probabilities.shape[1] == 2 else errors.sum(axis=1).mean())


def _averaged(score: Callable[..., float], average: str) -> Callable[[Labels, Array], float]:
    def averaged(truth: Labels, probabilities: Array) -> float:
        return score(truth, probabilities.argmax(axis=1), average=average, zero_division=0)

    return averaged


def _roc_auc(scheme: str, average: str) -> Callable[[Labels, Array], float]:
    def roc_auc(truth: Labels, probabilities: Array) -> float:
        if len(np.unique(truth)) < probabilities.shape[1]:
            return math.nan
        evidence = probabilities[:, 1] if probabilities.shape[1] == 2 else probabilities
        return float(metrics.roc_auc_score(truth, evidence, multi_class=scheme, average=average))

    return roc_auc


def _negate(error: Any) -> Any:
    """Negate an error, as scikit-learn's `neg_` scorers do, so that more is better."""

    def chance(truth: Labels) -> float:
        return -float(error.chance(truth))

    return attrs.evolve(
        error,
        name=f"neg_{error.name}",
        function=lambda truth, output: -error(truth, output),
        bounds=(-error.bounds[1], 0),
        higher_is_better=True,
        chance=None if error.chance is None else chance,
    )


def _error(name: str, chance: Callable[[Labels], float]) -> Any:
    make = metric(
        name=name, of="values", bounds=(0, math.inf), higher_is_better=False, chance=chance
    )
    return make(getattr(metrics, name))


def _families() -> Iterator[Any]:
    for score in ("f1", "precision", "recall", "jaccard"):
        for average in ("macro", "micro", "weighted"):
            if f"{score}_{average}" in (*METRIC_SYNONYMS, "f1_macro"):
                continue
            function = _averaged(getattr(metrics, f"{score}_score"), average)
            yield metric(name=f"{score}_{average}", bounds=(0, 1))(function)
    for scheme in ("ovr", "ovo"):
        for ending, average in (("", "macro"), ("_weighted", "weighted")):
            if (name := f"roc_auc_{scheme}{ending}") not in METRIC_SYNONYMS:
                yield metric(name=name, bounds=(0, 1), chance=0.5)(_roc_auc(scheme, average))
    errors = [
        _error("mean_squared_error", np.var),
        _error("median_absolute_error", lambda truth: np.median(np.abs(truth - np.median(truth)))),
    ]
    yield from errors
    absolute = attrs.evolve(mae, name="mean_absolute_error")
    root = attrs.evolve(rmse, name="root_mean_squared_error")
    yield from map(_negate, [*errors, absolute, root, log_loss, brier_score])
    make = metric(name="explained_variance", of="values", bounds=(-math.inf, 1), chance=0.0)
    yield make(metrics.explained_variance_score)


# The registry finds a metric among its module's names.
globals().update({each.name: each for each in _families()})
