"""Paired tests between pipelines that were evaluated on the same folds."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import combinations
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from eegloom._util.arrays import Array
from eegloom_evaluation.statistics import holm, paired_t, range_p, two_sided_p

if TYPE_CHECKING:
    from eegloom_evaluation.results import Evaluation


class Comparison(NamedTuple):
    """A paired test of one pipeline against another on the same folds.

    Attributes:
        other: The other pipeline's name, which is its text unless it was given one.
        difference: This pipeline's `metric` minus the other's.
        p: The two-sided p-value. Against the best pipeline, it is corrected for the number of tests
            against the best. Between two others, it is corrected for all the pairs.
    """

    other: str
    difference: float
    p: float


def merit_of(evaluation: Evaluation) -> float:
    """Return the first metric, signed so that more is better. An undefined score is the worst."""
    score = evaluation.scores[evaluation.metric]
    return -np.inf if np.isnan(score) else score if evaluation.higher_is_better else -score


def add_comparisons(evaluations: Sequence[Evaluation]) -> None:
    """Fill in `comparisons` and `against_best`, for evaluations that share their folds."""
    if len(evaluations) < 2:
        return
    scores = [each.scores[each.metric] for each in evaluations]
    spreads = [each.spread(each.metric) for each in evaluations]
    pairs = list(combinations(range(len(evaluations)), 2))
    near = [each.nearness(each.metric) for each in evaluations]
    tests = [
        paired_t(scores[a] - scores[b], min(near[a], near[b]), spreads[a], spreads[b])
        for a, b in pairs
    ]
    t, dof = np.transpose(tests)
    corrected = np.array(holm(two_sided_p(t, dof).tolist()))
    best = int(np.argmax(list(map(merit_of, evaluations))))
    shown = [place for place, pair in enumerate(pairs) if best in pair]
    corrected[shown] = _correct_against_best(t[shown], dof[shown])

    found: list[list[Comparison]] = [[] for _ in evaluations]
    for (one, other), p in zip(pairs, corrected.tolist(), strict=True):
        gap = scores[one] - scores[other]
        found[one].append(Comparison(evaluations[other].name, gap, p))
        found[other].append(Comparison(evaluations[one].name, -gap, p))
    for place, (evaluation, own) in enumerate(zip(evaluations, found, strict=True)):
        evaluation.comparisons[:] = own
        evaluation.against_best[:] = [] if place == best else [own[best - (best > place)]]


def _correct_against_best(t: Array, dof: Array) -> Array:
    """Correct the tests against the best pipeline by Holm's step-down method.

    The best was picked after the scores were seen, so it would lead by chance even among equal
    pipelines. Each step must therefore also pass the range test, among the pipelines that remain.
    """
    raw, highest = two_sided_p(t, dof), 0.0
    corrected = np.ones(len(raw))
    for running, place in zip(range(len(raw) + 1, 1, -1), np.argsort(raw), strict=True):
        # Where p is tiny, Bonferroni's bound over all their pairs is tighter than the range test.
        least, most = (running - 1) * raw[place], math.comb(running, 2) * raw[place]
        highest = max(highest, least, min(range_p(t[place], dof[place], running), most))
        corrected[place] = min(highest, 1)
    return corrected
