"""The curves of a spectrum's model, and their fit by least squares within bounds."""

import numpy as np

from eegloom.plugin import Array, kernel

KNEE, PEAKS = 0, 1

_LN10 = np.log(10.0)
_MOST_STEPS = 200
_SMALLEST_GAIN = 1e-7  # of the squared error: a step that gains less is the last
_MOST_DAMPING = 1e12
_FAR = 8.0  # standard deviations, beyond which a Gaussian is lost in rounding


@kernel
def evaluate(curve: int, parameters: Array, freqs: Array, values: Array, slopes: Array) -> None:
    """Fill in a curve's log10 power, and a row of `slopes` for each of its parameters.

    Those are the offset, exponent and knee of a KNEE, or the centre, height and standard deviation
    of each of the PEAKS in turn.
    """
    for i in range(len(freqs)):
        if curve == PEAKS:
            values[i] = 0.0
            for first in range(0, len(parameters), 3):
                height, spread = parameters[first + 1], parameters[first + 2]
                z = (freqs[i] - parameters[first]) / spread
                bell = np.exp(-z * z / 2) if abs(z) < _FAR else 0.0
                values[i] += height * bell
                slopes[first, i] = height * bell * z / spread
                slopes[first + 1, i] = bell
                slopes[first + 2, i] = height * bell * z * z / spread
        else:
            rise = freqs[i] ** parameters[1]
            total = parameters[2] + rise
            values[i] = parameters[0] - np.log10(total)
            slopes[0, i] = 1.0
            slopes[1, i] = -np.log10(freqs[i]) * rise / total
            slopes[2, i] = -1 / (_LN10 * total)


@kernel
def fit(curve: int, parameters: Array, low: Array, high: Array, freqs: Array, y: Array) -> None:
    """Improve `parameters` in place, by the method of Levenberg and Marquardt."""
    count = len(parameters)
    values, slopes = np.empty(len(y)), np.empty((count, len(y)))
    curvature, downhill = np.empty((count, count)), np.empty(count)
    trial = np.empty(count)
    evaluate(curve, parameters, freqs, values, slopes)
    error, damping = _sum_squared_errors(values, y), 1e-3
    for _ in range(_MOST_STEPS):
        _build_normal_equations(slopes, values, y, curvature, downhill)
        for p in range(count):
            pushed_below = parameters[p] <= low[p] and downhill[p] < 0
            pushed_above = parameters[p] >= high[p] and downhill[p] > 0
            if pushed_below or pushed_above or curvature[p, p] < 1e-24:
                _hold(p, curvature, downhill)
        while True:
            step = _solve_step(curvature, downhill, damping)
            for p in range(count):
                trial[p] = min(max(parameters[p] + step[p], low[p]), high[p])
            evaluate(curve, trial, freqs, values, slopes)
            gain = error - _sum_squared_errors(values, y)
            if gain >= 0:
                break
            damping *= 5
            if damping > _MOST_DAMPING:
                return
        for p in range(count):
            parameters[p] = trial[p]
        if gain <= _SMALLEST_GAIN * error:
            return
        error, damping = error - gain, max(damping / 3, 1e-9)


@kernel
def _sum_squared_errors(values: Array, y: Array) -> float:
    """Return the sum of the squared differences."""
    total = 0.0
    for i in range(len(y)):
        total += (y[i] - values[i]) ** 2
    return total


@kernel
def _build_normal_equations(
    slopes: Array, values: Array, y: Array, curvature: Array, downhill: Array
) -> None:
    """Fill in JᵀJ, on and below its diagonal, and Jᵀ(y − values)."""
    for p in range(len(slopes)):
        total = 0.0
        for i in range(len(y)):
            total += slopes[p, i] * (y[i] - values[i])
        downhill[p] = total
        for q in range(p + 1):
            total = 0.0
            for i in range(len(y)):
                total += slopes[p, i] * slopes[q, i]
            curvature[p, q] = total


@kernel
def _hold(p: int, curvature: Array, downhill: Array) -> None:
    """Change the equations so that one parameter does not move."""
    for q in range(len(downhill)):
        curvature[p, q] = curvature[q, p] = 0.0
    curvature[p, p], downhill[p] = 1.0, 0.0


@kernel
def _solve_step(curvature: Array, downhill: Array, damping: float) -> Array:
    """Solve for the step by Cholesky's method. Unlike LAPACK's, it gives NaN where it fails."""
    count = len(downhill)
    factor, step = np.empty((count, count)), np.empty(count)
    for p in range(count):
        for q in range(p + 1):
            rest = curvature[p, q]
            for k in range(q):
                rest -= factor[p, k] * factor[q, k]
            if q < p:
                factor[p, q] = rest / factor[q, q]
            else:
                factor[p, p] = np.sqrt(rest + damping * curvature[p, p])
        rest = downhill[p]
        for k in range(p):
            rest -= factor[p, k] * step[k]
        step[p] = rest / factor[p, p]
    for p in range(count - 1, -1, -1):
        for k in range(p + 1, count):
            step[p] -= factor[k, p] * step[k]
        step[p] /= factor[p, p]
    return step
