"""Evaluation: what cross-validating one pipeline found."""

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple

import attrs
import numpy as np

from eegloom._evaluation.metrics import DEFAULT_METRICS, Scores, find_metric
from eegloom._evaluation.pooling import Fold, Predictions, pool
from eegloom._evaluation.scoring import chance_scores, score, spreads, subject_scores
from eegloom._evaluation.standard_metrics import confusion_of
from eegloom._evaluation.statistics import Spread, bits_of, holm, interval, paired_p, swap_p
from eegloom._util.arrays import Labels, Meta
from eegloom._util.numeric import safe_divide


class Comparison(NamedTuple):
    """A paired test of one pipeline against another on the same folds.

    Attributes:
        other: The other pipeline's text.
        difference: This pipeline's `metric` less the other's.
        p: The two-sided p-value, corrected for all the pairs that were compared.
    """

    other: str
    difference: float
    p: float


@attrs.frozen(eq=False, repr=False, slots=False)
class Evaluation:
    """The cross-validated scores of a pipeline.

    Attributes:
        pipeline: Its text.
        cv: How the epochs were split, in words.
        classes: The sorted labels; empty for a continuous target.
        folds: Each fold's predictions and fitted steps.
        meta: The meta of the epochs.
        warnings: What bears on how far the scores can be trusted.
        seed: The seed of the steps and of the permutations.
        duration: An epoch's length in seconds; NaN if it is not known.
        comparisons: A paired test against each of the other pipelines compared, in their order.
        permuted: The `metric` with each permutation of the labels; empty if none was asked for.
        permutation: How the labels were permuted, in words.
        metrics: The names of the scores.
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
    metrics: tuple[str, ...] = attrs.field(kw_only=True)

    @metrics.default
    def _usual_metrics(self) -> tuple[str, ...]:
        return DEFAULT_METRICS["labels" if self.classes else "values"]

    @property
    def metric(self) -> str:
        """The first of the `metrics`, which the paired and permutation tests are of."""
        return self.metrics[0]

    @property
    def higher_is_better(self) -> bool:
        """Whether the `metric` is a merit, and not an error."""
        return find_metric(self.metric).higher_is_better

    @cached_property
    def scores(self) -> Scores:
        """Each score, averaged over folds, and then over subjects if each was evaluated alone.

        By default they are balanced_accuracy, accuracy, roc_auc and kappa, or rmse and correlation.
        Where a fold lacks a class, the folds' predictions are pooled before they are scored.
        """
        return score(pool(self.folds), self.metrics)

    @cached_property
    def intervals(self) -> dict[str, tuple[float, float]]:
        """A 95% confidence interval for each score, from how it varies between groups."""
        return {n: interval(n, self.scores[n], self._spreads[n]) for n in self.metrics}

    @property
    def above_chance(self) -> bool:
        """Whether the whole interval of the `metric` is better than chance."""
        low, high = self.intervals[self.metric]
        if self.higher_is_better:
            return low > self.chance[self.metric]
        return high < self.chance[self.metric]

    @property
    def permutation_p(self) -> float | None:
        """How often permuted labels score as well as the true ones, counting those once."""
        if not self.permuted:
            return None
        leads = np.array(self.permuted) - self.scores[self.metric]
        if not self.higher_is_better:
            leads = -leads
        return float((1 + np.sum(leads > -1e-12)) / (1 + len(leads)))

    @property
    def itr(self) -> float:
        """Wolpaw's information transfer rate in bits a minute, at the balanced accuracy.

        It takes one decision an epoch, with no pause between them. NaN if it has no meaning.
        """
        return self._rate(self.scores.get("balanced_accuracy", np.nan))

    @property
    def itr_interval(self) -> tuple[float, float]:
        """The rate at each end of the balanced accuracy's interval."""
        low, high = self.intervals.get("balanced_accuracy", (np.nan, np.nan))
        return self._rate(low), self._rate(high)

    @property
    def fit_time(self) -> float:
        """The mean seconds to fit one fold, from its samples."""
        return float(np.mean([fold.fit_time for fold in self.folds]))

    @property
    def predict_time(self) -> float:
        """The mean seconds to predict one epoch of a batch, from its samples."""
        return sum(f.predict_time for f in self.folds) / sum(len(f.test) for f in self.folds)

    @cached_property
    def subjects(self) -> dict[str, Scores]:
        """The scores of each subject, if the meta names subjects."""
        return subject_scores(self.folds, self.meta, self.metrics)

    @cached_property
    def chance(self) -> Scores:
        """What knowing nothing scores. For accuracy, that is always naming the commonest class."""
        return chance_scores(self.folds, self.metrics)

    @cached_property
    def confusion(self) -> Labels:
        """Counts over all folds: a row for each true class, a column for each predicted one."""
        if not self.classes:
            return np.zeros((0, 0), dtype=int)
        _, truth, output = Predictions.of(self.folds)
        return confusion_of(truth, output)

    @property
    def precision(self) -> dict[Any, float]:
        """For each class, the share of the epochs given its label that were of it."""
        return self._shares(axis=0)

    @property
    def recall(self) -> dict[Any, float]:
        """For each class, the share of its epochs that were given its label."""
        return self._shares(axis=1)

    def to_dict(self) -> dict[str, Any]:
        """The results as plain values, as `--json` prints them."""
        return {
            "pipeline": self.pipeline,
            "cv": self.cv,
            "scores": self.scores,
            "intervals": self.intervals,
            "chance": self.chance,
            "metric": self.metric,
            "above_chance": self.above_chance,
            "comparisons": [comparison._asdict() for comparison in self.comparisons],
            "permutation": self.permutation,
            "permutation_p": self.permutation_p,
            "permuted": self.permuted,
            "itr": self.itr,
            "itr_interval": self.itr_interval,
            "fit_time": self.fit_time,
            "predict_time": self.predict_time,
            "seed": self.seed,
            "classes": self.classes,
            "precision": self.precision,
            "recall": self.recall,
            "confusion": self.confusion.tolist(),
            "subjects": self.subjects,
            "folds": [
                {
                    "name": fold.name,
                    "subject": fold.subject,
                    "epochs": len(fold.test),
                    "scores": fold.scores,
                }
                for fold in self.folds
            ],
            "warnings": self.warnings,
        }

    def __repr__(self) -> str:
        scores = ", ".join(f"{name} {value:.3f}" for name, value in self.scores.items())
        return f"<Evaluation of {self.pipeline}: {scores}; {self.cv}>"

    def _shares(self, axis: int) -> dict[Any, float]:
        shares = safe_divide(self.confusion.diagonal(), self.confusion.sum(axis=axis))
        return dict(zip(self.classes, shares.tolist(), strict=True))

    def _rate(self, accuracy: float) -> float:
        if np.isnan(accuracy):
            return np.nan
        return bits_of(accuracy, len(self.classes)) * 60 / self.duration

    @cached_property
    def _spreads(self) -> dict[str, Spread]:
        return spreads(self.folds, self.meta, self.metrics)


def compared(evaluations: Sequence[Evaluation]) -> list[Evaluation]:
    """Evaluations on the same folds, each with its paired tests against the others."""
    pairs = list(combinations(range(len(evaluations)), 2))
    tests = [_paired(evaluations[one], evaluations[other]) for one, other in pairs]
    found: list[list[Comparison]] = [[] for _ in evaluations]
    for (one, other), (gap, _), p in zip(pairs, tests, holm([p for _, p in tests]), strict=True):
        found[one].append(Comparison(evaluations[other].pipeline, gap, p))
        found[other].append(Comparison(evaluations[one].pipeline, -gap, p))
    return [attrs.evolve(e, comparisons=each) for e, each in zip(evaluations, found, strict=True)]


def _paired(one: Evaluation, other: Evaluation) -> tuple[float, float]:
    gap = one.scores[one.metric] - other.scores[one.metric]
    spread = one._spreads[one.metric]
    spread = spread._replace(parts=spread.parts - other._spreads[one.metric].parts)
    ours, theirs = Predictions.of(one.folds), Predictions.of(other.folds)
    return gap, paired_p(gap, spread, swap_p(one.metric, ours.truth, ours.output, theirs.output))
