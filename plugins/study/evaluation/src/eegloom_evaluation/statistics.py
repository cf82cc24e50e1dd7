"""How far a cross-validated score, or the gap between two, can be trusted.

Both rest on the spread between independent parts, which are subjects or left-out groups. A few
parts can agree by luck, so neither is ever surer than the number of epochs allows.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri, stdtr, stdtrit, xlogy

from eegloom._util.arrays import Array, Indices, Labels
from eegloom_evaluation.metrics import find_metric

_QUANTILE = 0.975  # of a two-sided 95% interval
_NORMAL = float(ndtri(_QUANTILE))
_SWAPS = 200
_WIDEST_LOG_MARGIN = 10  # an interval of over 20,000 times an error sets no bound


class Spread(NamedTuple):
    """How a score varies.

    Attributes:
        parts: Its value in each part.
        inflation: How many times the variance of their mean exceeds that of independent values,
            because the parts were trained on each other (Nadeau and Bengio 2003).
        epochs: The number of independent epochs that the tests amount to.
        are_independent: Each is a person of its own, so their number says all that the parts would.
    """

    parts: Array
    inflation: float
    epochs: float
    are_independent: bool = False

    @property
    def known(self) -> Array:
        """Its value in the parts where it is defined."""
        return self.parts[~np.isnan(self.parts)]

    @property
    def error(self) -> float:
        """The standard error of the parts' mean; 0 if there is only one."""
        if len(self.known) < 2:
            return 0.0
        return float(np.sqrt(self.inflation * self.known.var(ddof=1) / len(self.known)))

    @property
    def dof(self) -> int:
        """The degrees of freedom of that error."""
        return max(len(self.known) - 1, 1)


def worth_of_a_unit(hit_rates: Array) -> float:
    """How many independent epochs a person or a recording counts for, given each one's accuracy.

    One whose windows are all right or all wrong counts for one. Where the accuracies lie close
    together it counts for more, by the ratio of the binomial variance to theirs. Half a perfect
    unit and half a hopeless one are added first, as in Jeffreys' prior, so that a few units which
    happen to agree prove little.
    """
    rates = np.concatenate([hit_rates, [0, 1]])
    weights = np.concatenate([np.ones(len(hit_rates)), [0.5, 0.5]])
    mean = np.average(rates, weights=weights)
    return float(mean * (1 - mean) / np.average((rates - mean) ** 2, weights=weights))


def interval(name: str, score: float, spread: Spread) -> tuple[float, float]:
    """A 95% interval for the score of the metric `name`, in the form that suits its bounds."""
    if np.isnan(score):
        return np.nan, np.nan
    margin = float(stdtrit(spread.dof, _QUANTILE)) * spread.error
    lowest, highest = find_metric(name).bounds
    if spread.are_independent and np.isfinite([lowest, highest]).all():
        margin = 0.0
    if (lowest, highest) == (-1, 1) and find_metric(name).of == "values":
        return _fisher(score, margin, spread.epochs)
    if np.isfinite(lowest) and np.isfinite(highest):
        width = highest - lowest
        share = min(max((score - lowest) / width, 0), 1)
        low, high = _wilson(share, margin / width, spread.epochs)
        return min(lowest + width * low, score), max(lowest + width * high, score)
    if np.isfinite(lowest):
        low, high = _on_a_log_scale(score - lowest, margin, spread.epochs)
        return lowest + low, lowest + high
    if np.isfinite(highest):
        low, high = _on_a_log_scale(highest - score, margin, spread.epochs)
        return highest - high, highest - low
    return score - margin, score + margin


def _wilson(share: float, margin: float, epochs: float) -> tuple[float, float]:
    """Wilson's interval, for the effective sample size of Korn and Graubard (1998).

    Wilson's interval depends on the sample's size n only through z² / n. The effective size is the
    one whose binomial margin, z √(p (1 - p) / n), equals the margin that was seen between the
    parts. It is never taken to be more than the number of epochs.
    """
    variance = share * (1 - share)
    z2_over_n = _NORMAL**2 / epochs
    if variance > 0:
        z2_over_n = max(z2_over_n, margin**2 / variance)
    centre = (share + z2_over_n / 2) / (1 + z2_over_n)
    reach = float(np.sqrt(z2_over_n * variance + z2_over_n**2 / 4)) / (1 + z2_over_n)
    return float(max(centre - reach, 0)), float(min(centre + reach, 1))


def _fisher(correlation: float, margin: float, epochs: float) -> tuple[float, float]:
    """An interval on Fisher's scale, no narrower than that of so many independent pairs."""
    if epochs <= 3:
        return -1.0, 1.0
    inside = float(np.clip(correlation, -1 + 1e-12, 1 - 1e-12))
    reach = max(_NORMAL / np.sqrt(epochs - 3), margin / (1 - inside**2))
    low, high = np.tanh(np.arctanh(inside) + np.array([-reach, reach])).tolist()
    return min(low, correlation), max(high, correlation)


def _on_a_log_scale(error: float, margin: float, epochs: float) -> tuple[float, float]:
    """Student's interval for the logarithm of an error, which keeps it above zero."""
    log_margin = _NORMAL / np.sqrt(2 * epochs)  # that of a Gaussian sample's standard deviation
    if error > 0:
        log_margin = max(log_margin, margin / error)
    if log_margin > _WIDEST_LOG_MARGIN:
        return 0.0, np.inf
    return float(error / np.exp(log_margin)), float(error * np.exp(log_margin))


def paired_p(gap: float, spread: Spread, by_epochs: float) -> float:
    """The two-sided p-value of a gap between two pipelines, from its spread between parts.

    It is no smaller than `by_epochs`, which would hold if every epoch were independent.
    """
    if spread.error == 0:
        return by_epochs
    return max(float(2 * stdtr(spread.dof, -abs(gap) / spread.error)), by_epochs)


def swap_p(
    name: str, truth: Labels, one: Array, other: Array, units: Indices, positive: int | None
) -> float:
    """How often two pipelines would differ this much if each unit's outputs could be swapped.

    For a score that is a sum over epochs this is McNemar's test, and needs no simulation.
    """
    if name in ("balanced_accuracy", "rmse"):
        gains = np.bincount(units, _merits(truth, one) - _merits(truth, other))
        return sign_p(gains.astype(float))
    metric, rng = find_metric(name), np.random.default_rng(0)
    gaps = []
    for _ in range(_SWAPS):
        swapped = (rng.random(units.max() + 1) < 0.5)[units]
        first, second = one.copy(), other.copy()
        first[swapped], second[swapped] = other[swapped], one[swapped]
        gaps.append(metric(truth, first, positive) - metric(truth, second, positive))
    gap = metric(truth, one, positive) - metric(truth, other, positive)
    deviation = np.sqrt(np.mean(np.square(np.nan_to_num(gaps))))
    if not deviation > 0:
        return 1.0
    return float(2 * ndtr(-abs(gap) / deviation))


def sign_p(gains: Array) -> float:
    """How often gains would sum to as much if each were as likely to have the other sign."""
    if not gains.any():
        return 1.0
    return float(2 * ndtr(-abs(gains.sum()) / np.linalg.norm(gains)))


def _merits(truth: Labels, output: Array) -> Array:
    """What each epoch adds to the balanced accuracy, or takes from the mean squared error."""
    if output.ndim == 1:
        return np.asarray(-((output - truth) ** 2) / len(truth))
    return np.asarray((output.argmax(axis=1) == truth) / np.bincount(truth)[truth])


def bits_of(accuracy: float, classes: float) -> float:
    """The information in one decision (Wolpaw et al. 2002); 0 at chance or below it."""
    if accuracy <= 1 / classes:
        return 0.0
    doubt = -xlogy(accuracy, accuracy) - xlogy(1 - accuracy, (1 - accuracy) / (classes - 1))
    return float(np.log2(classes) - doubt / np.log(2))


def holm(p_values: Sequence[float]) -> list[float]:
    """The p-values corrected for their number (Holm 1979)."""
    order = np.argsort(p_values)
    raised = np.maximum.accumulate(np.take(p_values, order) * np.arange(len(order), 0, -1))
    return [float(p) for p in np.minimum(raised, 1)[order.argsort()]]
