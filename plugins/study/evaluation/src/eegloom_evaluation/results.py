"""Evaluation: the result of cross-validating one pipeline."""

from functools import cached_property
from statistics import median_low
from typing import Any

import attrs
import numpy as np

from eegloom._data.features import By, FeatureSet
from eegloom._data.groups import in_time_order
from eegloom._data.plottable import Plottable
from eegloom._util.arrays import Labels, Meta
from eegloom._util.numeric import safe_divide
from eegloom_evaluation.levels import Decisions, is_tested_whole, plugin_level
from eegloom_evaluation.metrics import DEFAULT_METRICS, Metrics, Scores, find_metric, mean_of
from eegloom_evaluation.paired_tests import Comparison
from eegloom_evaluation.plain_values import plain_values
from eegloom_evaluation.predictions import Fold, Predictions, chance_scores, subject_scores
from eegloom_evaluation.sample import Sample
from eegloom_evaluation.score_tables import RowsBy, as_html, frame_of, rows_of
from eegloom_evaluation.selections import Selection, count_selections
from eegloom_evaluation.spreads import spread_of
from eegloom_evaluation.standard_metrics import confusion_of
from eegloom_evaluation.statistics import Spread, bits_of, interval, nearness_to_chance
from eegloom_evaluation.units import labelled_level

SIGNIFICANT = 0.05
_SHIFTS = 20  # in time, to find what chance scores on events


@attrs.frozen(eq=False, repr=False, slots=False)
class Evaluation(Plottable):
    """The cross-validated scores of a pipeline.

    Attributes:
        pipeline: The pipeline's text.
        cv: How the epochs were split, in words.
        classes: The sorted labels; empty for a continuous target.
        folds: Each fold's predictions and fitted steps.
        meta: The meta of the epochs.
        warnings: The warnings that apply to these scores.
        seed: The seed of the steps and of the permutations.
        duration: An epoch's length in seconds, or a trial's at that level; NaN if it is not known.
        comparisons: A paired test against each of the other pipelines compared, in their order.
        permuted: The `metric` with each permutation of the labels; empty if none was asked for.
        permutation: How the labels were permuted, in words.
        metrics: The names of the scores.
        level: The unit of one decision, such as "subject". None means each epoch.
        positive: The class to be detected, if there is one.
        calibration: The evaluation for each number of calibration trials. The main scores are those
            of the largest number.
        data: A summary of the data: its size, channels and rate, and each recording's `notes`.
        transductive: Whether the pipeline adapts to the unlabelled test epochs, taken together.
        tuned_by: The metric that `--metrics` set for each `choice`, or None for the default.
        left_out: The field whose values were left out in turn, if `cv` named one.
        against_best: A list of its comparison with the best pipeline. It is empty for the best.
        alone: For each confound, the evaluation of a model that uses only that confound.
        beyond: This pipeline's evaluation with each confound regressed out, and with all together.
        elsewhere: For the winner of a `search`, each score and its spread among the people who were
            not held out. It widens the interval if too few people were tested.
        name: Its name in tables and figures. By default this is its text.
        options: Maps the text of each `each` in the original to the option taken here.
        learning_curve: The evaluation for each share of the training groups.
        importance: The drop in the `metric` when each channel, band, step or feature is shuffled.
        importance_intervals: A 95% interval for each of those drops.
        importance_by: What was shuffled: each channel, band, step or feature.
    """

    pipeline: str
    cv: str
    classes: list[Any]
    folds: list[Fold]
    meta: Meta
    warnings: list[str]
    seed: int = 0
    duration: float = np.nan
    comparisons: list[Comparison] = attrs.Factory(list)
    permuted: list[float] = attrs.Factory(list)
    permutation: str = ""

    name: str = attrs.field(kw_only=True)
    options: dict[str, str] = attrs.field(factory=dict, kw_only=True)
    metrics: tuple[str, ...] = attrs.field(kw_only=True)
    level: str | None = attrs.field(default=None, kw_only=True)
    positive: Any = attrs.field(default=None, kw_only=True)
    data: dict[str, Any] = attrs.field(factory=dict, kw_only=True)
    transductive: bool = attrs.field(default=False, kw_only=True)
    tuned_by: str | None = attrs.field(default=None, kw_only=True)
    left_out: str | None = attrs.field(default=None, kw_only=True)

    # The results of optional analyses.
    against_best: list[Comparison] = attrs.field(factory=list, kw_only=True)
    calibration: dict[int, "Evaluation"] = attrs.field(factory=dict, kw_only=True)
    alone: dict[str, "Evaluation"] = attrs.field(factory=dict, kw_only=True)
    beyond: dict[str, "Evaluation"] = attrs.field(factory=dict, kw_only=True)
    elsewhere: dict[str, tuple[float, Spread]] = attrs.field(factory=dict, kw_only=True)
    learning_curve: dict[float, "Evaluation"] = attrs.field(factory=dict, kw_only=True)
    importance: Scores = attrs.field(factory=dict, kw_only=True)
    importance_intervals: dict[str, tuple[float, float]] = attrs.field(factory=dict, kw_only=True)
    importance_by: str | None = attrs.field(default=None, kw_only=True)

    _spreads: dict[str, Spread] = attrs.field(factory=dict, init=False)

    @name.default
    def _its_text(self) -> str:
        return self.pipeline

    @metrics.default
    def _usual_metrics(self) -> tuple[str, ...]:
        return DEFAULT_METRICS["labels" if self.classes else "values"]

    @property
    def metric(self) -> str:
        """The first of the `metrics`, which the paired and permutation tests use."""
        return self.metrics[0]

    @property
    def higher_is_better(self) -> bool:
        """Whether a higher `metric` is better. It is False for an error such as RMSE."""
        return find_metric(self.metric).higher_is_better

    @cached_property
    def scores(self) -> Scores:
        """Each score, averaged over folds, and then over subjects if each was evaluated alone.

        By default they are balanced_accuracy, accuracy, roc_auc and kappa, or rmse and correlation.
        Where a fold lacks a class, the folds' predictions are pooled before they are scored, as
        they always are at a `level`.
        """
        rates = {name: rate for name, (rate, _, _) in self._rates.items()}
        return self._scored.score(self._metrics) | rates

    @cached_property
    def intervals(self) -> dict[str, tuple[float, float]]:
        """A 95% confidence interval for each score, from how it varies between units."""
        found = {name: self._interval(name) for name in self.metrics}
        return found | {name: (low, high) for name, (_, low, high) in self._rates.items()}

    def spread(self, name: str) -> Spread:
        """Return how one of the `metrics` varies, for its interval and the paired tests."""
        if name not in self._spreads:
            metric, positive = find_metric(name), self._metrics.positive
            self._spreads[name] = spread_of(self._scored, self._sample, metric, positive)
        return self._spreads[name]

    def nearness(self, name: str) -> float:
        """Return how near a metric is to chance, from 0 to 1. Intervals widen as it nears 1."""
        return nearness_to_chance(
            find_metric(name), self.scores[name], self.chance[name], self.spread(name)
        )

    @property
    def units(self) -> tuple[int, str]:
        """The independent units that the intervals count, such as `(60, "subjects")`."""
        return int(self._sample.units.max()) + 1, self._sample.kind

    @property
    def is_leader(self) -> bool:
        """Whether it is the best of the compared pipelines, or not significantly worse."""
        is_defined = not np.isnan(self.scores[self.metric])
        return is_defined and all(test.p >= SIGNIFICANT for test in self.against_best)

    @property
    def confounds(self) -> Scores:
        """The `metric` that each confound reaches alone, on the same folds."""
        return {name: each.scores[self.metric] for name, each in self.alone.items()}

    @property
    def decisions(self) -> list[Fold]:
        """The folds as they are scored: with a row for each decision at the `level`."""
        return self._scored.to_folds()

    @property
    def events(self) -> list[dict[str, Any]]:
        """At the level `event`, each true event and each alarm, with its outcome."""
        return [] if self._detected is None else self._detected.events

    @cached_property
    def by_subject(self) -> "Evaluation | None":
        """The evaluation with a verdict per subject, if each has one label and `level` is None."""
        rows, truth = self._tested.rows, self._tested.truth
        if self.level is not None or labelled_level(self.meta, rows, truth) != "subject":
            return None
        if not is_tested_whole("subject", self.meta, [fold.test for fold in self.folds], 0):
            return None
        return self._rescore(self.folds, "subject")

    @property
    def verdicts(self) -> list[dict[str, Any]]:
        """Each decision's name, truth, verdict and probability, at the `level` or by subject."""
        if self.level is None:
            return [] if self.by_subject is None else self.by_subject.verdicts
        return [] if plugin_level(self.level) else self._scored.verdicts(self.classes, self.level)

    @property
    def choices(self) -> dict[str, list[str]]:
        """The option that each `choice(...)` of the pipeline picked in each fold."""
        keys = dict.fromkeys(key for fold in self.folds for key in fold.choices)
        return {key: [fold.choices.get(key, "") for fold in self.folds] for key in keys}

    @property
    def settled_by(self) -> str:
        """The metric that decided the `choices`: `tuned_by`, or else the default."""
        return self.tuned_by or self._usual_metrics()[0]

    def predictions(self) -> FeatureSet:
        """Return each tested epoch's probabilities, label, fields, fold and prediction."""
        truth = self._tested.truth
        labels = np.array(self.classes)[truth] if self.classes else truth
        return self._tested.to_features(self.classes, labels)

    def selections(self, by: By | None = None) -> dict[str, Selection]:
        """Return how often each selector `kept` each candidate, and the `stability` of that.

        `by` is feature, channel or band. By default it is what the selector chose among.
        """
        return count_selections(self.folds, by)

    def to_frame(self, by: RowsBy = None) -> Any:
        """Return a pandas table of scores and intervals: one row, or one per subject or fold."""
        return frame_of(list(rows_of(self, by)))

    @property
    def above_chance(self) -> bool:
        """Whether the whole interval of the `metric` is better than chance."""
        low, high = self._interval(self.metric)
        if self.higher_is_better:
            return low > self.chance[self.metric]
        return high < self.chance[self.metric]

    @property
    def permutation_p(self) -> float | None:
        """The share of labellings that score at least as well, counting the true one.

        It is NaN if the score is. Permutations whose score is undefined are not counted.
        """
        if not self.permuted:
            return None
        if np.isnan(self.scores[self.metric]):
            return np.nan
        leads = np.array(self.permuted) - self.scores[self.metric]
        leads = leads[~np.isnan(leads)]
        if not self.higher_is_better:
            leads = -leads
        return float((1 + np.sum(leads > -1e-12)) / (1 + len(leads)))

    @property
    def itr(self) -> float:
        """Wolpaw's information transfer rate in bits a minute, at the balanced accuracy.

        It takes one decision a trial, with no pause between them. It is NaN for windows, whole
        recordings and people.
        """
        return self._rate(self.scores.get("balanced_accuracy", np.nan))

    @property
    def itr_interval(self) -> tuple[float, float]:
        """The rate at each end of the balanced accuracy's interval."""
        low, high = self.intervals.get("balanced_accuracy", (np.nan, np.nan))
        return self._rate(low), self._rate(high)

    @property
    def trained(self) -> int:
        """The number of training epochs in the median fold."""
        return median_low(fold.trained for fold in self.folds)

    @property
    def fit_time(self) -> float:
        """The seconds to fit the median fold, including feature extraction."""
        return median_low(fold.fit_time for fold in self.folds)

    @property
    def predict_time(self) -> float:
        """The seconds to predict one epoch of a batch, including feature extraction."""
        return median_low(fold.predict_time / len(fold.test) for fold in self.folds)

    @cached_property
    def subjects(self) -> dict[str, Scores]:
        """The scores of each subject, if the meta names subjects."""
        if plugin_level(self.level) is None or "subject" not in self.meta:
            return subject_scores(self._scored, self._metrics)
        # A subject with no events or alarms has no decisions, but has a rate of false alarms.
        names = np.unique(self.meta["subject"][self._tested.rows].astype(str)).tolist()
        return {name: self._of_subject(name).scores for name in names}

    @cached_property
    def chance(self) -> Scores:
        """Each metric's chance level. For accuracy, that is predicting the commonest class."""
        if plugin_level(self.level) is None:
            return chance_scores(self._scored, self._metrics)
        # Events cannot be shuffled, so chance is the score of the same alarms at other times.
        shifts = np.linspace(0, 1, _SHIFTS + 2)[1:-1]
        return mean_of([self._shifted(share).scores for share in shifts])

    @cached_property
    def confusion(self) -> Labels:
        """Counts over all folds: a row for each true class, a column for each predicted one."""
        if not self.classes:
            return np.zeros((0, 0), dtype=int)
        return confusion_of(self._scored.truth, self._scored.output)

    @property
    def precision(self) -> dict[Any, float]:
        """For each class, the share of the epochs predicted as that class that truly are."""
        return self._shares(axis=0)

    @property
    def recall(self) -> dict[Any, float]:
        """For each class, the share of its epochs that were predicted correctly."""
        return self._shares(axis=1)

    def to_dict(self) -> dict[str, Any]:
        """Return the results as plain values, as `--json` prints them."""
        return plain_values(self)

    def __repr__(self) -> str:
        scores = ", ".join(f"{name} {value:.3f}" for name, value in self.scores.items())
        return f"<Evaluation of {self.name}: {scores}; {self.cv}>"

    def _repr_html_(self) -> str:
        [row] = rows_of(self, None)
        shown = {key: value for key, value in row.items() if key not in self.options}
        return as_html([shown | {"scored": self.cv}])

    def _rescore(self, folds: list[Fold], level: str | None) -> "Evaluation":
        """Score other folds, or another level, in the same way. No analysis carries over."""
        return Evaluation(
            self.pipeline,
            self.cv,
            self.classes,
            folds,
            self.meta,
            self.warnings,
            seed=self.seed,
            duration=self.duration,
            name=self.name,
            options=self.options,
            metrics=self.metrics,
            level=level,
            positive=self.positive,
            data=self.data,
            transductive=self.transductive,
            tuned_by=self.tuned_by,
            left_out=self.left_out,
        )

    def _of_subject(self, name: str) -> "Evaluation":
        own = self._tested[self.meta["subject"][self._tested.rows].astype(str) == name]
        return self._rescore(own.in_folds(np.unique(own.fold).tolist()).to_folds(), self.level)

    def _interval(self, name: str) -> tuple[float, float]:
        score, spread = self.scores[name], self.spread(name)
        if name in self.elsewhere and np.isfinite(gap := score - self.elsewhere[name][0]):
            tested = self.meta["subject"][self._tested.rows] if "subject" in self.meta else [0]
            spread = spread.among(self.elsewhere[name][1], gap, len(np.unique(tested)))
        return interval(find_metric(name), score, self.nearness(name), spread)

    def _shares(self, axis: int) -> dict[Any, float]:
        shares = safe_divide(self.confusion.diagonal(), self.confusion.sum(axis=axis))
        return dict(zip(self.classes, shares.tolist(), strict=True))

    def _rate(self, accuracy: float) -> float:
        are_trials = self.level is None and self.data.get("cut") in (None, "trials")
        if self.data.get("overlapping"):  # such as a speller's flashes, which are not decisions
            are_trials = False
        if np.count_nonzero(self.confusion.sum(axis=1)) < 2:
            return np.nan
        if np.isnan(accuracy) or not (are_trials or self.level == "trial"):
            return np.nan
        # A subject, or a test set, may have fewer classes to tell apart than the study has.
        choices = round(1 / self.chance["balanced_accuracy"], 9)
        return bits_of(accuracy, choices) * 60 / self.duration

    def _shifted(self, share: float) -> "Evaluation":
        """Return the evaluation with all outputs shifted in time by a share of the epochs."""
        table = self._tested
        order = in_time_order({key: own[table.rows] for key, own in self.meta.items()}, len(table))
        output = table.output.copy()
        output[order] = np.roll(output[order], round(share * len(output)), axis=0)
        return self._rescore(attrs.evolve(table, output=output).to_folds(), self.level)

    @cached_property
    def _metrics(self) -> Metrics:
        positive = None if self.positive is None else self.classes.index(self.positive)
        return Metrics(self.metrics, positive)

    @cached_property
    def _tested(self) -> Predictions:
        """A row for each tested epoch."""
        return Predictions.of(self.folds, self.meta)

    @cached_property
    def _sample(self) -> Sample:
        return Sample.of(self._tested, self.left_out)

    @cached_property
    def _scored(self) -> Predictions:
        """A row for each decision at the `level`."""
        if self._detected is not None:
            return Predictions.of(self._detected.folds, self.meta, "event")
        return self._tested if self.level is None else self._tested.pool(self.level)

    @cached_property
    def _detected(self) -> Decisions | None:
        """The decisions of a plugin's `level`, or None for any other level."""
        plugin, positive = plugin_level(self.level), self._metrics.positive
        if plugin is None:
            return None
        by_recording = self.data.get("marked", {})
        marked = {name: own.get(str(self.positive), []) for name, own in by_recording.items()}
        return plugin.decide(self.folds, self.meta, 1 if positive is None else positive, marked)

    @property
    def _rates(self) -> dict[str, tuple[float, float, float]]:
        return {} if self._detected is None else self._detected.rates
