"""Scores pooled predictions, and finds how much those scores vary."""

from collections.abc import Mapping, Sequence

import attrs
import numpy as np

from eegloom._data.groups import chronological, groups_of, numbered, varying
from eegloom._evaluation.metrics import Metrics, Scores, find_metric, mean_of
from eegloom._evaluation.pooling import (
    Fold,
    Predictions,
    by_subject,
    only,
    scored_sets,
    stand_alone,
)
from eegloom._evaluation.statistics import Spread, worth_of_a_unit
from eegloom._evaluation.units import labelled_units
from eegloom._util.arrays import Labels, Meta

_PARTS = 10  # that a lone test set is cut into, to see how its score varies
_FEWEST_GROUPS = 4
_SHUFFLED_EPOCHS, _SHUFFLED_SETS = 50_000, 500  # in all, to find what chance scores


def _averaged(pooled: Mapping[str | None, Sequence[Predictions]], metrics: Metrics) -> Scores:
    """Each metric, averaged over the sets of predictions and then over the subjects."""
    of_subjects = []
    for sets in pooled.values():
        of_subjects.append(mean_of([metrics.of(each.truth, each.output) for each in sets]))
    return mean_of(of_subjects)


@attrs.frozen
class Scoring:
    """The predictions to score, and how.

    Attributes:
        folds: With a row for each epoch, or for each decision at some level.
        meta: The meta of all the epochs.
        metrics: What to score them by.
        together: Pool all the folds, as decisions are: a fold has too few to be scored alone.
        of_events: The decisions are events, of which several name the same row.
    """

    folds: Sequence[Fold]
    meta: Meta
    metrics: Metrics
    together: bool
    of_events: bool = False

    def scores(self) -> Scores:
        """The score by each metric."""
        return _averaged(scored_sets(self.folds, self.together), self.metrics)

    def subjects(self) -> dict[str, Scores]:
        """The scores of each subject, if the meta names subjects."""
        if self.folds[0].subject is not None:
            pooled = scored_sets(self.folds, self.together)
            return {str(name): _averaged({name: own}, self.metrics) for name, own in pooled.items()}
        if "subject" not in self.meta:
            return {}
        rows, truth, output = Predictions.of(self.folds)
        subjects = self.meta["subject"][rows].astype(str)
        return {
            name: self.metrics.of(truth[subjects == name], output[subjects == name])
            for name in np.unique(subjects).tolist()
        }

    def chance(self) -> Scores:
        """What knowing nothing scores, averaged over subjects if each was evaluated alone."""
        names, positive = self.metrics
        pooled = scored_sets(self.folds, self.together)
        epochs = max(sum(len(fold.test) for fold in self.folds), 1)
        shuffles = min(max(_SHUFFLED_EPOCHS // epochs, 10), 100)
        shuffles = min(shuffles, max(_SHUFFLED_SETS // sum(map(len, pooled.values())), 3))
        of_subjects = []
        for own in pooled.values():
            sets = [(each.truth, each.output) for each in own]
            of_subjects.append(
                {n: find_metric(n).by_chance(sets, positive, shuffles) for n in names}
            )
        return mean_of(of_subjects)

    def spreads(self) -> dict[str, Spread]:
        """How each score varies between subjects if each was evaluated alone, or between folds."""
        folds, subjects = self.folds, len(by_subject(self.folds))
        # Folds train on each other's test epochs, so their scores are not independent. Nadeau and
        # Bengio allow for that by the ratio of test to training epochs. A lone test trains nothing.
        inflation = 1.0
        if len(folds) > subjects and all(fold.trained for fold in folds):
            tested = sum(len(fold.test) for fold in folds)
            inflation += tested / subjects / np.mean([fold.trained for fold in folds])
        if subjects > 1:
            parts = list(self.subjects().values())
        elif len(folds) > 1:
            parts = self._part_scores(folds)
        else:
            parts = self._part_scores(_cut_up(folds[0], self.meta))
        counts = self._independent_counts()
        are_independent = self.together and self._one_for_each_group()
        found = {}
        for name in self.metrics.names:
            values = np.array([part[name] for part in parts])
            size = _size(counts, find_metric(name).rests_on, self.metrics.positive)
            between_parts = 1.0 if subjects > 1 else inflation
            found[name] = Spread(values, between_parts, size / inflation, are_independent)
        return found

    def _one_for_each_group(self) -> bool:
        """Whether no two decisions are of the same subject, or other widest group."""
        rows, widest = Predictions.of(self.folds).rows, varying(self.meta)[:1]
        return any(len(np.unique(groups_of(self.meta, key)[rows])) == len(rows) for key in widest)

    def _independent_counts(self) -> Labels:
        """How many independent observations each class's tests amount to."""
        rows, truth, output = Predictions.of(self.folds)
        if self.of_events:
            return np.bincount(truth)
        once = np.unique(rows, return_index=True)[1]  # an epoch tested twice counts once
        rows, truth, output = rows[once], truth[once], output[once]
        # Where a label belongs to a person, their recordings or windows are not so many tests.
        units = labelled_units(self.meta, rows, truth)
        if output.ndim == 1:
            return np.array([units.max() + 1])
        truth_of_unit = truth[np.unique(units, return_index=True)[1]]
        hit_rates = np.bincount(units, output.argmax(axis=1) == truth) / np.bincount(units)
        worth = np.bincount(truth_of_unit) * worth_of_a_unit(hit_rates)
        return np.asarray(np.minimum(worth, np.bincount(truth)))

    def _part_scores(self, folds: Sequence[Fold]) -> list[Scores]:
        """Each fold's scores or, where predictions are pooled, its jackknife pseudo-values."""
        if len(folds) == 1 or (stand_alone(folds) and not self.together):
            return [self.metrics.of(fold.truth, fold.output) for fold in folds]
        _, truth, output = Predictions.of(folds)
        whole, count = self.metrics.of(truth, output), len(folds)
        pseudo_values = []
        for left_out in folds:
            _, truth, output = Predictions.of([fold for fold in folds if fold is not left_out])
            rest = self.metrics.of(truth, output)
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


def _cut_up(fold: Fold, meta: Meta) -> list[Fold]:
    """A lone fold in parts: whole groups if it has several, or else stretches of time."""
    meta = {key: values[fold.test] for key, values in meta.items()}
    places = np.argsort(chronological(meta, len(fold.test)))
    part_of_row = places * _PARTS // max(len(fold.test), 1)
    if len(fold.test) and (keys := varying(meta)):
        groups = numbered(groups_of(meta, keys[0]))
        # Two or three runs say too little of the spread. People and sessions are what matters.
        if keys[0] in ("subject", "session") or groups.max() >= _FEWEST_GROUPS - 1:
            part_of_row = groups % _PARTS
    return [only(fold, part_of_row == part) for part in np.unique(part_of_row)] or [fold]
