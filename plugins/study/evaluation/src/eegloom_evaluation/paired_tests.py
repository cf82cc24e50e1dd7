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
        difference: This pipeline's `metric` less the other's.
        p: The two-sided p-value. Against the best pipeline it is corrected for that one's tests,
            which are those that are shown. Between two others it is corrected for all the pairs.
    """

    other: str
    difference: float
    p: float


def merit_of(evaluation: Evaluation) -> float:
    """Return the first metric, signed so that more is better. An undefined score is the worst."""
    score = evaluation.scores[evaluation.metric]
    return -np.inf if np.isnan(score) else score if evaluation.higher_is_better else -score


def add_comparisons(evaluations: Sequence[Evaluation]) -> None:
    """Give each of some evaluations on the same folds its paired tests against the others."""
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
    corrected[shown] = _against_the_best(t[shown], dof[shown])

    found: list[list[Comparison]] = [[] for _ in evaluations]
    for (one, other), p in zip(pairs, corrected.tolist(), strict=True):
        gap = scores[one] - scores[other]
        found[one].append(Comparison(evaluations[other].name, gap, p))
        found[other].append(Comparison(evaluations[one].name, -gap, p))
    for place, (evaluation, own) in enumerate(zip(evaluations, found, strict=True)):
        evaluation.comparisons[:] = own
        evaluation.against_best[:] = [] if place == best else [own[best - (best > place)]]


def _against_the_best(t: Array, dof: Array) -> Array:
    """Holm's step-down over the best pipeline's tests, from its clearest lead to its least.

    The best was picked after the scores were seen, and among equals it would lead by luck. So
    each step must also pass the range test, for the pipelines that are still in the running.
    """
    raw, highest = two_sided_p(t, dof), 0.0
    corrected = np.ones(len(raw))
    for running, place in zip(range(len(raw) + 1, 1, -1), np.argsort(raw), strict=True):
        # Bonferroni's bound for all their pairs is the sharper one where p is tiny.
        least, most = (running - 1) * raw[place], math.comb(running, 2) * raw[place]
        highest = max(highest, least, min(range_p(t[place], dof[place], running), most))
        corrected[place] = min(highest, 1)
    return corrected
