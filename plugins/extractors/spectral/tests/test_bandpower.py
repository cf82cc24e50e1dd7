import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import welch

from eegloom import EegloomError, Signal, extract
from eegloom.plugin import Reduced, build
from eegloom.testing import example_signal


def _tones(amplitudes, sfreq=128):
    times = np.arange(4 * sfreq) / sfreq
    return Signal(sum(a * np.sin(2 * np.pi * f * times) for f, a in amplitudes.items()), sfreq)


@pytest.mark.parametrize("sfreq", [128, 125, 173.61])
def test_power_equals_scipys_welch(sfreq):
    signal = example_signal(samples=500, sfreq=sfreq)
    freqs, density = welch(signal.data, sfreq, nperseg=round(sfreq))
    expected = density[..., (freqs > 8 - 1e-9) & (freqs < 13 - 1e-9)].sum(axis=-1) * freqs[1]
    assert_allclose(extract(signal, "bandpower([alpha], absolute)").values, expected, rtol=1e-9)


@pytest.mark.parametrize("method", ["welch", "multitaper"])
def test_a_tone_has_half_its_squared_amplitude(method):
    features = extract(_tones({10: 4, 20: 2}), f"bandpower(scale=absolute, method={method})")
    assert_allclose(features.values[0], [0, 0, 8, 2, 0], atol=0.05)


def test_relative_power_and_ratios():
    spec = "bandpower([theta, beta], scale={}, ratios=[[theta, beta]])"
    signal = _tones({6: 4, 20: 2})
    assert_allclose(extract(signal, spec.format("relative")).values, [[0.8, 0.2, 4]])
    assert_allclose(extract(signal, spec.format("log")).values, np.log([[8, 2, 4]]))


def test_default_bands_adapt_to_the_rate_and_named_ones_are_refused():
    slow = _tones({10: 1}, sfreq=50)
    assert extract(slow, "bandpower").columns[-1].hz == (13, 25)
    with pytest.raises(EegloomError, match="above 25 Hz"):
        extract(slow, "bandpower(bands=[gamma])")
    with pytest.raises(EegloomError, match="narrower than the resolution"):
        extract(slow, "bandpower(bands=[[10.2, 10.4]])")


@pytest.mark.parametrize("spec", ["bandpower", "psd", "spectral", "spectral_entropy"])
def test_one_spectrum_serves_every_step_with_the_same_window(spec):
    signal, step, other = example_signal(), build(spec), build("bandpower(scale=relative)")
    assert step.reduction() == other.reduction() != build("bandpower(window=0.5)").reduction()
    shared = step.transform(Reduced.of(signal, other.reduce(signal)))
    assert shared.names == step.transform(signal).names
    np.testing.assert_allclose(shared.values, step.transform(signal).values)
