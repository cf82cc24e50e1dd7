"""The particle filter."""

from typing import Annotated

import numpy as np

from eegloom.plugin import (
    Array,
    FeatureSet,
    Indices,
    Range,
    Seed,
    Signal,
    SpecError,
    columns_for,
    kernel,
)
from eegloom_tracking._mixture import draw, fit_squared_scale, normalise, observe, resample
from eegloom_tracking._model import SUMMARY, Tracker, innovations
from eegloom_tracking._peak import fit_peak

_FOR_COEFFICIENTS = 32
_FOR_A_PEAK = 256


class Particle(Tracker, name="particle", offset_free=True):
    """Drifting autoregressive coefficients, or an evoked peak, by a particle filter.

    The model and the components are those of `kalman`, but the noise follows Student's
    distribution. Each particle draws the noise's precision at every sample and runs a Kalman filter
    given those; particles are resampled when fewer than half are effective. As `dof` grows, the
    result becomes that of `kalman`. It does not depend on the unit.

    It is robust to outliers in the driving noise. Those only slow `kalman` down, so the benefit is
    modest, and appears when the coefficients drift. A spike that is added to the recording is
    different, because it also enters the lags of the following samples. It still pulls the
    coefficients towards 0, about half as far as in `kalman`.

    With `peak`, it fits one evoked peak instead. The model is A exp(−(t − latency)² / 2 width²)
    plus a baseline and an autoregressive background with the same heavy tails. Each particle has a
    latency in the given range and a width from 15 to 80 ms. The columns are the posterior means of
    the signed `amplitude`, and of `latency` and `width` in seconds. Each epoch is fitted
    separately, whereas Mohseni et al. carry estimates from one trial to the next.

    A flat channel gives 0.

    Lags are in samples, so the result depends on the sampling rate. Above about 250 Hz, `resample`
    first.

    Needs `order` + 2 samples. Cost: samples × particles × order².

    Args:
        n_particles: By default 32, or 256 for a peak.
        dof: The degrees of freedom of the noise. Fewer give heavier tails.
        peak: The earliest and latest time of an evoked peak in seconds, as in `[0.25, 0.5]`.

    Source: Chen and Liu 2000; Mohseni et al. 2009.
    """

    n_particles: Annotated[int, Range(1, 10_000)] | None = None
    dof: Annotated[float, Range(1, 1e6)] = 4.0
    peak: tuple[float, float] | None = None
    random_state: Seed = None

    def check(self) -> None:
        super().check()
        if self.peak is not None and str(self.features) != SUMMARY:
            raise SpecError(
                "With peak there are no components to take features of. Drop peak or features."
            )

    def split(self, signal: Signal) -> dict[str, Signal]:
        if self.peak is not None:
            raise SpecError("A peak has no components. Use extract, or drop peak.")
        return super().split(signal)

    def apply(self, signal: Signal) -> FeatureSet:
        if self.peak is None:
            return super().apply(signal)
        count, dof = self.n_particles or _FOR_A_PEAK, float(self.dof)
        measures = fit_peak(signal, self.peak, self.order, count, dof, self.random_state)
        values = np.hstack([each.reshape(len(signal), -1) for each in measures.values()])
        return self.table(signal, values, columns_for("particle", measures, signal.channels))

    def _track(self, x: Array, start: Array, initial_variance: float, diffusion: float) -> Array:
        count, dof = int(self.n_particles or _FOR_COEFFICIENTS), float(self.dof)
        noise = fit_squared_scale(innovations(x, start), dof)
        draws = draw(self.random_state, x.shape[-1], count, dof)
        return _filter(x, start, noise, float(initial_variance), diffusion, count, dof, *draws)


@kernel
def _filter(
    rows: Array,
    start: Array,
    noise: Array,
    initial_variance: float,
    diffusion: float,
    count: int,
    dof: float,
    gammas: Array,
    places: Indices,
    uniforms: Array,
) -> Array:
    order, n = start.shape[1], rows.shape[1]
    courses = np.empty((2 * order, len(rows), n))
    past, work, weights = np.empty((order, count)), np.empty((order + 2, count)), np.empty(count)
    for row in range(len(rows)):
        x = rows[row]
        states, log_weights = np.zeros((order * (order + 1), count)), np.zeros(count)
        means, covariances = states[:order], states[order:].reshape(order, order, count)
        for i in range(order):
            for p in range(count):
                means[i, p], covariances[i, i, p] = start[row, i], initial_variance
        for t in range(n):
            if t >= order:
                for i in range(order):
                    for p in range(count):
                        past[i, p] = x[t - 1 - i]
                        covariances[i, i, p] += diffusion
                drawn = gammas[places[t] :]
                observe(means, covariances, log_weights, past, x[t], noise[row], dof, drawn, work)
            effective = normalise(log_weights, weights)
            for i in range(order):
                mean = variance = 0.0
                for p in range(count):
                    mean += weights[p] * means[i, p]
                for p in range(count):
                    variance += weights[p] * (covariances[i, i, p] + (means[i, p] - mean) ** 2)
                courses[i, row, t], courses[order + i, row, t] = mean, np.sqrt(max(variance, 0.0))
            if effective < count / 2:
                resample(states, weights, uniforms[t])
                log_weights[:] = 0.0
    return courses
