"""Confidence intervals for a cross-validated score, and tests of the difference between two.

Both rest on the variance between independent units, such as people, recordings or runs. The
constants here were set by simulation: `tests/benchmarks/calibration.py` shows what they give.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import chdtri, ndtr, ndtri, stdtr, stdtrit, xlogy

from eegloom._util.arrays import Array
from eegloom_evaluation.metrics import Metric

_QUANTILE = 0.975  # of a two-sided 95% interval
_NORMAL = float(ndtri(_QUANTILE))
_ROUNDING = 1e-12
_MIDPOINTS = (np.arange(200) + 0.5) / 200  # quantiles to integrate over
_WIDEST_LOG_MARGIN = 10  # an interval of over 20,000 times an error sets no bound


class _Prior(NamedTuple):
    """The prior belief about how units vary. It matters only when there are few units.

    Attributes:
        dof: The number of units that the prior counts for.
        correlation: The correlation of two trials in one unit, which adds to the unit's variance.
    """

    dof: float
    correlation: float


_OF_PEOPLE, _OF_SITTINGS = _Prior(1, 0.02), _Prior(6, 0.003)
_SURPRISE = 1.5  # the prior loses weight if units vary over this many times more than expected
_BINOMIAL_DOF = 4  # the weight of the binomial variance, in cells, against the measured one

# Folds train on each other's test epochs, so their scores are correlated. The variance is raised by
# the first share always, and by the second share too for a score at chance.
_SHARED, _SHARED_AT_CHANCE = 0.2, 0.8
_SHARED_IN_A_GAP, _SHARED_IN_A_GAP_AT_CHANCE = 0.15, 0.85
_FEW_LABELS = 25  # with this many people of one label each, those shares are doubled
_NEAR_CHANCE = 4.5  # at this many standard errors above chance, half the second share is left


class Parts(NamedTuple):
    """The influence of each independent part on a score, and their degrees of freedom.

    `are_common` says whether all pipelines have the same parts. Detected events are not common.
    """

    sums: Array
    dof: float
    are_common: bool = True

    @property
    def variance(self) -> float:
        """The variance of the score, if the parts are independent."""
        return float(self.sums @ self.sums)

    def less(self, other: "Parts") -> "Parts":
        """Return the parts of the difference between two scores."""
        sums = self.sums - other.sums if self.are_common else np.r_[self.sums, other.sums]
        return Parts(sums, min(self.dof, other.dof))


class Spread(NamedTuple):
    """How a score varies.

    Attributes:
        between: The variation between the units of a Sample.
        within: The variation between its cells.
        trials: The number of separately labelled things, such as trials or people.
        worth: The effective number of independent epochs, as if the classes were of equal size.
        are_sittings: Whether the units are one person's sessions or runs.
        are_single: Whether each unit is one decision.
        share_training: Whether the folds were trained on each other's test epochs.
        are_apart: Whether each unit had its own models, trained on no other unit.
    """

    between: Parts
    within: Parts
    trials: int
    worth: float
    are_sittings: bool = False
    are_single: bool = False
    share_training: bool = True
    are_apart: bool = False

    @property
    def luck(self) -> float:
        """The factor by which chance patterns can raise the score more than usual.

        If a few people or recordings have one label each, their individual traits may match the
        labels by chance. All their windows then score alike, so the variance does not show it.
        """
        has_one_label_each = self.trials == len(self.between.sums) and not self.are_single
        return 1 + _FEW_LABELS / self.trials if has_one_label_each else 1

    def among(self, others: "Spread", gap: float, people: int) -> "Spread":
        """Pool this spread of a few `people` with that of others, who scored `gap` less."""
        theirs = len(others.between.sums)
        estimates = [  # of one person's variance, each with its degrees of freedom
            (self.between.variance * people, self.between.dof if people > 1 else 0),
            (others.between.variance * theirs, others.between.dof),
            (gap**2 * people * theirs / (people + theirs), 1),
        ]
        variances, dofs = np.transpose(estimates)
        sums = np.full(people, np.sqrt(np.average(variances, weights=dofs)) / people)
        return self._replace(between=Parts(sums, float(dofs.sum())), are_sittings=False)


def _moderate(spread: Spread, within: float, shared: float) -> tuple[float, float]:
    """Return a variance and its degrees of freedom, as in the moderated t of Smyth (2004).

    The variance between a few units is shrunk towards what the variance `within` them predicts.
    `shared` is the share that is added because the folds share training data.
    """
    inflation = 1 + shared * spread.luck * spread.share_training
    between, dof = spread.between.variance, spread.between.dof
    prior = _OF_SITTINGS if spread.are_sittings else _OF_PEOPLE
    units = max(len(spread.between.sums), 1)
    cells = max(len(spread.within.sums), units)
    expected = within * (1 + prior.correlation * spread.trials * (1 / units - 1 / cells))
    weight = min(prior.dof, max(spread.within.dof - dof, 1))
    if between > _SURPRISE * expected:
        weight *= _SURPRISE * expected / between
    variance = (dof * between + weight * expected) / max(dof + weight, 1e-9)
    if not spread.are_apart:
        variance *= inflation
    return max(variance, within), max(dof + weight, 1)


def worth_of_a_unit(hit_rates: Array) -> float:
    """Return how many independent epochs a person or recording is worth, from their accuracies.

    This is the binomial variance divided by the variance between the accuracies. It is 1 if each
    unit's windows are all right or all wrong, and larger if the accuracies are close together. Half
    a perfect unit and half a wholly wrong one are added first, as in Jeffreys' prior, so that a few
    units that happen to agree do not count for much.
    """
    rates = np.concatenate([hit_rates, [0, 1]])
    weights = np.concatenate([np.ones(len(hit_rates)), [0.5, 0.5]])
    mean = np.average(rates, weights=weights)
    return float(mean * (1 - mean) / np.average((rates - mean) ** 2, weights=weights))


def nearness_to_chance(metric: Metric, score: float, chance: float, spread: Spread) -> float:
    """Return 1 for a score at or below chance, falling to 0 for one that is clearly better."""
    lead = score - chance if metric.higher_is_better else chance - score
    if not lead > 0:
        return 1.0
    noise = _NEAR_CHANCE**2 * spread.luck * _moderate(spread, spread.within.variance, 0)[0]
    return float(noise**2 / (noise**2 + lead**4))


def interval(metric: Metric, score: float, nearness: float, spread: Spread) -> tuple[float, float]:
    """Return a 95% interval for a score, on the scale that suits the metric's bounds."""
    if not np.isfinite(score):
        return np.nan, np.nan
    lowest, highest = metric.bounds
    is_share = metric.of == "labels" and bool(np.isfinite(metric.bounds).all())
    width, within = highest - lowest, spread.within.variance
    if is_share:  # a small sample that is all right has no measured variance, but has a true one
        share = min(max((score - lowest) / width, 0), 1)
        binomial = width**2 * share * (1 - share) / spread.worth
        within += (binomial - within) * _BINOMIAL_DOF / (_BINOMIAL_DOF + spread.within.dof)

    shared = _SHARED + _SHARED_AT_CHANCE * nearness
    variance, dof = _moderate(spread, within, shared)
    # Wilson's interval itself allows for a small number of independent decisions.
    quantile = _NORMAL if is_share and spread.are_single else float(stdtrit(dof, _QUANTILE))
    margin = quantile * float(np.sqrt(variance))

    if is_share:
        low, high = _wilson(share, margin / width, spread.worth)
        return min(lowest + width * low, score), max(lowest + width * high, score)
    if metric.is_correlation:
        return _fisher(score, margin, spread.worth)
    if np.isfinite(lowest):
        low, high = _on_a_log_scale(score - lowest, margin, spread.worth)
        return lowest + low, min(lowest + high, highest)
    if np.isfinite(highest):
        low, high = _on_a_log_scale(highest - score, margin, spread.worth)
        return highest - high, highest - low
    return score - margin, score + margin


def _wilson(share: float, margin: float, epochs: float) -> tuple[float, float]:
    """Return Wilson's interval, with the effective sample size of Korn and Graubard (1998).

    Wilson's interval depends on the sample's size n only through z² / n. The effective size is the
    one whose binomial margin, z √(p (1 - p) / n), equals the margin that was seen between the
    units. A score of 0 or 1 has no margin, and goes by the number of independent `epochs`.
    """
    variance = share * (1 - share)
    z2_over_n = margin**2 / variance if variance > _ROUNDING else _NORMAL**2 / epochs
    centre = (share + z2_over_n / 2) / (1 + z2_over_n)
    reach = float(np.sqrt(z2_over_n * variance + z2_over_n**2 / 4)) / (1 + z2_over_n)
    return float(max(centre - reach, 0)), float(min(centre + reach, 1))


def _fisher(correlation: float, margin: float, epochs: float) -> tuple[float, float]:
    """Return an interval on Fisher's scale, no narrower than for `epochs` independent pairs."""
    if epochs <= 3:
        return -1.0, 1.0
    inside = float(np.clip(correlation, -1 + 1e-12, 1 - 1e-12))
    reach = max(_NORMAL / np.sqrt(epochs - 3), margin / (1 - inside**2))
    low, high = np.tanh(np.arctanh(inside) + np.array([-reach, reach])).tolist()
    return min(low, correlation), max(high, correlation)


def _on_a_log_scale(error: float, margin: float, epochs: float) -> tuple[float, float]:
    """Return Student's interval for the logarithm of an error, which keeps it above zero."""
    log_margin = _NORMAL / np.sqrt(2 * epochs)  # that of a Gaussian sample's standard deviation
    if error > 0:
        log_margin = max(log_margin, margin / error)
    if log_margin > _WIDEST_LOG_MARGIN:
        return 0.0, np.inf
    return float(error / np.exp(log_margin)), float(error * np.exp(log_margin))


def paired_t(gap: float, nearness: float, one: Spread, other: Spread) -> tuple[float, float]:
    """Return Student's t for the difference between two scores, and its degrees of freedom."""
    if not abs(gap) > _ROUNDING:
        return 0.0, 1.0
    error, dof = _error_of_a_gap(gap, nearness, one, other)
    return abs(gap) / error, dof


def gap_margin(gap: float, nearness: float, one: Spread, others: Sequence[Spread]) -> float:
    """Return the 95% margin for the difference between a score and the mean of some others."""

    def mean(parts: Sequence[Parts]) -> Parts:
        if not parts[0].are_common:
            return parts[0]
        return parts[0]._replace(sums=np.mean([each.sums for each in parts], axis=0))

    between, within = mean([s.between for s in others]), mean([s.within for s in others])
    other = others[0]._replace(between=between, within=within)
    error, dof = _error_of_a_gap(gap, nearness, one, other)
    return float(stdtrit(dof, _QUANTILE)) * error


def _error_of_a_gap(gap: float, nearness: float, one: Spread, other: Spread) -> tuple[float, float]:
    both = one._replace(
        between=one.between.less(other.between), within=one.within.less(other.within)
    )
    # As in McNemar's test, use the variance that equal pipelines would have. Otherwise, winning
    # three trials out of three would have no variance, and look certain.
    within = both.within.variance + gap**2 / max(min(one.trials, other.trials), 1)
    variance, dof = _moderate(
        both, within, _SHARED_IN_A_GAP + _SHARED_IN_A_GAP_AT_CHANCE * nearness
    )
    return float(np.sqrt(variance)), dof


def two_sided_p(t: Array, dof: Array) -> Array:
    """Return the two-sided p-value of Student's t."""
    return np.asarray(2 * stdtr(dof, -t))


def range_p(t: float, dof: float, count: int) -> float:
    """Return the p-value of Tukey's range test, for the best and worst of `count` pipelines."""
    scales = np.sqrt(chdtri(dof, _MIDPOINTS) / dof)[:, None]
    z = np.linspace(-6, 6, 97)
    density = np.exp(-(z**2) / 2) / np.sqrt(2 * np.pi) * (z[1] - z[0])
    beyond = ndtr(z) ** (count - 1) - (ndtr(z) - ndtr(z - np.sqrt(2) * t * scales)) ** (count - 1)
    return float(count * np.mean(beyond @ density))


def bits_of(accuracy: float, classes: float) -> float:
    """Return the bits in one decision (Wolpaw et al. 2002), or 0 at or below chance."""
    if accuracy <= 1 / classes:
        return 0.0
    doubt = -xlogy(accuracy, accuracy) - xlogy(1 - accuracy, (1 - accuracy) / (classes - 1))
    return float(np.log2(classes) - doubt / np.log(2))


def holm(p_values: Sequence[float]) -> list[float]:
    """Correct p-values for multiple comparisons (Holm 1979)."""
    order = np.argsort(p_values)
    raised = np.maximum.accumulate(np.take(p_values, order) * np.arange(len(order), 0, -1))
    return [float(p) for p in np.minimum(raised, 1)[order.argsort()]]
