"""The exponent of a power law."""

import numpy as np

from eegloom.plugin import Array, safe_divide

_NEGLIGIBLE = 1e-10  # of the largest value: anything smaller counts as zero


def fit_exponents(scales: Array, values: Array, default: float) -> Array:
    """Return the least-squares slope of the log of each row of `values` against log `scales`.

    Zeros are left out, and a row with fewer than two other values gives `default`.
    """
    x = np.log(scales) - np.log(scales).mean()
    columns = values.T.copy()  # NumPy reduces a long axis far faster than a short one
    largest = columns.max(axis=0)
    used = columns > _NEGLIGIBLE * largest
    y = np.log(np.divide(columns, largest, out=np.ones(columns.shape), where=used))
    if used.all() and len(x) > 1:
        return np.asarray(x @ y / (x @ x))
    count, sum_x, sum_xx = used.sum(axis=0), x @ used, x**2 @ used
    slopes = safe_divide(count * (x @ y) - sum_x * y.sum(axis=0), count * sum_xx - sum_x**2)
    slopes[count < 2] = default
    slopes[~np.isfinite(largest)] = np.nan  # an overflow, which is then refused
    return slopes
