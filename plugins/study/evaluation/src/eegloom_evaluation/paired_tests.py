"""Paired tests between pipelines that were evaluated on the same folds."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import combinations
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from eegloom_evaluation.statistics import holm, paired_p, sign_p, swap_p
from eegloom_evaluation.units import labelled_units

if TYPE_CHECKING:
    from eegloom_evaluation.results import Evaluation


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


def add_comparisons(evaluations: Sequence[Evaluation]) -> None:
    """Give each of some evaluations on the same folds its paired tests against the others."""
    pairs = list(combinations(range(len(evaluations)), 2))
    tests = [_paired(evaluations[one], evaluations[other]) for one, other in pairs]
    found: list[list[Comparison]] = [[] for _ in evaluations]
    for (one, other), (gap, _), p in zip(pairs, tests, holm([p for _, p in tests]), strict=True):
        found[one].append(Comparison(evaluations[other].pipeline, gap, p))
        found[other].append(Comparison(evaluations[one].pipeline, -gap, p))
    for evaluation, own in zip(evaluations, found, strict=True):
        evaluation.comparisons[:] = own


def _paired(one: Evaluation, other: Evaluation) -> tuple[float, float]:
    name = one.metric
    gap = one.scores[name] - other.scores[name]
    if np.isnan(gap):
        return gap, 1.0
    spread, theirs = one._spreads[name], other._spreads[name]
    first, second = one._scored, other._scored
    if np.array_equal(first.rows, second.rows) and np.array_equal(first.truth, second.truth):
        spread = spread._replace(parts=spread.parts - theirs.parts)
        units = labelled_units(one.meta, first.rows, first.truth)
        positive = one._metrics.positive
        floor = swap_p(name, first.truth, first.output, second.output, units, positive)
    elif len(first.folds) > 1:  # each found events of its own, in the same recordings
        spread = spread._replace(parts=spread.parts - theirs.parts)
        floor = sign_p(spread.known)
    else:
        return gap, 1.0
    return gap, paired_p(gap, spread, floor)
