import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose
from scipy import stats
from scipy.signal import butter, lfilter, sosfilt

from eegloom import Signal, decompose, extract
from eegloom.testing import example_signal

PROCESS = np.array([0.9, -0.5])


def _courses(x, spec):
    """Shape (components, rows, samples), at 100 Hz."""
    return np.array([part.data[0] for part in decompose(Signal(x, 100), spec).values()])


def _process(noise):
    return lfilter([1], [1, *-PROCESS], noise)


def _noise(*shape):
    return np.random.default_rng(0).standard_normal(shape)


@pytest.mark.parametrize("t", [3, 30, 149])
def test_kalman_equals_conditioning_on_all_the_samples_at_once(t):
    x = 4200 + 20 * _process(_noise(150))
    start = extract(Signal(x, 100), "ar(order=3)").values[0]
    windows = sliding_window_view(x - x.mean(), 4)[:, ::-1]
    errors = windows[:, 0] - windows[:, 1:] @ start
    past = windows[: t - 2, 1:]
    walked = 0.3**2 * (1 + np.arange(1, len(past) + 1) / 100)  # a coefficient's prior variance
    among = past @ past.T * np.minimum.outer(walked, walked) + np.mean(errors**2) * np.eye(t - 2)
    across = past.T * walked
    gain = across @ np.linalg.inv(among)
    expected = [start + gain @ errors[: t - 2], np.sqrt(walked[-1] - np.diag(gain @ across.T))]
    assert_allclose(_courses(x, "kalman(3, 0.3)")[:, 0, t], np.ravel(expected), atol=1e-9)


@pytest.mark.parametrize("name", ["kalman", "particle"])
def test_it_follows_a_drifting_coefficient_within_its_uncertainty(name):
    truth, x = 0.7 * np.sin(np.arange(4000) / 400), _noise(4000)
    for t in range(1, len(x)):
        x[t] += truth[t] * x[t - 1]
    mean, sd = _courses(x, f"{name}(1, 0.15)")[:, 0]
    assert np.sqrt(np.mean((mean - truth) ** 2)) < 0.15
    assert np.mean(abs(mean - truth) < 2 * sd) > 0.9


def test_particles_converge_to_kalman_as_the_noise_becomes_gaussian():
    x = _process(_noise(2, 300))
    kalman = _courses(x, "kalman(2)")
    gaps = [abs(_courses(x, f"particle(2, dof={dof})") - kalman).max() for dof in (4, 100, 1e6)]
    assert gaps[0] > gaps[1] > gaps[2]
    assert gaps[2] < 1e-3


def test_particles_converge_to_the_exact_posterior_on_a_grid():
    x = lfilter([1], [1, -0.6], np.random.default_rng(0).standard_t(3, 120))
    x -= x.mean()
    start = extract(Signal(x, 100), "ar(order=1)").values.item()
    noise = stats.t(4, scale=stats.t.fit(x[1:] - start * x[:-1], fdf=4, floc=0)[2])
    grid = np.linspace(-2.5, 3.5, 601)
    walk = stats.norm.pdf(grid[:, None] - grid, scale=0.05)
    belief, expected = stats.norm.pdf(grid, start, 0.5), []
    for t in range(1, len(x)):
        belief = walk @ belief * noise.pdf(x[t] - grid * x[t - 1])
        belief /= belief.sum()
        expected.append((belief @ grid, np.sqrt(belief @ grid**2 - (belief @ grid) ** 2)))
    few, many = (
        abs(_courses(x, f"particle(1, 0.5, {count})")[:, 0, 1:].T - expected).mean()
        for count in (32, 5000)
    )
    assert many < few / 4
    assert many < 0.002


def test_particles_beat_kalman_when_the_recording_has_spikes():
    spikes = 15 * (np.random.default_rng(1).random((8, 600)) < 0.01)
    x = _process(_noise(8, 600)) + spikes
    kalman, particle = (
        np.mean((_courses(x, f"{name}(2)")[:2].T - PROCESS) ** 2) for name in ("kalman", "particle")
    )
    assert particle < 0.6 * kalman


def test_the_seed_matters_and_the_unit_does_not():
    x = example_signal().data[0, :2]
    first = _courses(x, "particle(random_state=1)")
    assert_allclose(_courses(x * 1e-6, "particle(random_state=1)"), first, atol=1e-8)
    assert not np.allclose(_courses(x, "particle(random_state=2)"), first)


@pytest.mark.parametrize("name", ["kalman", "particle"])
def test_it_is_stable_on_a_tone_and_on_a_narrow_band(name):
    band = sosfilt(butter(4, [1, 3], "bandpass", fs=100, output="sos"), _noise(1000))
    x = np.array([np.sin(np.arange(1000) / 3), band])
    courses = _courses(x, name)
    assert abs(courses).max() < 25
    assert_allclose(_courses(x * 1e-6, name), courses, atol=1e-5)


@pytest.mark.filterwarnings("ignore:Flat channel")
def test_a_flat_channel_gives_zero():
    flat = Signal(np.full(256, 4200.1), 128)
    assert not extract(flat, "kalman + particle + particle(peak=[0.2, 0.5])").values.any()


def test_outliers_in_the_process_slow_kalman_down_but_not_the_particles():
    truth, noise = 0.7 * np.sin(np.arange(2000) / 300), _noise(8, 2000)
    outliers = 15 * np.random.default_rng(1).choice([-1, 0, 1], noise.shape, p=[0.005, 0.99, 0.005])

    def error(name, inputs):
        x = inputs.copy()
        for t in range(1, x.shape[1]):
            x[:, t] += truth[t] * x[:, t - 1]
        return np.sqrt(np.mean((_courses(x, f"{name}(1)")[0] - truth) ** 2))

    assert error("particle", noise + outliers) < 1.1 * error("particle", noise)
    assert error("kalman", noise + outliers) > 1.2 * error("particle", noise + outliers)
