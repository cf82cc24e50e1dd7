import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose
from scipy.spatial.distance import cdist

from eegloom import EegloomError, Signal, extract
from eegloom.testing import example_signal

STEPS = ["correlation_dimension", "lyapunov"]


def _states(x, order, lag):
    x = (x - x.mean()) / x.std()
    if lag is None:
        correlation = np.correlate(x, x, "full")[len(x) - 1 :] / len(x)
        lag = min(np.argmax(correlation <= 1 - 1 / np.e), len(x) // 5 // (order - 1))
    power = np.abs(np.fft.rfft(x)) ** 2
    period = round(1 / np.average(np.fft.rfftfreq(len(x)), weights=power))
    return sliding_window_view(x, (order - 1) * lag + 1)[:, ::lag], min(period, len(x) // 5)


def correlation_dimension(x, order=5, lag=None):
    states, period = _states(x, order, lag)
    distances = np.sort(cdist(states, states)[np.triu_indices(len(states), period + 1)])
    radii = np.sqrt(np.outer(2.0 ** np.arange(-30, 10), 1 + np.arange(8) / 8)).ravel()
    sums = np.searchsorted(distances, radii) / len(distances)
    region = (sums >= 0.005) & (sums <= 0.1)
    return np.polyfit(np.log(radii[region]), np.log(sums[region]), 1)[0]


def lyapunov(x, order=5, lag=None, horizon=None):
    states, period = _states(x, order, lag)
    steps = np.arange((horizon or period) + 1)
    starts = np.arange(len(states) - steps[-1])
    distances = cdist(states[starts], states[starts])
    distances[np.abs(starts - starts[:, None]) <= period] = np.inf
    nearest = distances.argmin(axis=1)
    apart = [np.linalg.norm(states[starts + k] - states[nearest + k], axis=1) for k in steps]
    return np.polyfit(steps, np.log(apart).mean(axis=1), 1)[0]


def _orbit(rule, n=3000):
    x = [0.1, 0.2]
    for _ in range(n + 100):
        x.append(rule(x[-1], x[-2]))
    return Signal(x[-n:], 10)


HENON = _orbit(lambda x, before: 1 - 1.4 * x * x + 0.3 * before)
LOGISTIC = _orbit(lambda x, _: 4 * x * (1 - x))
TONE = Signal(np.sin(0.3 * np.arange(6000)), 10)


@pytest.mark.parametrize(
    ("spec", "reference"),
    [
        ("correlation_dimension", correlation_dimension),
        ("correlation_dimension(3, delay=0.03)", lambda x: correlation_dimension(x, 3, 4)),
        ("lyapunov", lambda x: 128 * lyapunov(x)),
        ("lyapunov(3, delay=0.03, horizon=0.05)", lambda x: 128 * lyapunov(x, 3, 4, 6)),
    ],
)
def test_step_equals_brute_force(spec, reference):
    signal = example_signal(4)[:2]
    expected = np.apply_along_axis(reference, -1, signal.data)
    assert_allclose(extract(signal, spec).values, expected, rtol=1e-9)


@pytest.mark.parametrize(
    ("signal", "spec", "known", "within"),
    [
        (HENON, "correlation_dimension(order=2)", 1.21, 0.05),
        (TONE, "correlation_dimension", 1, 0.05),
        (HENON, "lyapunov(order=2, horizon=0.8)", 10 * 0.419, 0.2),
        (LOGISTIC, "lyapunov(order=1)", 10 * np.log(2), 0.1),
        (TONE, "lyapunov", 0, 0.02),
    ],
)
def test_known_attractors(signal, spec, known, within):
    assert extract(signal, spec).values[0, 0] == pytest.approx(known, abs=within)


@pytest.mark.parametrize("step", STEPS)
def test_tied_distances_count_alike_in_any_unit(step):
    x = np.random.default_rng(0).integers(0, 5, (20, 200)).astype(float)
    volts = (x + 4200.1) * 1e-6
    assert_allclose(extract(Signal(volts, 1), step).values, extract(Signal(x, 1), step).values)


@pytest.mark.parametrize("step", STEPS)
def test_a_flat_channel_gives_zero(step):
    with pytest.warns(UserWarning, match="Flat channel"):
        assert not extract(Signal(np.full(99, 4200.1), 1), step).values.any()


@pytest.mark.parametrize(
    ("spec", "samples", "message"),
    [
        ("lyapunov", 360_000, "at most 50,000 .* windows"),
        ("correlation_dimension", 360_000, "at most 50,000 .* windows"),
        ("lyapunov(delay=2)", 200, "delay must be seconds"),
        ("lyapunov(delay=0.2)", 200, "at least 400 samples"),
        ("lyapunov(horizon=1)", 200, "at least 500 samples"),
        ("correlation_dimension(shares=[0.2, 0.1])", 200, "minimum, maximum"),
    ],
)
def test_refusals(spec, samples, message):
    with pytest.raises(EegloomError, match=message):
        extract(Signal(np.arange(samples), 100), spec)
