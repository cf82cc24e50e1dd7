import numpy as np
import pytest
from scipy.stats import spearmanr

import eegloom
from tests import data

STEPS = [
    "fft", "psd", "spectral", "spectral_entropy", "fft_rms", "cbp", "filterbank", "wpd",
    "ar_spectrum", "aar", "stft", "cwt", "stockwell", "zam", "kalman", "particle",
    "particle(peak=[0.6, 0.9])",
]  # fmt: skip


@pytest.fixture(scope="module")
def bonn():
    """Four segments each of healthy EEG with eyes open and closed, and of seizures."""
    files = [path for group in "ZOS" for path in sorted((data.DATA / "bonn" / group).iterdir())[:4]]
    segments = np.array([np.loadtxt(path) for path in files])
    return eegloom.Signal(segments[:, None], 173.61, labels=[path.parent.name for path in files])


@pytest.mark.parametrize("spec", STEPS)
def test_real_eeg_gives_finite_features_that_vary(spec, bonn):
    for signal in (bonn, data.motor_imagery()[::40].pick(["C3", "Oz"])):
        values = eegloom.extract(signal, spec).values
        assert np.isfinite(values).all()
        assert np.mean(np.ptp(values, axis=0) > 0) > 0.8


@pytest.mark.parametrize(
    "spec",
    [
        "filterbank([alpha])",
        "ar_spectrum(bands=[alpha])",
        *(
            f"{name}([alpha], features=stats([mean]))"
            for name in ("stft", "cwt", "stockwell", "zam")
        ),
    ],
)
def test_every_estimate_of_alpha_rises_with_the_eyes_closed(spec, bonn):
    alpha = eegloom.extract(bonn, spec).values[:, 0]
    assert alpha[bonn.labels == "O"].mean() > alpha[bonn.labels == "Z"].mean()


@pytest.mark.parametrize("spec", ["zam(features=stats([mean]))", "ar_spectrum"])
def test_every_band_follows_welchs_power_at_500_hz(spec):
    signal = data.mental_arithmetic()[::6].pick(["O1"])
    ours, welch = (eegloom.extract(signal, each).values.T for each in (spec, "bandpower"))
    assert min(spearmanr(*pair)[0] for pair in zip(ours, welch, strict=True)) > 0.7
