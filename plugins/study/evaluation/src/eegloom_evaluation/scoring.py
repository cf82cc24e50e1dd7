"""What a table of predictions scores by subject and by chance, and how much its scores vary."""

import attrs
import numpy as np

from eegloom._data.groups import chronological, groups_of, numbered, varying
from eegloom._util.arrays import Labels
from eegloom_evaluation.metrics import Metrics, Scores, find_metric, mean_of
from eegloom_evaluation.predictions import Predictions
from eegloom_evaluation.statistics import Spread, worth_of_a_unit
from eegloom_evaluation.units import labelled_units

_PARTS = 10  # that a lone test set is cut into, to see how its score varies
_FEWEST_GROUPS = 4
_SHUFFLED_EPOCHS, _SHUFFLED_SETS = 50_000, 500  # in all, to find what chance scores


def subject_scores(table: Predictions, metrics: Metrics) -> dict[str, Scores]:
    """The scores of each subject, if the meta names subjects."""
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
    """What knowing nothing scores, averaged over subjects if each was evaluated alone."""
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


def score_spreads(table: Predictions, metrics: Metrics) -> dict[str, Spread]:
    """How each score varies between subjects if each was evaluated alone, or between folds."""
    trained, subjects = [fold.trained for fold in table.folds.values()], len(table.by_subject())
    # Folds train on each other's test epochs, so their scores are not independent. Nadeau and
    # Bengio allow for that by the ratio of test to training epochs. A lone test trains nothing.
    inflation = 1.0
    if len(trained) > subjects and all(trained):
        inflation += len(table) / subjects / float(np.mean(trained))

    if subjects > 1:
        parts = list(subject_scores(table, metrics).values())
    else:
        parts = _fold_scores(table if len(trained) > 1 else _cut_up(table), metrics)

    counts = _independent_counts(table)
    are_independent = table.unit != "epoch" and _has_one_for_each_group(table)
    found = {}
    for name in metrics.names:
        values = np.array([part[name] for part in parts])
        size = _size(counts, find_metric(name).rests_on, metrics.positive)
        between_parts = 1.0 if subjects > 1 else inflation
        found[name] = Spread(values, between_parts, size / inflation, are_independent)
    return found


def _has_one_for_each_group(table: Predictions) -> bool:
    """Whether no two decisions are of the same subject, or other widest group."""
    groups = (groups_of(table.meta, key)[table.rows] for key in varying(table.meta)[:1])
    return any(len(np.unique(each)) == len(table) for each in groups)


def _independent_counts(table: Predictions) -> Labels:
    """How many independent observations each class's tests amount to."""
    if table.unit == "event":
        return np.bincount(table.truth)
    table = table[np.unique(table.rows, return_index=True)[1]]  # an epoch tested twice counts once
    # Where a label belongs to a person, their recordings or windows are not so many tests.
    units = labelled_units(table.meta, table.rows, table.truth)
    if table.output.ndim == 1:
        return np.array([units.max() + 1])
    truth_of_unit = table.truth[np.unique(units, return_index=True)[1]]
    hit_rates = np.bincount(units, table.output.argmax(axis=1) == table.truth) / np.bincount(units)
    worth = np.bincount(truth_of_unit) * worth_of_a_unit(hit_rates)
    return np.asarray(np.minimum(worth, np.bincount(table.truth)))


def _fold_scores(table: Predictions, metrics: Metrics) -> list[Scores]:
    """Each fold's scores or, where the folds are scored together, its jackknife pseudo-values."""
    sets, count = table.scored_sets(), len(table.folds)
    if len(sets) == count:
        return [metrics.of(each.truth, each.output) for each in sets]
    whole, pseudo_values = metrics.of(table.truth, table.output), []
    for number in table.folds:
        others = table[table.fold != number]
        rest = metrics.of(others.truth, others.output)
        pseudo_values.append({n: count * whole[n] - (count - 1) * rest[n] for n in whole})
    return pseudo_values


def _size(counts: Labels, rests_on: str, positive: int | None) -> float:
    """The sample size that limits a score, from that of each class."""
    if positive is not None and rests_on in ("positives", "negatives"):
        positives = counts[positive] if positive < len(counts) else 0
        return max(float(positives if rests_on == "positives" else counts.sum() - positives), 1)
    counts = counts[counts > 0]
    if rests_on == "all" or len(counts) == 0:
        return max(float(counts.sum()), 1)
    # A score that weighs the classes alike is only as sure as its rarest class allows.
    return float(len(counts) ** 2 / np.sum(1 / counts))


def _cut_up(table: Predictions) -> Predictions:
    """A lone fold as several: whole groups if it has some, or else stretches of time."""
    if not len(table):
        return table
    meta = {key: values[table.rows] for key, values in table.meta.items()}
    parts = np.argsort(chronological(meta, len(table))) * _PARTS // len(table)
    if keys := varying(meta):
        groups = numbered(groups_of(meta, keys[0]))
        # Two or three runs say too little of the spread. People and sessions are what matters.
        if keys[0] in ("subject", "session") or groups.max() >= _FEWEST_GROUPS - 1:
            parts = groups % _PARTS
    [lone] = table.folds.values()
    return attrs.evolve(table, fold=parts, folds=dict.fromkeys(np.unique(parts).tolist(), lone))
