import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad
from scipy.signal import freqz, lfilter
from statsmodels.regression.linear_model import yule_walker

from eegloom import EegloomError, Signal, extract, pipeline
from eegloom.testing import example_signal


def _power(coefficients, variance, low, high, sfreq):
    def density(freq):
        response = freqz(1, [1, *np.negative(coefficients)], [freq], fs=sfreq)[1][0]
        return 2 * variance * abs(response) ** 2 / sfreq

    return quad(density, low, high)[0]


@pytest.mark.filterwarnings("ignore::FutureWarning")
def test_power_is_the_integral_of_the_spectrum_of_statsmodels_model():
    signal = example_signal()[0].pick(["C3"])
    coefficients, std = yule_walker(signal.data.ravel(), 16, method="mle")
    features = extract(signal, "ar_spectrum(method=yule_walker)")
    expected = [_power(coefficients, std**2, *column.hz, 128) for column in features.columns]
    assert_allclose(features.values[0], np.log(expected), atol=1e-8)


@pytest.mark.parametrize("noise", [1, 1e-2, 1e-4])
def test_the_bands_sum_to_the_variance_however_sharp_the_peak(noise):
    x = 2 * np.sin(2 * np.pi * 10.37 * np.arange(512) / 128)
    x += noise * np.random.default_rng(0).standard_normal(512)
    spec = "ar_spectrum(bands=[[0, 9], [9, 12], [12, 64]], scale=absolute)"
    power = extract(Signal(x, 128), spec).values[0]
    assert power.sum() == pytest.approx(x.var(), rel=1e-5)
    assert power[1] == pytest.approx(2, rel=0.15)


@pytest.mark.parametrize(("freq", "band"), [(2, 0), (10, 2), (10.37, 2), (16, 3), (32, 4)])
def test_a_tone_without_noise_keeps_its_power(freq, band):
    x = 2 * np.sin(2 * np.pi * freq * np.arange(256) / 128)
    power = extract(Signal(x, 128), "ar_spectrum(scale=absolute)").values[0]
    assert_allclose(power, x.var() * np.eye(5)[band], atol=0.002)


def test_a_known_process_has_its_own_spectrum_at_a_chosen_order():
    process = [0.9, -0.5, 0.3]
    noise = np.random.default_rng(0).standard_normal((10, 1, 2000))
    signal = Signal(lfilter([1], [1, *np.negative(process)], noise), 100)
    shares = pipeline("ar_spectrum(bic, bands=[alpha, beta], scale=relative)").fit_transform(signal)
    expected = np.array([_power(process, 1, 8, 13, 100), _power(process, 1, 13, 30, 100)])
    assert_allclose(shares.mean(axis=0), expected / expected.sum(), atol=0.02)


def test_a_band_above_half_the_rate_is_refused():
    with pytest.raises(EegloomError, match="above 64 Hz"):
        extract(example_signal(), "ar_spectrum(bands=[[50, 70]])")


@pytest.mark.parametrize("sfreq", [500, 1000, 2034.5])
def test_the_default_order_tells_theta_from_alpha_at_a_high_rate(sfreq):
    times, rng = np.arange(round(4 * sfreq)) / sfreq, np.random.default_rng(0)
    x = np.sin(2 * np.pi * 6 * times) + 2 * np.sin(2 * np.pi * 11 * times)
    signal = Signal(x + 0.3 * rng.standard_normal(len(x)), sfreq)
    power = extract(signal, "ar_spectrum(scale=absolute)").values[0]
    assert_allclose(power[1:3], [0.5, 2], rtol=0.2)
