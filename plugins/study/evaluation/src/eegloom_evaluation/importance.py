"""Permutation importance: the drop in the first metric when part of the test data is shuffled."""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any

import attrs
import numpy as np

from eegloom_evaluation.predictions import Fold
from eegloom_evaluation.scorecard import Scorecard
from eegloom_evaluation.statistics import gap_margin

_SHUFFLED_EPOCHS, _MOST_REPEATS = 1000, 10


def repeats_for(tested: int) -> int:
    """Return how often to shuffle. A smaller test set needs more repeats for a stable result."""
    return min(math.ceil(_SHUFFLED_EPOCHS / tested), _MOST_REPEATS)


def measure_importance(folds: Sequence[Fold], card: Scorecard) -> dict[str, Any]:
    """Compute an Evaluation's `importance` and `importance_intervals` from its folds."""
    evaluate = partial(attrs.evolve(card, metrics=card.metrics[:1]).evaluation, "", "")
    intact = evaluate(folds)
    metric, sign = intact.metric, 1 if intact.higher_is_better else -1
    losses, intervals = {}, {}
    repeats = max(len(outputs) for fold in folds for outputs in fold.shuffled.values())
    for name in dict.fromkeys(name for fold in folds for name in fold.shuffled):
        if all((fold.shuffled.get(name, fold.output) == fold.output).all() for fold in folds):
            # For example, a feature that no selector kept.
            losses[name], intervals[name] = 0.0, (0.0, 0.0)
            continue
        shuffled = [
            evaluate([_with_shuffled(fold, name, repeat) for fold in folds])
            for repeat in range(repeats)
        ]
        losses[name] = sign * float(
            np.mean([intact.scores[metric] - each.scores[metric] for each in shuffled])
        )
        spreads = [each.spread(metric) for each in shuffled]
        margin = gap_margin(losses[name], intact.nearness(metric), intact.spread(metric), spreads)
        intervals[name] = losses[name] - margin, losses[name] + margin
    order = sorted(losses, key=lambda name: -np.nan_to_num(losses[name]))
    return {
        "importance": {name: losses[name] for name in order},
        "importance_intervals": {name: intervals[name] for name in order},
    }


def _with_shuffled(fold: Fold, name: str, repeat: int) -> Fold:
    """Return the fold with shuffled outputs. A fold that never used `name` is unchanged."""
    outputs = fold.shuffled.get(name, fold.output[None])
    return attrs.evolve(fold, output=outputs[repeat % len(outputs)])
