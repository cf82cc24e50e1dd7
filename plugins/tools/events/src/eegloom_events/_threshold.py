"""A detector's threshold, chosen on inner folds of the training data."""

from typing import TypeAlias

import attrs
import numpy as np

from eegloom.plugin import (
    Array,
    Classifier,
    DataError,
    FeatureSet,
    Flow,
    Indices,
    Labels,
    NonNegative,
    Seed,
    Signal,
    Spec,
    SpecError,
    Step,
    as_step,
    build,
    classes_of,
    inner_folds,
    listing,
    log_odds,
    probabilities,
)
from eegloom_events._level import group_by_recording, score_windows
from eegloom_events._szcore import seconds_covered

Windows: TypeAlias = list[tuple[Indices, Array]]  # each recording's rows, and their starts and ends

_CANDIDATES = 60
_RARE = 0.3  # a class with a larger share of the epochs is a state, and not an event


class Threshold(Classifier, name="threshold"):
    """A classifier that calls an epoch positive only above a threshold that it tunes itself.

    Where events are rare, a probability of one half raises far too many alarms. This step predicts
    the training epochs on inner folds, and takes the threshold with the best F1 there. If several
    are equally good, it takes the middle one. The probabilities are then shifted so that the
    threshold lies at one half, which does not change the ROC curve. Once fitted, `threshold_` is
    in log odds.

    Windows that have onsets are joined into events before the F1 is computed, as for
    `--level event`. Unless `false_alarms` is given, single epochs are counted instead in three
    cases: several events fill over 30% of the time, each recording has one class, or trials lie so
    close together that the events would cover most of the other class.

    Needs two classes. Cost: six fits of the classifier.

    Args:
        estimator: A classifier, a preset, or a pipeline that ends in a classifier.
        positive: The class to detect. By default, the rarer.
        false_alarms: Instead of the best F1, take the best sensitivity that gives no more false
            alarms a day than this.

    Source: Dan et al. 2024, for the scoring of events.
    """

    tails = "keep"  # the inner classifier handles the tails of its features

    estimator: Spec = "lda"
    positive: str | bool | int | None = None
    false_alarms: NonNegative | None = None
    random_state: Seed = attrs.field(default=None, kw_only=True)

    @property
    def takes(self) -> Flow:
        return self._unfitted().takes

    @property
    def uses_batch(self) -> bool:
        return self._unfitted().uses_batch

    def _unfitted(self) -> Step:
        return as_step(self.estimator)

    def check(self) -> None:
        super().check()
        if self._unfitted().gives != "labels":
            raise SpecError(f"estimator must end in a classifier, which {self.estimator} does not.")

    def learn(self, epochs: Signal | FeatureSet) -> None:
        classes, codes = classes_of(epochs)
        self.positive_ = self._positive(classes, codes)
        evidence = np.zeros(len(epochs))
        for train, test in inner_folds(epochs):
            fitted = build(self.estimator, random_state=self.random_state).fit(epochs[train])
            evidence[test] = self._evidence(fitted.predict_proba(epochs[test].replace(labels=None)))
        is_true = codes == self.positive_
        # Between the positives, where sensitivity changes, and among the loudest of the rest.
        shares = np.linspace(0, 1, _CANDIDATES // 2)
        levels = [
            np.quantile(evidence[is_true], shares),
            np.quantile(evidence[~is_true], 1 - shares**4),
        ]
        edges = np.unique(levels)
        candidates = np.append((edges[1:] + edges[:-1]) / 2, edges[-1] + 1)
        windows = _windows(epochs)
        if self.false_alarms is None and not _are_events(windows, is_true):
            merits = [_f1_of_epochs(is_true, evidence > each) for each in candidates]
        else:
            merits = [self._merit(windows, is_true, evidence > each) for each in candidates]
        best = [
            each for each, merit in zip(candidates, merits, strict=True) if merit == max(merits)
        ]
        self.threshold_ = float(best[(len(best) - 1) // 2])
        self.estimator_ = build(self.estimator, random_state=self.random_state).fit(epochs)

    def apply(self, epochs: Signal | FeatureSet) -> Array:
        margins = np.zeros((len(epochs), 2))
        evidence = self._evidence(self.estimator_.predict_proba(epochs))
        margins[:, self.positive_] = evidence - self.threshold_
        return probabilities(margins)

    def _evidence(self, chances: Array) -> Array:
        return log_odds(chances)[:, self.positive_]

    def _positive(self, classes: Labels, codes: Labels) -> int:
        names = classes.astype(str).tolist()
        if len(names) != 2:
            raise DataError(
                f"It needs two classes, not {listing(names)}. Merge some with --classes."
            )
        if self.positive is None:
            return int(1 - np.bincount(codes)[::-1].argmin())
        for code, label in enumerate(classes.tolist()):
            if label == self.positive or str(label) == str(self.positive):  # 6 may be 6.0 or "6"
                return code
        raise SpecError(f"positive must be one of {listing(names)}, not {self.positive!r}.")

    def _merit(self, windows: Windows, is_true: Labels, is_alarm: Labels) -> float:
        if not windows:
            raise DataError("false_alarms is a daily rate, but these epochs have no onsets.")
        outcomes, seconds = [], 0.0
        for own, spans in windows:
            outcomes += [each.outcome for each in score_windows(spans, is_true[own], is_alarm[own])]
            seconds += seconds_covered(map(tuple, spans.tolist()))
        hits, misses, alarms = map(outcomes.count, ("detected", "missed", "false alarm"))
        if self.false_alarms is None:
            return float(2 * hits / (2 * hits + misses + alarms))
        return float(hits) if alarms * 86_400 / seconds <= self.false_alarms else -1.0


def _windows(epochs: Signal | FeatureSet) -> Windows:
    """Return the rows and times of each recording's epochs, or nothing if they are unknown."""
    meta = epochs.meta
    if "onset" not in meta or "duration" not in meta:
        return []
    spans = np.column_stack([meta["onset"], meta["onset"] + meta["duration"]])
    return [(own, spans[own]) for own in group_by_recording(meta, np.arange(len(epochs))).values()]


def _are_events(windows: Windows, is_true: Labels) -> bool:
    """Return whether the positives are events, and not trials, blocks or whole recordings.

    Trials or whole recordings would be joined into one long event, which any single alarm detects.
    And if the positives fill much of the time, an endless alarm would score well.
    """
    if all(len(np.unique(is_true[own])) == 1 for own, _ in windows):
        return False
    swallowed = count = 0
    for own, spans in windows:
        middles = spans[~is_true[own]].mean(axis=1)
        for start, end, _ in score_windows(spans, is_true[own], np.zeros(len(own), dtype=bool)):
            swallowed += int(np.sum((start <= middles) & (middles < end)))
            count += 1
    if count > 1 and is_true.mean() > _RARE:  # an excerpt around one event shows nothing of rarity
        return False
    return bool(swallowed < np.count_nonzero(~is_true) / 2)


def _f1_of_epochs(is_true: Labels, is_alarm: Labels) -> float:
    return float(2 * np.sum(is_true & is_alarm) / (is_true.sum() + is_alarm.sum()))
