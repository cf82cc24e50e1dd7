import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import hilbert

from eegloom import EegloomError, Signal, decompose, extract
from eegloom.testing import example_signal

TIMES = np.arange(2048) / 256
MIDDLE = slice(256, -256)


def measures(x, spec="hht"):
    features = extract(Signal(x, 256), spec)
    return dict(zip((column.stem for column in features.columns), features.values[0], strict=True))


def test_am_and_fm_are_recovered_from_a_mixture():
    amplitude, frequency = 2 + np.cos(np.pi * TIMES) / 2, 25 + 4 * np.cos(np.pi * TIMES / 2)
    phase = 2 * np.pi * (25 * TIMES + 8 / np.pi * np.sin(np.pi * TIMES / 2))
    x = amplitude * np.cos(phase) + 3 * np.sin(2 * np.pi * 3 * TIMES)
    found = {name: c.data[0, 0, MIDDLE] for name, c in decompose(Signal(x, 256), "hht").items()}
    assert np.std(found["imf1_amplitude"] - amplitude[MIDDLE]) < 0.03
    assert np.abs(found["imf1_frequency"] - frequency[MIDDLE]).mean() < 0.2
    assert_allclose(found["imf2_amplitude"], 3, rtol=0.05)
    assert_allclose(found["imf2_frequency"], 3, rtol=0.1)


def test_series_are_those_of_the_analytic_modes():
    signal = example_signal(2)
    analytic = hilbert(decompose(signal, "emd")["imf2"].data)
    found = decompose(signal, "hht")
    frequency = np.gradient(np.unwrap(np.angle(analytic)), axis=-1) * signal.sfreq / (2 * np.pi)
    assert_allclose(found["imf2_amplitude"].data, np.abs(analytic))
    assert_allclose(found["imf2_frequency"].data, frequency, atol=1e-9)


def test_the_marginal_spectrum_holds_each_tones_power_whatever_n_imfs_is():
    x = 2 * np.sin(2 * np.pi * 20 * TIMES) + 4 * np.sin(2 * np.pi * 2 * TIMES)
    found = measures(x, "hht(n_imfs=1)")
    assert found["hht.beta.stats.mean"] == pytest.approx(2, rel=0.03)
    assert found["hht.delta.stats.mean"] == pytest.approx(8, rel=0.05)
    assert found["hht.alpha.stats.mean"] < 0.02


def test_a_chirp_shares_its_power_by_the_time_spent_in_each_band():
    x = np.cos(2 * np.pi * (10 * TIMES + TIMES**2))  # from 10 to 26 Hz
    found = measures(x, "hht(bands={low: [0, 14], high: [14, 40]})")
    assert found["hht.low.stats.mean"] == pytest.approx(0.125, rel=0.05)
    assert found["hht.high.stats.mean"] == pytest.approx(0.375, rel=0.05)


@pytest.mark.filterwarnings("ignore:Flat channel")
def test_a_flat_channel_gives_zero():
    assert not any(measures(np.full(256, 4200.1)).values())


def test_a_band_above_nyquist_is_refused():
    with pytest.raises(EegloomError, match="half the sampling rate"):
        extract(example_signal(), "hht(bands=[[60, 70]])")


def test_a_higher_rate_gets_more_modes():
    parts = decompose(Signal(np.random.default_rng(0).standard_normal(1000), 1000), "hht")
    assert "imf6_frequency" in parts
    assert "imf7_frequency" not in parts
