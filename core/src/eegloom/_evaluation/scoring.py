"""Scores pooled predictions, and finds how much those scores vary."""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from eegloom._data.groups import groups_of, numbered, varying
from eegloom._evaluation.metrics import Scores, find_metric, mean_of, scores_of
from eegloom._evaluation.pooling import Fold, Predictions, by_subject, pool, stand_alone
from eegloom._evaluation.statistics import Spread
from eegloom._util.arrays import Meta

_PARTS = 10  # that a lone test set is cut into, to see how its score varies


def score(pooled: Mapping[str | None, Sequence[Predictions]], metrics: Sequence[str]) -> Scores:
    """Each metric, averaged over the sets of predictions and then over the subjects."""
    of_subjects = []
    for sets in pooled.values():
        of_subjects.append(mean_of([scores_of(each.truth, each.output, metrics) for each in sets]))
    return mean_of(of_subjects)


def subject_scores(folds: Sequence[Fold], meta: Meta, metrics: Sequence[str]) -> dict[str, Scores]:
    """The scores of each subject, if the meta names subjects."""
    if folds[0].subject is not None:
        return {str(name): score(pool(own), metrics) for name, own in by_subject(folds).items()}
    if "subject" not in meta:
        return {}
    rows, truth, output = Predictions.of(folds)
    subjects = meta["subject"][rows].astype(str)
    return {
        name: scores_of(truth[subjects == name], output[subjects == name], metrics)
        for name in np.unique(subjects).tolist()
    }


def chance_scores(folds: Sequence[Fold], metrics: Sequence[str]) -> Scores:
    """What knowing nothing scores, averaged over subjects if each was evaluated alone."""
    of_subjects = []
    for own in by_subject(folds).values():
        _, truth, output = Predictions.of(own)
        of_subjects.append({name: find_metric(name).by_chance(truth, output) for name in metrics})
    return mean_of(of_subjects)


def spreads(folds: Sequence[Fold], meta: Meta, metrics: Sequence[str]) -> dict[str, Spread]:
    """How each score varies between subjects if each was evaluated alone, or else between folds."""
    subjects = len(by_subject(folds))
    rows, truth, output = Predictions.of(folds)
    # Folds train on each other's test epochs, so their scores are not independent. Nadeau and
    # Bengio allow for that by the ratio of test to training epochs. A lone test set trains nothing.
    inflation = 1.0
    if len(folds) > subjects:
        inflation += len(rows) / subjects / np.mean([fold.trained for fold in folds])
    truth = truth[np.unique(rows, return_index=True)[1]]  # an epoch tested twice counts once
    # A score that weighs the classes alike is only as sure as its rarest class allows.
    balanced_size = float(len(truth))
    if output.ndim == 2:
        counts = np.unique(truth, return_counts=True)[1]
        balanced_size = len(counts) ** 2 / np.sum(1 / counts)

    if subjects > 1:
        parts = list(subject_scores(folds, meta, metrics).values())
    elif len(folds) > 1:
        parts = _part_scores(folds, metrics)
    else:
        parts = _part_scores(_cut_up(folds[0], meta), metrics)
    found = {}
    for name in metrics:
        values = np.array([part[name] for part in parts])
        size = len(truth) if name == "accuracy" else balanced_size
        between_parts = 1.0 if subjects > 1 else inflation
        found[name] = Spread(values[~np.isnan(values)], between_parts, size / inflation)
    return found


def _part_scores(folds: Sequence[Fold], metrics: Sequence[str]) -> list[Scores]:
    """Each fold's scores or, where predictions are pooled, its jackknife pseudo-values."""
    if stand_alone(folds):
        return [scores_of(fold.truth, fold.output, metrics) for fold in folds]
    _, truth, output = Predictions.of(folds)
    whole, count = scores_of(truth, output, metrics), len(folds)
    pseudo_values = []
    for left_out in folds:
        _, truth, output = Predictions.of([fold for fold in folds if fold is not left_out])
        rest = scores_of(truth, output, metrics)
        pseudo_values.append({n: count * whole[n] - (count - 1) * rest[n] for n in metrics})
    return pseudo_values


def _cut_up(fold: Fold, meta: Meta) -> list[Fold]:
    """A lone fold in parts: whole groups if it has several, or else stretches."""
    meta = {key: values[fold.test] for key, values in meta.items()}
    part_of_row = np.arange(len(fold.test)) * _PARTS // len(fold.test)
    if keys := varying(meta):
        part_of_row = numbered(groups_of(meta, keys[0])) % _PARTS
    return [
        attrs.evolve(fold, test=fold.test[rows], truth=fold.truth[rows], output=fold.output[rows])
        for rows in (part_of_row == part for part in np.unique(part_of_row))
    ]
