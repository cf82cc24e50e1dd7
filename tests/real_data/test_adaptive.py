import numpy as np
import pytest
from numpy.testing import assert_allclose
from PyEMD import EMD

import eegloom
from tests import data

SPECS = [
    "emd",
    "eemd(trials=4)",
    "ceemdan(trials=4)",
    "emd_denoise | stats",
    "hht",
    "lcd",
    "hermite",
    "matching_pursuit",
]


def bonn():
    """One recording of each class."""
    files = [min((data.DATA / "bonn" / name).iterdir()) for name in "ZONFS"]
    return eegloom.Signal([[np.loadtxt(file)] for file in files], 173.61)


def motor_imagery():
    """Three channels of a trial of each subject."""
    return data.motor_imagery()[::45].pick(["Fp1", "C3", "Oz"])


def plateaus():
    """Trials with equal samples at an end, where the end rules matter most."""
    rows = data.motor_imagery().data.reshape(-1, 480)
    chosen = [rows[rows[:, i] == rows[:, i + 1]][::40][:6] for i in (0, 1, -3, -2)]
    return eegloom.Signal(np.concatenate(chosen), 160)


@pytest.mark.parametrize("recordings", [bonn, motor_imagery, plateaus])
def test_the_compiled_sifter_matches_pyemd_mode_by_mode(recordings):
    signal = recordings()
    rows = signal.data.reshape(-1, signal.shape[-1])
    modes = [c.data.reshape(rows.shape) for c in eegloom.decompose(signal, "emd").values()][:4]
    peer = EMD(std_thr=0, svar_thr=0)
    for row, ours in zip(rows, np.swapaxes(modes, 0, 1), strict=True):
        assert_allclose(ours, peer(row - row.mean(), max_imf=4)[:4], atol=1e-8)


@pytest.mark.parametrize("recordings", [bonn, motor_imagery])
@pytest.mark.parametrize("spec", SPECS)
def test_features_are_finite_and_vary(spec, recordings):
    values = eegloom.extract(recordings(), spec).values
    assert np.isfinite(values).all()
    assert np.mean(np.ptp(values, axis=0) > 0) > 0.8


@pytest.mark.parametrize("recordings", [bonn, motor_imagery])
@pytest.mark.parametrize("spec", ["emd", "hht", "lcd", "hermite", "matching_pursuit"])
def test_volts_give_the_features_of_microvolts(spec, recordings):
    signal = recordings()
    expected = eegloom.extract(signal, spec).values
    in_volts = eegloom.extract(signal.replace(data=signal.data * 1e-6), spec).values
    agree = [np.isclose(in_volts * 1e6**power, expected, rtol=1e-6).all(0) for power in range(3)]
    assert np.any(agree, axis=0).all()


@pytest.mark.parametrize("recordings", [bonn, motor_imagery])
def test_denoising_keeps_the_rhythms_of_clean_eeg(recordings):
    powers = "bandpower(bands=[alpha, beta], scale=absolute)"
    before = eegloom.extract(recordings(), powers).values
    after = eegloom.extract(recordings(), f"emd_denoise | {powers}").values
    alpha, beta = np.median(after / before, axis=0).reshape(2, -1)
    assert_allclose(alpha, 1, atol=0.05)
    assert beta.min() > 0.75  # some of it is the broadband noise of muscles
