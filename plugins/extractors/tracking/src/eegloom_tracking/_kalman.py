"""The Kalman filter."""

import numpy as np

from eegloom.plugin import Array, kernel
from eegloom_tracking._model import LEAST_NOISE, Tracker, innovations


class Kalman(Tracker, name="kalman", scale_free=True, offset_free=True):
    """Drifting autoregressive coefficients and their uncertainty, by a Kalman filter.

    After the mean is removed, x[t] = a1[t] x[t−1] + … + ap[t] x[t−p] + noise, and each coefficient
    follows a Gaussian random walk. The initial coefficients are those of `ar`, with a standard
    deviation of `drift`. The noise variance is that of their residuals.

    The components `a1`, `a2`... are the coefficients' means given the samples so far, and `sd1`,
    `sd2`... are their standard deviations. Each has one value per sample, so
    `features=samples(rate=4)` gives the time courses themselves. A flat channel gives 0.

    Lags are in samples, so the result depends on the sampling rate. Above about 250 Hz, `resample`
    first.

    Needs `order` + 2 samples. Cost: samples × order².

    Source: Kalman 1960; Arnold et al. 1998.
    """

    def _track(self, x: Array, start: Array, initial_variance: float, diffusion: float) -> Array:
        noise = np.maximum(np.mean(innovations(x, start) ** 2, axis=-1), LEAST_NOISE)
        return _filter(x, start, noise, float(initial_variance), diffusion)


@kernel
def _filter(
    rows: Array, start: Array, noise: Array, initial_variance: float, diffusion: float
) -> Array:
    order, n = start.shape[1], rows.shape[1]
    courses = np.empty((2 * order, len(rows), n))
    cross = np.empty(order)  # the covariance of each coefficient with the prediction
    for row in range(len(rows)):
        x = rows[row]
        a, covariance = start[row].copy(), initial_variance * np.eye(order)
        for t in range(n):
            if t >= order:
                error, spread = x[t], noise[row]
                for i in range(order):
                    covariance[i, i] += diffusion
                    total = 0.0
                    for j in range(order):
                        total += covariance[i, j] * x[t - 1 - j]
                    cross[i] = total
                    spread += total * x[t - 1 - i]
                    error -= a[i] * x[t - 1 - i]
                for i in range(order):
                    gain = cross[i] / spread
                    a[i] += gain * error
                    for j in range(i + 1):
                        covariance[i, j] = covariance[j, i] = covariance[i, j] - gain * cross[j]
            for i in range(order):
                courses[i, row, t] = a[i]
                courses[order + i, row, t] = np.sqrt(max(covariance[i, i], 0.0))
    return courses
