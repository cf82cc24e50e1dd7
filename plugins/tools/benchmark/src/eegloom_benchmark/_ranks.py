"""Ranks pipelines over studies, with Friedman's test and Nemenyi's critical difference.

The method is that of Demšar (2006). Each study has one vote, whatever its size or its metric.
"""

import math

import numpy as np
from scipy import stats

from eegloom.plugin import Array

_DECIMALS = 10  # scores that agree to this many decimals are tied
SIGNIFICANT = 0.05


def rank_within_studies(merits: Array) -> Array:
    """Rank the pipelines in each study, given a row of scores for each. Higher is better.

    The best has rank 1, and ties share their mean rank. Those with no score share the last ranks.
    """
    known = np.where(np.isnan(merits), -np.inf, merits.round(_DECIMALS))
    return np.asarray(stats.rankdata(-known, axis=1))


def friedman_p(ranks: Array) -> float:
    """Return the p-value of Friedman's test, that all the pipelines rank alike."""
    studies, pipelines = ranks.shape
    if studies < 2 or pipelines < 2:
        return math.nan
    departures = ranks - (pipelines + 1) / 2
    if not departures.any():
        return 1.0
    # Dividing by the ranks' own sum of squares is the correction for ties.
    statistic = (pipelines - 1) * np.sum(departures.sum(axis=0) ** 2) / np.sum(departures**2)
    return float(stats.chi2.sf(statistic, pipelines - 1))


def critical_difference(studies: int, pipelines: int) -> float:
    """Return Nemenyi's critical difference in mean rank, at the 5% level."""
    if studies < 2 or pipelines < 2:
        return math.nan
    quantile = stats.studentized_range.ppf(1 - SIGNIFICANT, pipelines, np.inf)
    return float(quantile * math.sqrt(pipelines * (pipelines + 1) / (12 * studies)))


def cliques(mean_ranks: Array, difference: float) -> list[tuple[int, int]]:
    """Return the ends of each longest run of sorted ranks that lie within `difference`."""
    found: list[tuple[int, int]] = []
    for first, rank in enumerate(mean_ranks):
        last = int(np.sum(mean_ranks <= rank + difference)) - 1
        if last > first and (not found or last > found[-1][1]):
            found.append((first, last))
    return found
