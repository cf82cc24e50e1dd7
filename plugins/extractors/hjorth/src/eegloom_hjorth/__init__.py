"""Hjorth parameters and time-domain parameters."""

import numpy as np

from eegloom.plugin import (
    Array,
    Count,
    Measures,
    centred,
    extractor,
    kernel,
    require_samples,
    safe_divide,
    safe_log,
)


@extractor(min_samples=4, scale_free=["mobility", "complexity"], offset_free=True)
def hjorth(x: Array) -> Measures:
    """Hjorth's activity, mobility and complexity.

    With x′ the differences between samples, activity is var(x), mobility is
    √(var(x′) / var(x)), and complexity is the mobility of x′ over that of x. Mobility is per
    sample, so it depends on the rate. A flat channel gives 0 for all three.

    Needs 4 samples. Cost: linear.

    Source: Hjorth 1970.
    """
    activity, first, second = _compute_variances(x)
    mobility = np.sqrt(safe_divide(first, activity))
    complexity = safe_divide(np.sqrt(safe_divide(second, first)), mobility)
    return {"activity": activity, "mobility": mobility, "complexity": complexity}


@extractor(offset_free=True)
def tdp(x: Array, order: Count = 3) -> Measures:
    """Time-domain parameters: the log variance of the signal and of its successive differences.

    Column `dK` is ln var of the K-th difference. Differences are between samples, so their size
    depends on the sampling rate. A flat channel gives ln 1e-30 = -69.08.

    Needs `order` + 2 samples. Cost: linear.

    Args:
        order: The highest difference.

    Source: Vidaurre et al. 2009.
    """
    require_samples(x, order + 2)
    x, measures = centred(x), {}
    for degree in range(order + 1):
        measures[f"d{degree}"] = safe_log(x.var(axis=-1))
        x = np.diff(x)
    return measures


@kernel
def _compute_variances(rows: Array) -> Array:
    """Compute the variance of each row and of its first and second differences, in one pass."""
    n = rows.shape[1]
    variances = np.empty((3, len(rows)))
    for row in range(len(rows)):
        x, later, last = rows[row], rows[row, 1:], rows[row, 2:]
        # Sums of differences telescope, so their means are known before the pass.
        slope = (x[-1] - x[0]) / (n - 1)
        bend = ((x[-1] - x[-2]) - (x[1] - x[0])) / (n - 2)
        start = x[1] - x[0]
        total, squares, first, second = start, start**2, (start - slope) ** 2, 0.0
        for i in range(n - 2):
            level, step = last[i] - x[0], last[i] - later[i]
            total += level
            squares += level**2
            first += (step - slope) ** 2
            second += (step - (later[i] - x[i]) - bend) ** 2
        variances[0, row] = max(squares / n - (total / n) ** 2, 0.0)
        variances[1, row] = first / (n - 1)
        variances[2, row] = second / (n - 2)
    return variances
