"""Scores a table of predictions by subject, and computes its chance levels."""

import numpy as np

from eegloom_evaluation.metrics import Metrics, Scores, find_metric, mean_of
from eegloom_evaluation.predictions import Predictions

_SHUFFLED_EPOCHS, _SHUFFLED_SETS = 50_000, 500  # limits on the total work of estimating chance


def subject_scores(table: Predictions, metrics: Metrics) -> dict[str, Scores]:
    """Return the scores of each subject, if the meta names subjects."""
    if None not in (alone := table.by_subject()):
        return {str(name): own.score(metrics) for name, own in alone.items()}
    if "subject" not in table.meta:
        return {}
    subjects = table.meta["subject"][table.rows].astype(str)
    return {
        name: metrics.of(table.truth[subjects == name], table.output[subjects == name])
        for name in np.unique(subjects).tolist()
    }


def chance_scores(table: Predictions, metrics: Metrics) -> Scores:
    """Return the chance levels, averaged over subjects if each was evaluated separately."""
    by_subject = [own.scored_sets() for own in table.by_subject().values()]
    shuffles = min(max(_SHUFFLED_EPOCHS // max(len(table), 1), 10), 100)
    shuffles = min(shuffles, max(_SHUFFLED_SETS // sum(map(len, by_subject)), 3))
    of_subjects = []
    for own in by_subject:
        sets = [(each.truth, each.output) for each in own]
        of_subjects.append(
            {n: find_metric(n).by_chance(sets, metrics.positive, shuffles) for n in metrics.names}
        )
    return mean_of(of_subjects)
