import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.linalg import eigh, subspace_angles
from scipy.signal import lfilter

from eegloom import EegloomError, Signal, extract, pipeline

RATE, FREQS = 200, [9, 11.5, 14]
TIMES = np.arange(300) / RATE
DETECTORS = [f"cca({FREQS}, 1)", f"fbcca({FREQS})", f"ssvep_power({FREQS}, 1)"]


def flicker(locked=False, amplitudes=(0.6, 0.3), channels=6, samples=300):
    """Each class's tone and its harmonics, under noise that all channels share and their own."""
    rng, labels = np.random.default_rng(0), np.arange(60) % 3
    phases = (
        2 * np.pi * (np.array(FREQS)[labels, None] * TIMES + rng.random((60, 1)) * (not locked))
    )
    response = sum(a * np.sin(n * phases) for n, a in enumerate(amplitudes, start=1))
    data = np.linspace(-1, 1, channels)[:, None] * response[:, None]
    data += 4 * rng.standard_normal((60, 1, 300)) + rng.standard_normal((60, channels, 300))
    return Signal(data[..., :samples], RATE, labels=labels)


def tones(*freqs):
    waves = np.column_stack([f(2 * np.pi * hz * TIMES) for hz in freqs for f in (np.sin, np.cos)])
    return waves - waves.mean(axis=0)


def first_epoch(signal):
    return (signal.data[0] - signal.data[0].mean(axis=1, keepdims=True)).T


def first_row(signal, spec):
    features = extract(signal, spec)
    return dict(zip(features.names, features.values[0], strict=True))


def hits(spec, signal):
    return np.mean(pipeline(spec).transform(signal).argmax(axis=1) == signal.labels)


@pytest.mark.parametrize("spec", DETECTORS)
def test_the_largest_feature_names_the_stimulus(spec):
    assert hits(spec, flicker()) > 0.95


def test_cca_is_the_cosine_of_the_smallest_angle_between_the_spans():
    signal = flicker()
    row = first_row(signal, "cca(9)")
    for name, freqs in {"cca.9Hz": (9, 18), "cca.9Hz.h1": (9,), "cca.9Hz.h2": (18,)}.items():
        angle = subspace_angles(first_epoch(signal), tones(*freqs)).min()
        assert row[name] == pytest.approx(np.cos(angle))


def test_flattening_the_spectrum_finds_tones_under_slow_noise():
    signal = flicker(amplitudes=[1.0])
    drift = lfilter([1], [1, -0.97], np.random.default_rng(1).standard_normal(signal.shape))
    signal = signal.replace(data=signal.data / 4 + drift / 1.5)
    assert hits(f"cca({FREQS}, 1, order=2)", signal) > hits(f"cca({FREQS}, 1)", signal) + 0.1


def test_fbcca_weighs_the_squared_correlation_in_each_sub_band():
    signal = flicker()
    parts = (
        first_row(signal, f"bandpass({low}, 90) | cca(9, 3)")["cca.9Hz"] for low in (7, 16, 25)
    )
    expected = sum((n**-1.25 + 0.25) * rho**2 for n, rho in enumerate(parts, start=1))
    assert first_row(signal, "fbcca(9, 3)")["fbcca.9Hz"] == pytest.approx(expected)


def test_power_is_that_of_the_minimum_energy_combination():
    signal = flicker()
    y, model = first_epoch(signal), np.linalg.qr(tones(9))[0]
    rest = y - model @ model.T @ y
    energies, axes = np.linalg.eigh(rest.T @ rest)
    count = np.argmax(energies.cumsum() / energies.sum() > 0.03) + 1
    mixtures = y @ axes[:, :count] / np.sqrt(energies[:count] / len(y))
    assert 1 < count < 6
    power = first_row(signal, "ssvep_power(9, 1, noise=0.03)")["ssvep_power.9Hz"]
    assert power == pytest.approx(np.log(np.mean((model.T @ mixtures) ** 2)))


def test_a_harmonic_template_matches_at_any_phase_and_amplitudes():
    wave = 3 * np.cos(2 * np.pi * 10 * TIMES + 1) + np.cos(2 * np.pi * 20 * TIMES + 2)
    signal = Signal(wave, RATE)
    assert_allclose(extract(signal, "matched_filter([10, 14])").values, [[1, 0]], atol=1e-9)
    assert_allclose(extract(signal, "matched_filter(10, 1)").values, np.sqrt(0.9))


def test_a_learnt_template_is_the_class_mean():
    signal = flicker(locked=True)
    expected = np.corrcoef(signal.data[0, 2], signal.data[signal.labels == 1, 2].mean(axis=0))[0, 1]
    model = pipeline("matched_filter").fit(signal)
    place = list(model.get_feature_names_out()).index("matched_filter.1@ch3")
    assert model.transform(signal)[0, place] == pytest.approx(expected)


@pytest.mark.parametrize("ensemble", [True, False])
def test_trca_maximises_the_covariance_between_epochs(ensemble):
    signal = flicker(locked=True)
    model = pipeline(f"trca({ensemble})").fit(signal[:30])
    assert np.mean(model.transform(signal[30:]).argmax(axis=1) == signal.labels[30:]) > 0.95
    epochs = [x - x.mean(axis=1, keepdims=True) for x in signal.data[:30:3]]
    between = sum(a @ b.T for a in epochs for b in epochs if a is not b)
    best = eigh(between, sum(a @ a.T for a in epochs))[1][:, -1]
    ratios = model.named_steps["trca"].filters_[0] / best
    assert_allclose(ratios, ratios[0])


@pytest.mark.filterwarnings("ignore:Flat channel")
@pytest.mark.parametrize("spec", [*DETECTORS, "trca"])
def test_redundant_channels_change_nothing_that_matters(spec):
    signal = flicker(locked=True)
    data = np.hstack([signal.data, -signal.data.sum(axis=1, keepdims=True)])  # an average reference
    signal = signal.replace(data=np.hstack([data, data[:, :1], 0 * data[:, :1]]), channels=None)
    assert np.mean(pipeline(spec).fit_transform(signal).argmax(axis=1) == signal.labels) > 0.95


def test_fewer_samples_than_channels_do_not_correlate_with_everything():
    assert hits(DETECTORS[0], flicker(amplitudes=[1.0], channels=70, samples=60)) > 0.9


def test_harmonics_beyond_the_rate_are_left_out():
    assert extract(flicker(), "cca([40, 60], 3)").names == [
        *("cca.40Hz", "cca.40Hz.h1", "cca.40Hz.h2", "cca.60Hz")
    ]


@pytest.mark.parametrize(
    ("spec", "message"),
    [("cca([9, 100])", "half the rate"), ("cca([9, 9])", "twice"), ("cca(0.5)", "400 samples")],
)
def test_impossible_frequencies_are_refused(spec, message):
    with pytest.raises(EegloomError, match=message):
        extract(flicker(), spec)


def test_the_power_of_white_noise_is_near_one_only_with_many_samples_a_channel():
    def level(channels, samples):
        noise = Signal(np.random.default_rng(0).standard_normal((40, channels, samples)), 128)
        return np.exp(extract(noise, "ssvep_power(10)").values[:, 0]).mean()

    assert level(4, 1024) == pytest.approx(1, abs=0.25)
    assert level(64, 128) > 4
