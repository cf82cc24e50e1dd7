"""The amplitude, latency and width of an evoked peak in a single trial."""

import numpy as np

from eegloom.plugin import Array, Indices, Signal, SpecError, centred, kernel, require_samples
from eegloom_series import fit_ar
from eegloom_tracking._mixture import draw, fit_squared_scale, normalise, observe
from eegloom_tracking._model import innovations, standardise_rows

_NARROWEST, _WIDEST = 0.015, 0.08  # seconds, as the σ of a Gaussian
_REACH = 3 * _WIDEST  # samples further than this from the range of latencies are not observed
_PRIOR_VARIANCE = 25.0  # of the amplitude and the baseline, in the epoch's variances
_GOLDEN = (np.sqrt(5) - 1) / 2
_MOST_CELLS = 20_000_000  # particles times samples


def fit_peak(
    signal: Signal, span: tuple[float, float], order: int, count: int, dof: float, seed: int | None
) -> dict[str, Array]:
    """Return the posterior means of a peak whose latency lies in `span`, for each row."""
    (first, last), times = span, signal.times
    x, _, std = standardise_rows(signal, order)
    if not signal.tmin <= first < last <= signal.tmin + signal.duration:
        raise SpecError(
            f"peak must be [earliest, latest] inside epochs that run from {signal.tmin:g} to "
            f"{signal.tmin + signal.duration:g} s, not [{first:g}, {last:g}]."
        )
    start, stop = times.searchsorted(np.array([first - _REACH, last + _REACH]))
    observed = slice(max(0, start - order), stop)
    require_samples(x[:, observed], order + 2, _MOST_CELLS // count)
    # A lattice covers the prior more evenly than independent draws do.
    places = np.arange(count) + 0.5
    latencies = first + (last - first) * places / count
    widths = _NARROWEST * (_WIDEST / _NARROWEST) ** (places * _GOLDEN % 1)
    shapes = _gaussians(times[observed, None], latencies, widths)
    priors = np.array([latencies, widths])
    gammas, offsets, _ = draw(seed, len(shapes), count, dof)

    def estimates(background: Array, coefficients: Array) -> Array:
        noise = fit_squared_scale(innovations(background, coefficients), dof)
        errors = innovations(x[:, observed], coefficients)
        return _filter(errors, coefficients, shapes, priors, noise, dof, gammas, offsets)

    # An AR model of the raw epoch would absorb the peak, so subtract a first estimate before
    # fitting.
    amplitude, latency, width = estimates(x, np.zeros((len(x), order)))[:, :, None]
    background = centred(x - amplitude * _gaussians(times, latency, width))
    amplitude, latency, width = estimates(background, fit_ar(background, order)[0])
    varies = std > 0
    return {"amplitude": amplitude * std, "latency": latency * varies, "width": width * varies}


def _gaussians(times: Array, latencies: Array, widths: Array) -> Array:
    return np.asarray(np.exp(-(((times - latencies) / widths) ** 2) / 2))


@kernel
def _filter(
    errors: Array,
    coefficients: Array,
    shapes: Array,
    priors: Array,
    noise: Array,
    dof: float,
    gammas: Array,
    places: Indices,
) -> Array:
    """Track an amplitude and a baseline in the whitened samples, with one peak shape per particle.

    There is no resampling. Shapes never change, so it could only lose some of them.
    """
    order, count = coefficients.shape[1], shapes.shape[1]
    estimates = np.zeros((3, len(errors)))
    regressors, work, weights = np.empty((2, count)), np.empty((4, count)), np.empty(count)
    for row, a in enumerate(coefficients):
        means, covariances = np.zeros((2, count)), np.zeros((2, 2, count))
        log_weights, constant = np.zeros(count), 1 - a.sum()
        for p in range(count):
            covariances[0, 0, p] = covariances[1, 1, p] = _PRIOR_VARIANCE
            regressors[1, p] = constant
        for t, error in enumerate(errors[row]):
            for p in range(count):
                regressors[0, p] = shapes[t + order, p]
            for lag in range(order):
                for p in range(count):
                    regressors[0, p] -= a[lag] * shapes[t + order - 1 - lag, p]
            drawn = gammas[places[t] :]
            observe(
                means, covariances, log_weights, regressors, error, noise[row], dof, drawn, work
            )
        normalise(log_weights, weights)
        for p in range(count):
            estimates[0, row] += weights[p] * means[0, p]
            estimates[1, row] += weights[p] * priors[0, p]
            estimates[2, row] += weights[p] * priors[1, p]
    return estimates
