import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import welch
from specparam import SpectralModel

from eegloom import EegloomError, Signal, extract


def simulated(log_power, sfreq=200, seconds=120, count=1):
    """Gaussian noise whose log10 density is the given function of frequency."""
    samples = sfreq * seconds
    freqs = np.maximum(np.fft.rfftfreq(samples, 1 / sfreq), 0.5)
    white = np.fft.rfft(np.random.default_rng(0).standard_normal((count, 1, samples)))
    gains = np.sqrt(10 ** log_power(freqs) * sfreq / 2)
    return Signal(np.fft.irfft(white * gains, samples), sfreq, ["Oz"])


def with_two_peaks(f):
    alpha, beta = np.exp(-((f - 10.3) ** 2) / 2), 0.5 * np.exp(-((f - 21) ** 2) / 8)
    return 1.5 - 1.3 * np.log10(f) + alpha + beta


def measured(signal, spec="aperiodic"):
    features = extract(signal, spec)
    names = [name.removeprefix("aperiodic.").removesuffix("@Oz") for name in features.names]
    return dict(zip(names, features.values.T, strict=True))


@pytest.mark.parametrize("sfreq", [100, 256, 1000])
def test_it_recovers_a_planted_model_at_any_rate(sfreq):
    found = measured(simulated(with_two_peaks, sfreq, 600), "aperiodic(min_height=0.2)")
    planted = {"offset": 1.5, "exponent": 1.3, "alpha.height": 1, "beta.height": 0.5}
    assert_allclose([found[name][0] for name in planted], list(planted.values()), atol=0.1)
    planted = {"alpha.frequency": 10.3, "beta.frequency": 21, "alpha.width": 2, "beta.width": 4}
    assert_allclose([found[name][0] for name in planted], list(planted.values()), atol=0.35)
    assert found["theta.frequency"] == found["theta.height"] == found["theta.width"] == 0
    assert found["r_squared"] > 0.99


def test_it_equals_specparam():
    signal = simulated(with_two_peaks, seconds=40, count=12)
    ours = measured(signal)
    freqs, power = welch(signal.data[:, 0], 200, nperseg=400)
    peer = SpectralModel(
        peak_width_limits=(1, 12), max_n_peaks=6, min_peak_height=0.1, verbose=False
    )
    expected = []
    for spectrum in power:
        peer.fit(freqs, spectrum, (2, 40))
        peaks = peer.get_params("periodic").reshape(-1, 3)
        expected.append([*peer.get_params("aperiodic"), *peaks[peaks[:, 1].argmax()]])
    names = ["offset", "exponent", "alpha.frequency", "alpha.height", "alpha.width"]
    errors = np.abs(np.column_stack([ours[name] for name in names]) - expected)
    assert np.median(errors, axis=0).max() < 0.002
    assert errors[:, :2].max() < 0.02


def test_with_no_peaks_it_is_a_regression():
    signal = simulated(with_two_peaks, seconds=10)
    freqs, power = welch(signal.data[0, 0], 200, nperseg=400)
    slope, offset = np.polyfit(np.log10(freqs[4:81]), np.log10(power[4:81]), 1)
    found = measured(signal, "aperiodic(max_peaks=0)")
    assert list(found) == ["offset", "exponent", "r_squared"]
    assert_allclose([found["offset"][0], found["exponent"][0]], [offset, -slope], atol=1e-5)


def test_it_recovers_a_knee():
    signal = simulated(lambda f: 3 - np.log10(100 + f**2), seconds=1200)
    found = measured(signal, "aperiodic(1, 90, knee=True)")
    assert_allclose([found[name][0] for name in ("offset", "exponent", "knee")], [3, 2, 100], 0.1)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("high=150", "half the rate"),
        ("low=50", "low must be below high"),
        ("10, 12", "resolve 5 frequencies"),
        ("high=25, bands=[gamma]", "outside the fitted"),
        ("widths=[4, 2]", "least below"),
    ],
)
def test_settings_that_cannot_work_are_refused(arguments, message):
    with pytest.raises(EegloomError, match=message):
        measured(simulated(with_two_peaks, seconds=4), f"aperiodic({arguments})")
