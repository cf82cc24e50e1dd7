"""How far one pipeline leads another: within a study, and over all the studies."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import stdtr, stdtrit

from eegloom.plugin import Array
from eegloom_evaluation.metrics import find_metric
from eegloom_evaluation.results import Evaluation
from eegloom_evaluation.statistics import paired_t

COMBINED = "(combined)"  # in the place of a study's name
_ROUNDING = 1e-9


class Effect(NamedTuple):
    """One pipeline's lead over another. It is positive if the first is the better.

    Attributes:
        lead: The difference in the first metric.
        error: Its standard error.
        dof: The degrees of freedom of the standard error.
        smd: The standardised mean difference over people; NaN unless each has a score.
    """

    lead: float
    error: float
    dof: float
    smd: float = math.nan

    @property
    def interval(self) -> tuple[float, float]:
        """The lead's 95% interval."""
        margin = float(stdtrit(self.dof, 0.975)) * self.error
        return self.lead - margin, self.lead + margin

    @property
    def p(self) -> float:
        """The two-sided p-value of the lead."""
        if abs(self.lead) < _ROUNDING:
            return 1.0
        return float(2 * stdtr(self.dof, -abs(self.lead) / self.error))


def paired_effect(differences: Array) -> Effect | None:
    """Run a paired t-test over people. Return None if the differences do not vary."""
    count, deviation = len(differences), float(differences.std(ddof=1))
    if deviation < _ROUNDING:
        return None
    lead = float(differences.mean())
    return Effect(lead, deviation / math.sqrt(count), count - 1, lead / deviation)


def combine(effects: Sequence[Effect], people: Sequence[int]) -> Effect:
    """Average the studies' effects, each weighted by the square root of its number of people.

    These are the weights of Jayaram and Barachant (2018). Weighting by precision would favour the
    easiest study, in which every pipeline is near the ceiling and hardly varies.
    """
    leads, errors, dofs, smds = np.transpose(effects)
    weights = np.sqrt(people) / np.sqrt(people).sum()
    variances = (weights * errors) ** 2
    dof = variances.sum() ** 2 / np.sum(variances**2 / dofs)  # Welch and Satterthwaite's
    known = ~np.isnan(smds)
    smd = np.average(smds[known], weights=weights[known]) if known.any() else math.nan
    return Effect(float(weights @ leads), math.sqrt(variances.sum()), float(dof), float(smd))


class StudyEffects:
    """Measures the effects between the pipelines of one study.

    Attributes:
        people: The number of people tested. A study that names none counts as one.
        units: What the tests count, such as `(9, "subjects")`.
    """

    def __init__(self, evaluations: Sequence[Evaluation]) -> None:
        first = evaluations[0]
        self.people, self.units = max(len(first.subjects), 1), first.units
        self._metric, self._scale = first.metric, _find_scale(first)
        self._scored = {e.name: e for e in evaluations if math.isfinite(e.scores[first.metric])}
        self._nearness = {name: each.nearness(each.metric) for name, each in self._scored.items()}
        self._by_person: dict[str, Array] = {}
        if _has_a_score_for_each_person(first):
            for name, each in self._scored.items():
                scores = np.array([each.subjects[who][first.metric] for who in first.subjects])
                if np.isfinite(scores).all():
                    self._by_person[name] = scores

    def between(self, one: str, other: str) -> Effect | None:
        """Return the lead of one pipeline over another, or None unless both have a score."""
        if one not in self._scored or other not in self._scored:
            return None
        effect = None
        if one in self._by_person and other in self._by_person:
            effect = paired_effect(self._scale * (self._by_person[one] - self._by_person[other]))
        return effect or self._test_pooled(one, other)

    def _test_pooled(self, one: str, other: str) -> Effect:
        """Run the paired test of `evaluate`, which needs no separate score for each unit."""
        first, second, metric = self._scored[one], self._scored[other], self._metric
        gap = first.scores[metric] - second.scores[metric]
        size = max(abs(gap), _ROUNDING)  # a tie has a standard error too
        nearness = min(self._nearness[one], self._nearness[other])
        t, dof = paired_t(size, nearness, first.spread(metric), second.spread(metric))
        return Effect(self._scale * gap, abs(self._scale) * size / t, dof)


def _has_a_score_for_each_person(evaluation: Evaluation) -> bool:
    """Return whether each person can be scored alone. One with a single label cannot."""
    count, kind = evaluation.units
    if kind != "subjects" or count < 2 or count != len(evaluation.subjects):
        return False
    rows = np.concatenate([fold.test for fold in evaluation.folds])
    truth = np.concatenate([fold.truth for fold in evaluation.folds])
    people = evaluation.meta["subject"][rows].astype(str)
    return all(np.ptp(truth[people == who]) > 0 for who in np.unique(people))


def _find_scale(evaluation: Evaluation) -> float:
    """Return the factor that turns a difference of scores into a lead.

    An error such as the RMSE is in the unit of a study's target. It is divided by the error at
    chance, so that it can be averaged over studies.
    """
    if evaluation.higher_is_better:
        return 1.0
    chance = evaluation.chance[evaluation.metric]
    has_unit = math.isinf(find_metric(evaluation.metric).bounds[1])
    return -1 / chance if has_unit and chance > 0 else -1.0
