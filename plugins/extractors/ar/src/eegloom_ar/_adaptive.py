"""Autoregressive coefficients that follow the signal, by recursive least squares."""

import math
from typing import Annotated

import numpy as np

from eegloom.plugin import (
    Array,
    Positive,
    Range,
    SpecError,
    centred,
    decomposition,
    kernel,
    safe_divide,
)
from eegloom_series import fit_ar

_LARGEST_TRACE = 1e12  # forgetting pauses while the covariance's trace is above this


@decomposition(features="stats(measures=[mean, std])", scale_free=True, offset_free=True)
def aar(
    x: Array, sfreq: float, order: Annotated[int, Range(1, 50)] = 6, window: Positive = 1.0
) -> dict[str, Array]:
    """Adaptive autoregressive coefficients: features of each one's course through the epoch.

    The epoch is standardised, and x[t] = a1[t] x[t−1] + … + ap[t] x[t−p] + noise. Pawar and Dhage
    misprint this formula, with every term at lag 1.

    Recursive least squares gives, at each sample,
    the coefficients that minimise the squared errors so far, weighted by exp(−age / `window`). It
    starts from the coefficients of `ar`, with a unit covariance, so it has no settling time.
    Forgetting pauses in a long flat stretch, where the covariance would grow without bound.

    Components `a1`, `a2`... have a value for each sample, so `features=samples(rate=4)` gives the
    courses themselves. A flat channel gives 0.

    Lags are in samples, so the result depends on the sampling rate. Above about 250 Hz, `resample`
    first.

    Needs `order` + 2 samples. Cost: samples × order².

    Args:
        order: The number of coefficients.
        window: The memory in seconds. The forgetting factor is exp(−1 / (`window` × sfreq)).

    Source: Schlögl 2000; Pawar and Dhage 2020.
    """
    if window * sfreq < order:
        raise SpecError(
            f"A window of {window:g} s holds too few samples to fit {order} coefficients. "
            f"Make it at least {order / sfreq:.3g} s."
        )
    start, noise = fit_ar(x, order)
    standardised = centred(x) * safe_divide(1, np.sqrt(noise[:, :1]))
    courses = _recursive_least_squares(standardised, start, math.exp(-1 / (window * sfreq)))
    return {f"a{lag + 1}": course for lag, course in enumerate(courses)}


@kernel
def _recursive_least_squares(rows: Array, start: Array, forgetting: float) -> Array:
    """Track the coefficients by Potter's square-root form, which is stable on band-passed data."""
    order, n = start.shape[1], rows.shape[1]
    courses = np.empty((order, len(rows), n))
    projected = np.empty(order)
    for row in range(len(rows)):
        x = rows[row]
        a, root, trace = start[row].copy(), np.eye(order), float(order)
        for t in range(n):
            if t >= order:
                kept = forgetting if trace < _LARGEST_TRACE else 1.0
                error, spread = x[t], kept
                for j in range(order):
                    total = 0.0
                    for i in range(order):
                        total += root[i, j] * x[t - 1 - i]
                    projected[j] = total
                    spread += total**2
                    error -= a[j] * x[t - 1 - j]
                shrink, growth, trace = 1 / (1 + np.sqrt(kept / spread)), 1 / np.sqrt(kept), 0.0
                for i in range(order):
                    gain = 0.0
                    for j in range(order):
                        gain += root[i, j] * projected[j]
                    gain /= spread
                    a[i] += gain * error
                    for j in range(order):
                        root[i, j] = (root[i, j] - shrink * gain * projected[j]) * growth
                        trace += root[i, j] ** 2
            for i in range(order):
                courses[i, row, t] = a[i]
    return courses
