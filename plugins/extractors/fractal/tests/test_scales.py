import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import resample_poly

from eegloom import EegloomError, Signal, extract


def power_law(exponent, rows, samples):
    """Noise of unit variance whose DFA exponent is the one given."""
    spectrum = np.fft.rfft(np.random.default_rng(0).standard_normal((rows, samples)))
    x = np.fft.irfft(spectrum * np.r_[0, np.arange(1, samples // 2 + 1) ** (0.5 - exponent)])
    return x / x.std()


def test_dfa_over_scales_in_seconds_equals_its_definition():
    x = power_law(0.9, 1, 2000)[0]
    walk, sizes, fluctuations = np.cumsum(x - x.mean()), [50, 60, 72, 86], []
    for size in sizes:
        windows = walk[: len(x) // size * size].reshape(-1, size).T
        residuals = np.polyfit(np.arange(size), windows, 1, full=True)[1]
        fluctuations.append(np.sqrt(residuals.sum() / windows.size))
    expected = np.polyfit(np.log(sizes), np.log(fluctuations), 1)[0]
    assert_allclose(extract(Signal(x, 100), "dfa(scales=[0.5, 1])").values, expected)


@pytest.mark.parametrize(("name", "tolerance"), [("dfa", 0.01), ("hurst", 0.05)])
def test_scales_in_seconds_give_one_exponent_at_any_rate(name, tolerance):
    x, spec = power_law(0.7, 3, 128 * 60), f"{name}(scales=[0.5, 6])"
    fast = Signal(resample_poly(x, 125, 16, axis=-1), 1000)
    assert_allclose(
        extract(fast, spec).values, extract(Signal(x, 128), spec).values, atol=tolerance
    )


@pytest.mark.parametrize("exponent", [0.5, 0.9])
def test_the_memory_of_a_rhythms_amplitude_is_recovered(exponent):
    times = np.arange(100 * 300) / 100
    x = (6 + power_law(exponent, 6, len(times))) * np.sin(2 * np.pi * 10.5 * times)
    features = extract(Signal(x, 100), "dfa(bands=[alpha], scales=[2, 30])")
    assert features.columns[0].band == "alpha"
    assert features.values.mean() == pytest.approx(exponent, abs=0.06)


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("dfa(scales=[2, 1])", "shortest, longest"),
        ("dfa(scales=[0.01, 1])", "needs 4 samples"),
        ("hurst(scales=[1, 20])", "an epoch has only 10 s"),
        ("hurst(scales=[1, 1.1])", "only one size"),
        ("dfa(bands=[alpha])", "at least 20 s"),
    ],
)
def test_refusals(spec, message):
    with pytest.raises(EegloomError, match=message):
        extract(Signal(power_law(0.5, 1, 1000), 100), spec)
