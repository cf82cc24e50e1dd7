"""Evaluation: what cross-validating one pipeline found."""

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple

import attrs
import numpy as np

from eegloom._data.groups import groups_of, numbered, varying
from eegloom._evaluation.metrics import Scores, bits_of, confusion_of, mean_of, merits_of, scores_of
from eegloom._evaluation.statistics import Spread, holm, interval, paired_p
from eegloom._steps.base import Step
from eegloom._util.arrays import Array, Indices, Labels, Meta
from eegloom._util.numeric import safe_divide

_SMALLEST_CORRELATED = 3  # fewer epochs than this in a fold say nothing by themselves
_PARTS = 10  # that a lone test set is cut into, to see how its score varies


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

    @property
    def scores(self) -> Scores:
        """The scores on this fold alone."""
        return scores_of(self.truth, self.output)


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

    @property
    def metric(self) -> str:
        """The score that the paired and permutation tests are of: balanced_accuracy or rmse."""
        return "balanced_accuracy" if self.classes else "rmse"

    @cached_property
    def scores(self) -> Scores:
        """Each score, averaged over folds, and then over subjects if each was evaluated alone.

        They are balanced_accuracy, accuracy, roc_auc and kappa, or rmse and correlation. Where
        a fold lacks a class, the folds' predictions are pooled before they are scored.
        """
        if self.folds[0].subject is None:
            return _averaged(self.folds)
        return mean_of(list(self.subjects.values()))

    @cached_property
    def intervals(self) -> dict[str, tuple[float, float]]:
        """A 95% confidence interval for each score, from how it varies between groups."""
        return {n: interval(n, score, self._spreads[n]) for n, score in self.scores.items()}

    @property
    def above_chance(self) -> bool:
        """Whether the whole interval of the `metric` is better than chance."""
        (low, high), chance = self.intervals[self.metric], self.chance[self.metric]
        return low > chance if self.classes else high < chance

    @property
    def permutation_p(self) -> float | None:
        """How often permuted labels score as well as the true ones, counting those once."""
        if not self.permuted:
            return None
        leads = (np.array(self.permuted) - self.scores[self.metric]) * (1 if self.classes else -1)
        return float((1 + np.sum(leads > -1e-12)) / (1 + len(leads)))

    @property
    def itr(self) -> float:
        """Wolpaw's information transfer rate in bits a minute, at the balanced accuracy.

        It takes one decision an epoch, with no pause between them. NaN if it has no meaning.
        """
        return self._rate(self.scores[self.metric])

    @property
    def itr_interval(self) -> tuple[float, float]:
        """The rate at each end of the balanced accuracy's interval."""
        low, high = self.intervals[self.metric]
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
        if self.folds[0].subject is not None:
            names = dict.fromkeys(str(fold.subject) for fold in self.folds)
            return {n: _averaged([fold for fold in self.folds if fold.subject == n]) for n in names}
        if "subject" not in self.meta:
            return {}
        truth, output = _pooled(self.folds)
        owners = self.meta["subject"][np.concatenate([f.test for f in self.folds])].astype(str)
        return {n: scores_of(truth[owners == n], output[owners == n]) for n in sorted(set(owners))}

    @cached_property
    def chance(self) -> Scores:
        """What knowing nothing scores. For accuracy, that is always naming the commonest class."""
        subjects = {fold.subject for fold in self.folds}
        truths = [_pooled([f for f in self.folds if f.subject == s])[0] for s in subjects]
        if not self.classes:
            return {"rmse": float(np.mean([each.std() for each in truths])), "correlation": 0.0}
        return {
            "balanced_accuracy": float(np.mean([1 / len(set(each)) for each in truths])),
            "accuracy": float(np.mean([np.bincount(each).max() / len(each) for each in truths])),
            "roc_auc": 0.5,
            "kappa": 0.0,
        }

    @cached_property
    def confusion(self) -> Labels:
        """Counts over all folds: a row for each true class, a column for each predicted one."""
        return confusion_of(*_pooled(self.folds)) if self.classes else np.zeros((0, 0), dtype=int)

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
                {"name": f.name, "subject": f.subject, "epochs": len(f.test), "scores": f.scores}
                for f in self.folds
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
        return bits_of(accuracy, len(self.classes)) * 60 / self.duration if self.classes else np.nan

    @cached_property
    def _spreads(self) -> dict[str, Spread]:
        """How each score varies between subjects if each was evaluated alone, or else folds."""
        subjects = len({fold.subject for fold in self.folds})
        tested = np.concatenate([fold.test for fold in self.folds])
        reuse = 1.0  # a lone test set trains nothing
        if len(self.folds) > subjects:
            reuse += len(tested) / subjects / np.mean([fold.trained for fold in self.folds])
        truth = _pooled(self.folds)[0][np.unique(tested, return_index=True)[1]]
        counts = np.unique(truth, return_counts=True)[1] if self.classes else np.array([len(truth)])
        balanced = len(counts) ** 2 / np.sum(1 / counts)
        if subjects > 1:
            parts, inflation = list(self.subjects.values()), 1.0
        else:
            folds = self.folds if len(self.folds) > 1 else _cut(self.folds[0], self.meta)
            parts, inflation = _parts(folds), reuse
        return {
            name: Spread(
                np.array([part[name] for part in parts if not np.isnan(part[name])]),
                inflation,
                (len(truth) if name == "accuracy" else balanced) / reuse,
            )
            for name in self.scores
        }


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
    gains = merits_of(*_pooled(one.folds)) - merits_of(*_pooled(other.folds))
    return gap, paired_p(gap, spread, gains)


def _pooled(folds: Sequence[Fold]) -> tuple[Labels, Array]:
    return np.concatenate([f.truth for f in folds]), np.concatenate([f.output for f in folds])


def _stand_alone(folds: Sequence[Fold]) -> bool:
    """Whether each fold can be scored by itself."""
    if folds[0].output.ndim == 1:
        return all(len(fold.test) >= _SMALLEST_CORRELATED for fold in folds)
    return len({np.unique(fold.truth).tobytes() for fold in folds}) == 1


def _averaged(folds: Sequence[Fold]) -> Scores:
    return mean_of([f.scores for f in folds]) if _stand_alone(folds) else scores_of(*_pooled(folds))


def _parts(folds: Sequence[Fold]) -> list[Scores]:
    """Each fold's scores or, where predictions are pooled, its jackknife pseudo-values."""
    if _stand_alone(folds):
        return [fold.scores for fold in folds]
    count, whole = len(folds), scores_of(*_pooled(folds))
    rests = [scores_of(*_pooled([f for f in folds if f is not fold])) for fold in folds]
    return [{n: count * whole[n] - (count - 1) * rest[n] for n in whole} for rest in rests]


def _cut(fold: Fold, meta: Meta) -> list[Fold]:
    """A lone fold in parts: whole groups if it has several, or else stretches."""
    meta = {key: values[fold.test] for key, values in meta.items()}
    owners = np.arange(len(fold.test)) * _PARTS // len(fold.test)
    if keys := varying(meta):
        owners = numbered(groups_of(meta, keys[0])) % _PARTS
    return [
        attrs.evolve(fold, test=fold.test[rows], truth=fold.truth[rows], output=fold.output[rows])
        for rows in (owners == owner for owner in np.unique(owners))
    ]
