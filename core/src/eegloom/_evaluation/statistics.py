"""How far a cross-validated score, or the gap between two, can be trusted.

Both rest on the spread between independent parts, which are subjects or left-out groups. A few
parts can agree by luck, so neither is ever surer than the number of epochs allows.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr, ndtri, stdtr, stdtrit

from eegloom._util.arrays import Array

_QUANTILE = 0.975  # of a two-sided 95% interval
_NORMAL = float(ndtri(_QUANTILE))
_SIGNED = ("kappa", "correlation")  # these run from -1


class Spread(NamedTuple):
    """How a score varies.

    Attributes:
        parts: Its value in each part.
        inflation: How many times the variance of their mean exceeds that of independent values,
            because the parts were trained on each other (Nadeau and Bengio 2003).
        epochs: The number of independent epochs that the tests amount to.
    """

    parts: Array
    inflation: float
    epochs: float

    @property
    def error(self) -> float:
        """The standard error of the parts' mean; 0 if there is only one."""
        if len(self.parts) < 2:
            return 0.0
        return float(np.sqrt(self.inflation * self.parts.var(ddof=1) / len(self.parts)))

    @property
    def freedom(self) -> int:
        """The degrees of freedom of that error."""
        return max(len(self.parts) - 1, 1)


def interval(name: str, score: float, spread: Spread) -> tuple[float, float]:
    """A 95% interval: Wilson's, for the effective sample size of Korn and Graubard (1998).

    RMSE, which has no upper bound, gets Student's interval on a log scale.
    """
    margin = float(stdtrit(spread.freedom, _QUANTILE)) * spread.error
    if np.isnan(score):
        return np.nan, np.nan
    if name == "rmse":
        factor = np.exp(max(margin / score if score else 0, _NORMAL / np.sqrt(2 * spread.epochs)))
        return float(score / factor), float(score * factor)
    lowest = -1 if name in _SIGNED else 0
    share, margin = min(max((score - lowest) / (1 - lowest), 0), 1), margin / (1 - lowest)
    variance = share * (1 - share)
    pull = max(_NORMAL**2 / spread.epochs, margin**2 / variance if variance else 0)
    reach = np.sqrt(pull * variance + pull**2 / 4)
    ends = np.clip((share + pull / 2 + np.array([-reach, reach])) / (1 + pull), 0, 1)
    low, high = (lowest + (1 - lowest) * ends).tolist()
    return min(low, score), max(high, score)


def paired_p(gap: float, spread: Spread, gains: Array) -> float:
    """The two-sided p-value of a gap between two pipelines, from its spread between parts.

    It is no smaller than that of McNemar's test on `gains`, what each epoch adds to the gap.
    """
    if not gains.any():
        return 1.0
    by_epochs = ndtr(-abs(gains.sum()) / np.linalg.norm(gains))
    by_parts = stdtr(spread.freedom, -abs(gap) / spread.error) if spread.error else 0.0
    return float(2 * max(by_parts, by_epochs))


def holm(p_values: Sequence[float]) -> list[float]:
    """The p-values corrected for their number (Holm 1979)."""
    order = np.argsort(p_values)
    raised = np.maximum.accumulate(np.take(p_values, order) * np.arange(len(order), 0, -1))
    return [float(p) for p in np.minimum(raised, 1)[order.argsort()]]
