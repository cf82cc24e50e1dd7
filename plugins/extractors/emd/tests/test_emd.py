import subprocess
import sys

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from PyEMD import CEEMDAN, EEMD, EMD
from scipy.interpolate import CubicSpline

from eegloom import EegloomError, Signal, decompose, extract, pipeline
from eegloom.testing import example_signal
from eegloom_sifting import add_spline, extrema

pytestmark = pytest.mark.filterwarnings("ignore:Flat channel")

TIMES = np.arange(1024) / 256
FAST, SLOW = np.sin(2 * np.pi * 30 * TIMES), 2 * np.sin(2 * np.pi * 5 * TIMES + 1)
EVERY = ["emd", "emd(engine=pyemd)", "eemd(trials=3)", "ceemdan(trials=3)"]


def components(x, spec):
    """Shape (components, rows, samples), or (components, samples) for one series."""
    return np.array([c.data.reshape(x.shape) for c in decompose(Signal(x, 256), spec).values()])


def eeg():
    x = example_signal(1).data[0, 0]
    return x - x.mean()


def quantised(rows, length):
    """Series full of plateaus and ties."""
    return np.round(3 * np.random.default_rng(length).standard_normal((rows, length)))


@pytest.mark.parametrize("count", [3, 4, 5, 30])
def test_splines_equal_scipy(count):
    rng = np.random.default_rng(count)
    knots, heights = np.sort(rng.choice(140, count, replace=False)) - 20, rng.normal(size=count)
    total = np.ones(100)
    add_spline(knots, heights, total)
    spline = CubicSpline(knots, heights, bc_type="natural" if count == 3 else "not-a-knot")
    assert_allclose(total - 1, spline(np.arange(100)), atol=1e-9)


def test_a_plateau_turns_at_its_middle_and_a_ledge_does_not_turn():
    assert extrema(np.array([0.0, 2, 2, 2, 1, 1, 0, 3, 3]), 0.0).tolist() == [2, 6]


@pytest.mark.parametrize(("spec", "options"), [("emd", {}), ("emd(siftings=7)", {"FIXE": 7})])
def test_modes_and_residue_equal_pyemd(spec, options):
    assert_allclose(components(eeg(), spec), EMD(**options)(eeg(), max_imf=4), atol=1e-9)


@pytest.mark.parametrize("length", [5, 8, 12, 24])
def test_engines_agree_on_plateaus_and_few_extrema(length):
    x = quantised(30, length)
    assert_allclose(components(x, "emd"), components(x, "emd(engine=pyemd)"), atol=1e-9)


@pytest.mark.parametrize("length", [8, 12, 60])
def test_rounding_breaks_no_tie(length):
    x = quantised(1000, length)
    in_volts = components((x + 4200) * 1e-6, "emd")
    assert_allclose(in_volts[:-1] * 1e6, components(x, "emd")[:-1], atol=1e-6)


@pytest.mark.parametrize("spec", EVERY)
def test_components_sum_to_the_input_in_any_unit_and_offset(spec):
    parts, moved = components(eeg(), spec), components((eeg() + 4200) * 1e-6, spec)
    assert_allclose(parts.sum(axis=0), eeg(), atol=1e-10)
    assert_allclose(moved[:-1] * 1e6, parts[:-1], atol=1e-7)


def test_two_tones_are_separated():
    modes = components(FAST + SLOW, "emd")
    assert np.std(modes[:2] - [FAST, SLOW], axis=-1).max() < 0.08


@pytest.mark.parametrize("spec", ["emd", "emd(engine=pyemd)"])
def test_missing_modes_are_zero_and_the_residue_stays_apart(spec):
    x = np.array([TIMES**2, np.full(1024, 7.3), 3 + np.sin(2 * np.pi * 8 * TIMES)])
    parts = components(x, spec)
    assert list(decompose(Signal(x, 256), spec)) == ["imf1", "imf2", "imf3", "imf4", "residue"]
    assert not parts[:4, :2].any()
    assert not parts[1:4, 2].any()
    assert_array_equal(parts[4, :2], x[:2])
    assert_allclose(parts[4, 2], 3)


def test_eemd_equals_pyemd():
    peer = EEMD(3, 0.2 * eeg().std() / np.ptp(eeg()), EMD(FIXE=10), parallel=False)
    peer.noise_seed(5)
    expected = peer(eeg(), max_imf=3)[:3]
    for engine in ("compiled", "pyemd"):
        spec = f"eemd(n_imfs=3, trials=3, engine={engine}, random_state=5)"
        assert_allclose(components(eeg(), spec)[:3], expected, atol=1e-8)


def test_ceemdan_equals_pyemd():
    expected = CEEMDAN(3, 0.2, EMD(FIXE=10), parallel=False, seed=5)(eeg(), max_imf=3)
    for engine in ("compiled", "pyemd"):
        spec = f"ceemdan(n_imfs=3, trials=3, engine={engine}, random_state=5)"
        assert_allclose(components(eeg(), spec), expected, atol=1e-8)


@pytest.mark.parametrize("name", ["eemd", "ceemdan"])
def test_ensembles_keep_a_rhythm_out_of_the_mode_of_a_burst(name):
    burst = 0.4 * np.sin(2 * np.pi * 70 * TIMES) * (np.abs(TIMES - 2) < 0.3)
    errors = [
        np.std(components(SLOW + burst, spec)[0] - burst) for spec in (f"{name}(trials=30)", "emd")
    ]
    assert errors[0] < 0.1 < 1 < errors[1]


def test_ceemdan_finds_no_mode_in_a_trend():
    assert not components(TIMES, "ceemdan(trials=2)")[:-1].any()


def test_any_extractor_runs_on_the_modes():
    features = extract(Signal(eeg(), 128, ["C3"]), "emd(n_imfs=1, features=logvar)")
    assert features.names == ["emd.imf1.logvar@C3", "emd.residue.logvar@C3"]
    assert_allclose(features.values[0], np.log(components(eeg(), "emd(n_imfs=1)").var(axis=-1)))


def denoised(x, spec):
    return pipeline(spec).fit_transform(Signal(x, 256)).data[0, 0]


def test_thresholding_removes_noise_but_keeps_a_fast_burst():
    burst = 4 * np.sin(2 * np.pi * 60 * TIMES) * np.exp(-(((TIMES - 2) / 0.15) ** 2))
    clean = SLOW + burst
    noisy = clean + 0.5 * np.random.default_rng(0).standard_normal(1024)
    assert np.std(denoised(noisy, "emd_denoise") - clean) < 0.3
    assert np.std(denoised(noisy, "emd_denoise(method=drop)") - clean) > 0.5
    assert_allclose(denoised(noisy, "emd_denoise(threshold=0)"), noisy)


def test_thresholding_equals_a_loop_over_swings():
    expected = eeg()
    modes = EMD(FIXE=10)(eeg(), max_imf=2)[:2]
    first = np.median(np.abs(modes[0])) / 0.6745
    for mode, variance in zip(modes, [first**2, first**2 / 0.719 / 2.01**2], strict=True):
        for swing in np.split(np.arange(256), 1 + np.flatnonzero(mode[1:] * mode[:-1] < 0)):
            if np.abs(mode[swing]).max() < 0.7 * np.sqrt(2 * variance * np.log(256)):
                expected[swing] -= mode[swing]
    assert_allclose(denoised(eeg(), "emd_denoise(method=threshold)"), expected, atol=1e-9)


def test_dropping_the_first_mode_removes_hum():
    assert np.std(denoised(FAST + SLOW, "emd_denoise(n_imfs=1, method=drop)") - SLOW) < 0.05


@pytest.mark.parametrize(
    ("spec", "length", "message"),
    [
        ("emd", 4, "at least 5"),
        ("emd", 100_001, "at most 100,000"),
        ("eemd", 31, "at least 32"),
        ("ceemdan", 50_001, "at most 50,000"),
        ("emd(engine=pymd)", 64, "Did you mean"),
    ],
)
def test_refusals(spec, length, message):
    with pytest.raises(EegloomError, match=message):
        extract(Signal(quantised(1, length), 256), spec)


def test_fixed_siftings_take_any_length():
    assert components(quantised(1, 100_001), "emd(n_imfs=1, siftings=2)")[0].any()


def test_pyemd_is_not_imported_until_it_is_used():
    code = "import sys, eegloom_emd; sys.exit('PyEMD' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_clean_rhythms_are_not_taken_for_noise():
    clean = SLOW + np.sin(2 * np.pi * 22 * TIMES)
    assert np.std(denoised(clean, "emd_denoise") - clean) < 0.01
    assert np.std(denoised(clean, "emd_denoise(method=threshold)") - clean) > 0.5


@pytest.mark.parametrize("sfreq", [250, 500, 1000, 2048])
@pytest.mark.parametrize("spec", ["emd", "eemd(trials=4)", "ceemdan(trials=4)"])
def test_the_default_modes_hold_the_alpha_rhythm_at_any_rate(spec, sfreq):
    rng, alpha = np.random.default_rng(0), np.sin(2 * np.pi * 10 * np.arange(2 * sfreq) / sfreq)
    pink = np.fft.irfft(
        np.fft.rfft(rng.standard_normal(2 * sfreq)) / np.arange(1, sfreq + 2) ** 0.5
    )
    x = alpha + 0.5 * pink / pink.std()
    residue = decompose(Signal(x, sfreq), spec)["residue"].data[0, 0]
    assert abs(residue @ alpha) < 0.2 * (x @ alpha)
