import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import CubicSpline
from scipy.signal import argrelextrema

from eegloom import Signal, decompose, extract
from eegloom.testing import example_signal

TIMES = np.arange(1024) / 256
TONES = np.array([np.sin(2 * np.pi * 30 * TIMES), 2 * np.sin(2 * np.pi * 5 * TIMES + 1)])


def components(x, spec="lcd"):
    return np.array([c.data.reshape(x.shape) for c in decompose(Signal(x, 256), spec).values()])


def turns_of(x):
    return np.union1d(argrelextrema(x, np.greater)[0], argrelextrema(x, np.less)[0])


def test_two_tones_are_separated():
    errors = components(TONES.sum(axis=0))[:2] - TONES
    assert errors[:, 100:-100].std(axis=-1).max() < 0.03


def test_default_features_name_the_tones():
    features = extract(Signal(TONES.sum(axis=0), 256, ["C3"]), "lcd")
    found = dict(zip(features.names, features.values[0], strict=True))
    assert [found[f"lcd.isc{n}.spectral.peak@C3"] for n in (1, 2)] == [30, 5]


def test_a_sifting_subtracts_the_published_baseline():
    x = example_signal(1, samples=512).data[0, 0]
    turns = turns_of(x)
    trios = np.lib.stride_tricks.sliding_window_view(turns, 3)
    lines = np.array([np.interp(trio[1], trio[::2], x[trio[::2]]) for trio in trios])
    baseline = CubicSpline(turns[1:-1], (lines + x[turns[1:-1]]) / 2)(np.arange(512))
    residue = components(x, "lcd(n_components=1, siftings=1)")[1]
    assert_allclose(residue[60:-60], baseline[60:-60], atol=1e-9)


def test_components_swing_about_zero_and_sum_to_the_input():
    x = example_signal(1).data[0]
    parts = components(x)
    assert_allclose(parts.sum(axis=0), x, atol=1e-10)
    heights = np.array([np.mean(np.diff(c[turns_of(c)] > 0)) for c in parts[:4].reshape(-1, 256)])
    assert heights.min() > 0.95


def test_quantised_samples_give_the_same_in_any_unit_and_offset():
    x = np.round(example_signal().data)
    assert_allclose(components((x + 4200) * 1e-6)[:-1] * 1e6, components(x)[:-1], atol=1e-6)


@pytest.mark.filterwarnings("ignore:Flat channel")
def test_a_trend_or_a_flat_channel_is_all_residue():
    x = np.array([TIMES**2, np.full(1024, 7.3)])
    assert not components(x)[:-1].any()
    assert_array_equal(components(x)[-1], x)


@pytest.mark.parametrize("sfreq", [250, 500, 1000, 2048])
def test_the_default_modes_hold_the_alpha_rhythm_at_any_rate(sfreq):
    rng, alpha = np.random.default_rng(0), np.sin(2 * np.pi * 10 * np.arange(2 * sfreq) / sfreq)
    pink = np.fft.irfft(
        np.fft.rfft(rng.standard_normal(2 * sfreq)) / np.arange(1, sfreq + 2) ** 0.5
    )
    x = alpha + 0.5 * pink / pink.std()
    residue = decompose(Signal(x, sfreq), "lcd")["residue"].data[0, 0]
    assert abs(residue @ alpha) < 0.2 * (x @ alpha)
