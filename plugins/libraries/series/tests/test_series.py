import numpy as np
from scipy import signal, stats

from eegloom_series import Statistics, decorrelation_lags, fit_ar

NOISE = np.random.default_rng(0).standard_normal((2, 20_000))


def test_moments_are_scipys():
    np.testing.assert_allclose(Statistics(NOISE).kurtosis(), stats.kurtosis(NOISE, axis=1))


def test_a_known_process_is_recovered():
    coefficients, _ = fit_ar(signal.lfilter([1], [1, -0.9, 0.5], NOISE), 2)
    np.testing.assert_allclose(coefficients, [[0.9, -0.5]] * 2, atol=0.03)


def test_a_sine_decorrelates_in_a_quarter_of_its_period():
    assert decorrelation_lags(np.sin(2 * np.pi * np.arange(4200) / 42)[None], 0) == 11
