"""Measures of the trajectory in a delay embedding."""

import math
from typing import Annotated, TypeAlias

import numpy as np
from scipy import fft

from eegloom.plugin import (
    Array,
    Indices,
    Positive,
    Range,
    SpecError,
    centred,
    extractor,
    kernel,
    require_samples,
    safe_divide,
)
from eegloom_fractal._fitting import fit_exponents
from eegloom_series import TIE, Delay, decorrelation_lags, deviations, in_samples

Dimension: TypeAlias = Annotated[int, Range(1, 30)]
Share: TypeAlias = Annotated[float, Range(0, 1, above=True)]

_LONGEST = 50_000
_SHORTEST = 50
_PARTS = 5  # a vector, the gap to its neighbours and the horizon each span at most a fifth

# Squared distances are binned by the leading bits of their floats: the exponent and three more.
_SPARE_BITS = 49
_FIRST_BIN, _LAST_BIN = (np.array([2.0**-40, 2.0**24]).view(np.int64) >> _SPARE_BITS).tolist()
_RADII = np.sqrt((np.arange(_FIRST_BIN + 1, _LAST_BIN + 2) << _SPARE_BITS).view(np.float64))


@extractor(max_samples=_LONGEST, scale_free=True, offset_free=True)
def correlation_dimension(
    x: Array,
    sfreq: float,
    order: Dimension = 5,
    delay: Delay = None,
    shares: tuple[Share, Share] = (0.005, 0.1),
) -> Array:
    """The correlation dimension D2: how the number of close pairs of states grows with distance.

    A state is a vector of `order` samples, `delay` apart. C(r) is the share of pairs of states less
    than r apart (Euclidean), among those more than one mean period apart in time. D2 is the slope
    of ln C(r) against ln r, over the radii whose C(r) is within `shares`. There are eight evenly
    spaced radii per doubling of r², and one of them equals the standard deviation. An epoch of EEG
    is too short to prove a low dimension, so use D2 only as a feature. A flat channel gives 0.

    Every sample starts a delay vector, so the result depends on the sampling rate a little.

    Needs 50 samples, and at least five times the span of a vector. Takes up to 50,000 samples.
    Cost: quadratic.

    Args:
        order: The embedding dimension, which D2 cannot much exceed.
        delay: Seconds between a vector's samples. By default, for each series, the lag at which
            its autocorrelation falls to 1 − 1/e, or the longest that the epoch allows.
        shares: The minimum and maximum C(r) of the scaling region.

    Source: Grassberger and Procaccia 1983; Theiler 1986.
    """
    if shares[0] >= shares[1]:
        raise SpecError(f"shares must be [minimum, maximum], not {list(shares)}.")
    x, lags, periods = _embedding(x, sfreq, order, delay)
    pairs = _pairs_by_distance(x * (1 + TIE), order, lags, periods).cumsum(axis=-1)
    sums = pairs / pairs[:, -1:]
    return fit_exponents(_RADII, np.where((sums >= shares[0]) & (sums <= shares[1]), sums, 0), 0.0)


@extractor(max_samples=_LONGEST, scale_free=True, offset_free=True)
def lyapunov(
    x: Array,
    sfreq: float,
    order: Dimension = 5,
    delay: Delay = None,
    horizon: Positive | None = None,
) -> Array:
    """The largest Lyapunov exponent: how fast neighbouring states diverge, in nats per second.

    A state is a vector of `order` samples, `delay` apart. Each state is paired with its nearest
    neighbour (Euclidean) that is not identical and is more than one mean period away in time. Ties
    go to the earliest. The exponent is the slope of the pairs' mean log distance against time.
    Noise also makes neighbours diverge, so a positive value does not prove chaos. A flat channel
    gives 0.

    A higher rate gives more states and nearer neighbours, so the result depends on the sampling
    rate.

    Needs 50 samples, and at least five times both `horizon` and the span of a vector. Takes up to
    50,000 samples. Cost: quadratic.

    Args:
        order: The embedding dimension.
        delay: Seconds between a vector's samples. By default, for each series, the lag at which
            its autocorrelation falls to 1 − 1/e, or the longest that the epoch allows.
        horizon: Seconds for which pairs are followed. By default one mean period: the inverse of
            the power spectrum's mean frequency, and at most a fifth of the epoch. A short horizon
            underestimates the exponent, because pairs take a few steps to align with the direction
            of fastest growth.

    Source: Rosenstein, Collins and De Luca 1993.
    """
    x, lags, periods = _embedding(x, sfreq, order, delay)
    horizons = periods
    if horizon is not None:
        require_samples(x, _PARTS * in_samples(horizon, sfreq))
        horizons = np.full(len(x), in_samples(horizon, sfreq))
    rates = np.zeros(len(x))
    for row, series in enumerate(x):
        neighbours = _neighbours(series[: -horizons[row]], order, lags[row], periods[row])
        rates[row] = _divergence(series, neighbours, order, lags[row], horizons[row])
    return rates * sfreq


def _embedding(x: Array, sfreq: float, order: int, delay: Delay) -> tuple[Array, Indices, Indices]:
    """Return the standardised rows, and each row's delay and mean period in samples."""
    lag, longest = in_samples(delay, sfreq), x.shape[-1] // _PARTS
    require_samples(x, max(_SHORTEST, _PARTS * (order - 1) * lag))
    x = safe_divide(centred(x), deviations(x)[:, None])
    lags = np.full(len(x), lag)
    if delay is None:
        lags = decorrelation_lags(x, 1 - 1 / math.e).clip(1, longest // max(order - 1, 1))
    power = np.abs(fft.rfft(x)) ** 2
    periods = safe_divide(power.sum(axis=-1), np.vecdot(power, fft.rfftfreq(x.shape[-1])))
    return x, lags, (periods + 0.5 + 1e-6).astype(np.intp).clip(1, longest)


@kernel
def _distances(x: Array, state: int, first: int, order: int, lag: int, squares: Array) -> None:
    """Fill `squares` with the squared distances from one state to those from `first` on."""
    for j in range(len(squares)):
        squares[j] = 0.0
    for shift in range(0, order * lag, lag):
        own, others = x[state + shift], x[first + shift :]
        for j in range(len(squares)):
            squares[j] += (others[j] - own) ** 2


@kernel
def _pairs_by_distance(rows: Array, order: int, lags: Indices, gaps: Indices) -> Array:
    """Count each row's pairs of states between each radius and the previous one."""
    counts = np.zeros((len(rows), _LAST_BIN - _FIRST_BIN + 1), np.int64)
    squares = np.empty(rows.shape[1])
    bits = squares.view(np.int64)
    for row in range(len(rows)):
        states = rows.shape[1] - (order - 1) * lags[row]
        for first in range(gaps[row] + 1, states):
            state = first - gaps[row] - 1
            _distances(rows[row], state, first, order, lags[row], squares[: states - first])
            for j in range(states - first):
                bits[j] = min(max(bits[j] >> _SPARE_BITS, _FIRST_BIN), _LAST_BIN) - _FIRST_BIN
            for j in range(states - first):
                counts[row, np.uint64(bits[j])] += 1
    return counts.astype(np.float64)


@kernel
def _neighbours(x: Array, order: int, lag: int, gap: int) -> Indices:
    """Find each state's nearest neighbour over `gap` samples away, or itself if there is none."""
    states = len(x) - (order - 1) * lag
    neighbours, nearest, squares = np.arange(states), np.full(states, np.inf), np.empty(states)
    for state in range(states - gap - 1):
        first = state + gap + 1
        _distances(x, state, first, order, lag, squares[: states - first])
        others, theirs = neighbours[first:], nearest[first:]
        for j in range(states - first):
            nearer = (squares[j] > TIE**2) & (squares[j] < theirs[j])
            others[j] = state if nearer else others[j]
            theirs[j] = squares[j] * (1 - 10 * TIE) if nearer else theirs[j]
        least = nearest[state]
        for j in range(states - first):
            if squares[j] < least and squares[j] > TIE**2:
                neighbours[state], least = first + j, squares[j] * (1 - 10 * TIE)
    return neighbours


@kernel
def _divergence(x: Array, neighbours: Indices, order: int, lag: int, horizon: int) -> float:
    """Return the slope of the mean log distance between neighbours, ignoring identical ones."""
    logs, counts = np.zeros(horizon + 1), np.zeros(horizon + 1)
    for state, other in enumerate(neighbours):
        for step in range(horizon + 1):
            square = 0.0
            for shift in range(step, step + order * lag, lag):
                square += (x[state + shift] - x[other + shift]) ** 2
            if square > TIE**2:
                logs[step] += np.log(square) / 2
                counts[step] += 1
    moment = spread = 0.0
    for step in range(horizon + 1):
        if not counts[step]:
            return 0.0
        moment += (step - horizon / 2) * logs[step] / counts[step]
        spread += (step - horizon / 2) ** 2
    return moment / spread
