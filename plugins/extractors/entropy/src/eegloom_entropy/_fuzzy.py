"""Fuzzy entropy, in which the match between templates is graded."""

from typing import Annotated

import numpy as np

from eegloom.plugin import Array, Positive, Range, extractor, kernel, require_samples, safe_divide
from eegloom_series import deviations

_LARGEST_EXPONENT = 300.0  # a product of two such exponentials is still finite


@extractor(max_samples=50_000, scale_free=True, offset_free=True)
def fuzzy_entropy(
    x: Array,
    order: Annotated[int, Range(1, 32)] = 2,
    tolerance: Positive = 0.2,
    power: Annotated[float, Range(1, 10)] = 1.0,
) -> Array:
    """Fuzzy entropy: sample entropy with graded matches, which is more stable on short epochs.

    Each template has its own mean removed. The similarity of two templates is exp(−d^`power` /
    `tolerance`), where d is the largest difference between their samples, in standard deviations
    (with 1/N). The entropy is ln(B / A), in nats. B is the sum of the similarities over all pairs
    of the first N − `order` templates of `order` samples. A is the same sum for templates that are
    one sample longer. A flat channel gives 0.

    A template is a run of neighbouring samples, so the result depends on the sampling rate.

    Needs `order` + 2 samples, and takes up to 50,000. Cost: quadratic.

    Args:
        order: The length of a template, m.
        tolerance: The width of the exponential, r.
        power: The exponent, n. NeuroKit2 uses 1, which is much the fastest. Chen et al. use 2.

    Source: Chen, Wang, Xie and Yu 2007.
    """
    require_samples(x, order + 2)
    count = x.shape[-1] - order
    widths = deviations(x) * tolerance ** (1 / power)
    scaled = safe_divide(x - x[:, :1], widths[:, None])
    logs = np.empty((2, len(x)))
    for row, samples in enumerate(scaled):
        for longer in (0, 1):
            templates = np.array([samples[lag : lag + count] for lag in range(order + longer)])
            logs[longer, row] = _log_likeness(templates - templates.mean(axis=0), float(power))
    return np.asarray(logs[0] - logs[1])


def _log_likeness(templates: Array, power: float) -> float:
    """Return the log of the sum of exp(−d^power) over all pairs of columns."""
    if power == 1 and np.abs(templates).max() < _LARGEST_EXPONENT:
        if len(templates) == 2:  # two samples less their mean differ only in sign
            templates = templates[:1]
        return float(np.log(_sum_by_products(np.exp(templates), np.exp(-templates))))
    return _log_sum(templates, power)


@kernel
def _sum_by_products(rising: Array, falling: Array) -> float:
    """Sum the similarities for a power of 1, using only products, which vectorise.

    exp(−|a − b|) is the smaller of exp(a) exp(−b) and exp(−a) exp(b).
    """
    length, count = rising.shape
    likeness, total = np.empty(count), 0.0
    for first in range(count - 1):
        later = count - first - 1
        for i in range(later):
            likeness[i] = 1.0
        for lag in range(length):
            up, down = rising[lag, first], falling[lag, first]
            ups, downs = rising[lag, first + 1 :], falling[lag, first + 1 :]
            for i in range(later):
                likeness[i] = min(likeness[i], min(up * downs[i], down * ups[i]))
        for i in range(later):
            total += likeness[i]
    return total


@kernel
def _log_sum(templates: Array, power: float) -> float:
    """Sum the similarities for any power, relative to the closest pair to avoid underflow."""
    length, count = templates.shape
    least, total = np.inf, 0.0
    for first in range(count - 1):
        for second in range(first + 1, count):
            distance = 0.0
            for lag in range(length):
                distance = max(distance, abs(templates[lag, first] - templates[lag, second]))
            exponent = distance * distance if power == 2 else distance**power
            if exponent < least:
                total *= np.exp(exponent - least)
                least = exponent
            total += np.exp(least - exponent)
    return float(np.log(total) - least)
