"""Fits autoregressive models to rows of samples."""

from typing import Literal, TypeAlias

import numpy as np

from eegloom.plugin import Array, kernel, means, require_samples

Method: TypeAlias = Literal["burg", "yule_walker"]

_EXHAUSTED = 1e-24  # an error below this share of the signal's power is only rounding


def fit_ar(
    rows: Array, order: int, method: Method = "burg", least_noise: float = 0.0
) -> tuple[Array, Array]:
    """Return each row's coefficients, and its residual variance at orders 0 to `order`.

    The model stops growing once that variance is down to `least_noise` times the row's.
    """
    require_samples(rows, order + 2)
    return _fit(rows, means(rows), int(order), method == "burg", least_noise)


@kernel
def _fit(
    rows: Array, centres: Array, order: int, burg: bool, least_noise: float
) -> tuple[Array, Array]:
    """Run Levinson's recursion on reflection coefficients from the lattice errors.

    Burg's method sums the errors inside the epoch. Summing them over the epoch padded with
    zeros instead solves the Yule-Walker equations.
    """
    n = rows.shape[1]
    coefficients, noise = np.zeros((len(rows), order)), np.zeros((len(rows), order + 1))
    padding = 0 if burg else order
    forward, backward = np.empty(n + 2 * padding), np.empty(n + 2 * padding)
    for row in range(len(rows)):
        x = rows[row]
        noise[row, 0] = _centre(x, centres[row], forward, backward, padding) / n
        a = coefficients[row]
        for lag in range(order):
            ahead, behind = forward[lag + 1 :], backward[: len(backward) - lag - 1]
            reflection = _reflect(ahead, behind, _EXHAUSTED * n * noise[row, 0])
            least = least_noise * noise[row, 0]
            if least > 0 and noise[row, lag] * (1 - reflection**2) < least:
                reflection = np.sign(reflection) * np.sqrt(max(1 - least / noise[row, lag], 0.0))
            for i in range((lag + 1) // 2):
                j = lag - 1 - i
                a[i], a[j] = a[i] - reflection * a[j], a[j] - reflection * a[i]
            a[lag] = reflection
            noise[row, lag + 1] = noise[row, lag] * max(1 - reflection**2, 0.0)
    return coefficients, noise


@kernel
def _centre(x: Array, mean: float, forward: Array, backward: Array, padding: int) -> float:
    """Fill the forward and backward errors with the centred samples, and return their energy."""
    for errors in (forward, backward):
        errors[:padding] = errors[len(errors) - padding :] = 0.0
        inside, energy = errors[padding:], 0.0
        for i in range(len(x)):
            inside[i] = x[i] - mean
            energy += inside[i] ** 2  # np.dot would load SciPy's BLAS
    return energy


@kernel
def _reflect(ahead: Array, behind: Array, floor: float) -> float:
    """Return the next reflection coefficient, and update both errors in place."""
    cross = power = 0.0
    for i in range(len(ahead)):
        cross += ahead[i] * behind[i]
        power += ahead[i] ** 2 + behind[i] ** 2
    reflection = 2 * cross / power if power > floor else 0.0
    for i in range(len(ahead)):
        ahead[i], behind[i] = ahead[i] - reflection * behind[i], behind[i] - reflection * ahead[i]
    return reflection
