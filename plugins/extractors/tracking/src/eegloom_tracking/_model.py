"""The model that both filters follow: autoregressive coefficients that drift at random."""

from typing import Annotated

import attrs
import numpy as np

from eegloom.plugin import Array, Decomposition, Range, Signal, Spec, centred, safe_divide
from eegloom_series import fit_ar

SUMMARY = "stats(measures=[mean, std])"
LEAST_NOISE = 1e-12  # of the signal's variance, so that no sample is trusted entirely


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
        x, start, std = standardised(signal, self.order)
        courses = self._track(x, start, self.drift**2, self.drift**2 / signal.sfreq)
        courses[:, std == 0] = 0
        names = [f"{kind}{lag + 1}" for kind in ("a", "sd") for lag in range(self.order)]
        return {
            name: signal.replace(data=course.reshape(signal.shape), unit=None)
            for name, course in zip(names, courses, strict=True)
        }

    def _track(self, x: Array, start: Array, doubt: float, diffusion: float) -> Array:
        """Each coefficient's posterior mean, then each one's deviation, for every row and sample.

        `doubt` is a coefficient's variance at the start, and `diffusion` what a sample adds to it.
        """
        raise NotImplementedError


def standardised(signal: Signal, order: int) -> tuple[Array, Array, Array]:
    """Each row with a mean of 0 and a variance of 1, its Burg coefficients, and its deviation."""
    rows = signal.data.reshape(-1, signal.shape[-1])
    coefficients, noise = fit_ar(rows, order)
    std = np.sqrt(noise[:, 0])
    return centred(rows) * safe_divide(1, std[:, None]), coefficients, std


def innovations(x: Array, coefficients: Array) -> Array:
    """What each row's coefficients fail to predict, from the first sample with a whole past."""
    order = coefficients.shape[1]
    errors = x[:, order:].copy()
    for lag in range(1, order + 1):
        errors -= coefficients[:, lag - 1, None] * x[:, order - lag : -lag]
    return errors
