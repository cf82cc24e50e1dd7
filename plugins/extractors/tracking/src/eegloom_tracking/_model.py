"""The model that both filters follow: autoregressive coefficients that drift at random."""

from typing import Annotated

import attrs
import numpy as np

from eegloom.plugin import Array, Decomposition, Range, Signal, Spec, centred, safe_divide
from eegloom_series import fit_ar

SUMMARY = "stats(measures=[mean, std])"
LEAST_NOISE = 1e-12  # of the signal's variance: keeps the noise variance above zero


class Tracker(Decomposition):
    """A decomposition into the courses of drifting coefficients, and of their uncertainty.

    Args:
        order: The number of coefficients.
        drift: The standard deviation of a coefficient's change in one second.
    """

    order: Annotated[int, Range(1, 50)] = 6
    drift: Annotated[float, Range(0, 10, above=True)] = 0.1
    features: Spec = attrs.field(default=SUMMARY, kw_only=True)

    def split(self, signal: Signal) -> dict[str, Signal]:
        x, start, std = standardise_rows(signal, self.order)
        courses = self._track(x, start, self.drift**2, self.drift**2 / signal.sfreq)
        courses[:, std == 0] = 0
        names = [f"{kind}{lag + 1}" for kind in ("a", "sd") for lag in range(self.order)]
        return {
            name: signal.replace(data=course.reshape(signal.shape), unit=None)
            for name, course in zip(names, courses, strict=True)
        }

    def _track(self, x: Array, start: Array, initial_variance: float, diffusion: float) -> Array:
        """Return the coefficients' posterior means, then their deviations, by row and sample.

        `diffusion` is the variance that each sample adds to a coefficient.
        """
        raise NotImplementedError


def standardise_rows(signal: Signal, order: int) -> tuple[Array, Array, Array]:
    """Return the standardised rows, their Burg coefficients and their standard deviations."""
    rows = signal.data.reshape(-1, signal.shape[-1])
    coefficients, noise = fit_ar(rows, order)
    std = np.sqrt(noise[:, 0])
    return centred(rows) * safe_divide(1, std[:, None]), coefficients, std


def innovations(x: Array, coefficients: Array) -> Array:
    """Return each row's prediction errors, from the first sample that has all its lags."""
    order = coefficients.shape[1]
    errors = x[:, order:].copy()
    for lag in range(1, order + 1):
        errors -= coefficients[:, lag - 1, None] * x[:, order - lag : -lag]
    return errors
