import math

import antropy
import numpy as np
import pytest
from numpy.testing import assert_allclose

from eegloom import EegloomError, Signal, extract
from eegloom.testing import example_signal

STEPS = ["sample_entropy", "approximate_entropy", "multiscale_entropy", "kolmogorov_entropy"]


def _matching(x, length, count, radius):
    """Which of the first `count` templates match each other."""
    near = np.abs(x - x[:, None]) <= radius
    return np.all([near[k : k + count, k : k + count] for k in range(length)], axis=0)


def sample_entropy(x, order, radius):
    b, a = (np.triu(_matching(x, m, len(x) - order, radius), 1).sum() for m in (order, order + 1))
    return np.log(b / a if a else (len(x) - order) * (len(x) - order - 1) / 2)


def approximate_entropy(x, order, radius):
    shares = [_matching(x, m, len(x) - m + 1, radius).mean(axis=0) for m in (order, order + 1)]
    return np.log(shares[0]).mean() - np.log(shares[1]).mean()


def multiscale_entropy(x):
    coarse = (x[: len(x) // k * k].reshape(-1, k).mean(axis=1) for k in range(1, 6))
    return [sample_entropy(each, 2, 0.2 * x.std()) for each in coarse]


def kolmogorov_entropy(x, order=2, steps=2):
    length = order + steps
    matching = (_matching(x, m, len(x) - length + 1, 0.2 * x.std()) for m in (order, length))
    shorter, longer = (np.triu(each, length).sum() for each in matching)
    return np.log(shorter / longer) / steps


@pytest.mark.parametrize(
    ("spec", "reference"),
    [
        ("sample_entropy", antropy.sample_entropy),
        ("sample_entropy(3, 0.5)", lambda x: antropy.sample_entropy(x, 3, 0.5 * x.std())),
        ("approximate_entropy", antropy.app_entropy),
        ("approximate_entropy(3, 0.5)", lambda x: antropy.app_entropy(x, 3, 0.5 * x.std())),
        ("multiscale_entropy", multiscale_entropy),
        ("kolmogorov_entropy", lambda x: 128 * kolmogorov_entropy(x)),
        ("kolmogorov_entropy(order=1, steps=3)", lambda x: 128 * kolmogorov_entropy(x, 1, 3)),
    ],
)
def test_step_equals_its_reference(spec, reference):
    signal = example_signal(4)[:1]
    expected = np.array([reference(x) for x in signal.data[0]]).T.ravel()
    assert_allclose(extract(signal, spec).values[0], expected, rtol=1e-10)


@pytest.mark.parametrize("reference", [sample_entropy, approximate_entropy])
@pytest.mark.parametrize("order", [1, 2, 5, 32])
def test_counts_are_exact_around_the_edges_of_words(reference, order):
    rng = np.random.default_rng(order)
    for samples in [order + 2, *range(61, 68), *range(123, 131)]:
        x = np.resize(rng.integers(0, 9, 7), samples) + 5.0 * (rng.random(samples) < 0.05)
        actual = extract(Signal(x, 1), f"{reference.__name__}({order}, 0.45)").values
        assert_allclose(actual, reference(x, order, 0.45 * x.std()), atol=1e-12)


def test_the_sample_entropy_of_white_noise_is_known():
    noise = Signal(np.random.default_rng(0).normal(size=10_000), 1)
    known = [-np.log(math.erf(0.1 * scale**0.5)) for scale in range(1, 6)]
    assert_allclose(extract(noise, "multiscale_entropy").values[0], known, atol=0.04)


def test_sample_entropy_is_its_upper_bound_where_nothing_matches():
    ramp = Signal(np.arange(17), 1)
    assert_allclose(extract(ramp, "sample_entropy").values, np.log(15 * 14 / 2))


def test_the_kolmogorov_entropy_of_the_henon_map():
    x = [0.1, 0.2]
    for _ in range(5000):
        x.append(1 - 1.4 * x[-1] ** 2 + 0.3 * x[-2])
    rate = extract(Signal(x[100:], 10), "kolmogorov_entropy(order=10, steps=6)").values
    assert rate[0, 0] == pytest.approx(10 * 0.325, rel=0.1)  # Grassberger and Procaccia's figure


@pytest.mark.parametrize("step", STEPS)
def test_a_difference_equal_to_the_tolerance_matches_in_any_unit(step):
    x = np.random.default_rng(0).permutation(np.repeat([-3.0, -2, -1, 0, 1, 2, 3], 30))  # std 2
    values = extract(Signal([x, x * 1e-6, x * 0.3 + 4200], 1), f"{step}(tolerance=0.5)").values
    wider = extract(Signal([x, x, x], 1), f"{step}(tolerance=0.501)").values
    assert_allclose(values, wider)


@pytest.mark.parametrize("step", STEPS)
def test_a_flat_channel_gives_zero(step):
    with pytest.warns(UserWarning, match="Flat channel"):
        assert not extract(Signal(np.full(99, 4200.1), 1), step).values.any()


@pytest.mark.parametrize("step", STEPS)
def test_an_hour_is_refused(step):
    with pytest.raises(EegloomError, match=r"at most .* windows"):
        extract(Signal(np.arange(360_000), 100), step)


def test_samples_whose_squares_overflow_are_refused():
    with pytest.raises(EegloomError, match="too large"):
        extract(Signal(1e200 * np.arange(50), 1), "sample_entropy")


def test_the_kolmogorov_entropy_of_a_tone_nears_zero_only_as_the_order_grows():
    tone = Signal(np.sin(2 * np.pi * 10.37 * np.arange(512) / 128), 128)
    default, half_a_cycle = (
        extract(tone, f"kolmogorov_entropy(order={order})").values.item() for order in (2, 7)
    )
    assert default > 10
    assert half_a_cycle < 1
