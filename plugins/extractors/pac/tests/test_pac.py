import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import hilbert
from tensorpac.methods import mean_vector_length, modulation_index

from eegloom import EegloomError, Signal, extract
from eegloom.testing import example_signal
from eegloom_iir import passed


def coupled(depth, sfreq=250):
    """A rhythm at 5 Hz that modulates one at 37 Hz."""
    times = np.arange(40 * sfreq) / sfreq
    slow = np.sin(2 * np.pi * 5 * times)
    fast = (1 + depth * slow) * np.sin(2 * np.pi * 37.3 * times)
    noise = np.random.default_rng(0).standard_normal(len(times)) * (sfreq / 250) ** 0.5
    return Signal(5 * slow + fast + 0.1 * noise, sfreq, ["Cz"])


@pytest.mark.parametrize("samples", [1280, 1281])
def test_both_methods_equal_tensorpacs_on_the_same_bands(samples):
    signal = example_signal(2, samples)
    rows = signal.data.reshape(-1, samples)
    phase = np.angle(hilbert(passed(rows, 128, 4, 8)))[None]
    amplitude = np.abs(hilbert(passed(rows, 128, 30, 45)))[None]
    ours = extract(signal, "pac([theta], [gamma])").values.ravel()
    # A row at a time, since tensorpac pools the bins' counts over all that it is given.
    expected = [modulation_index(phase[:, [i]], amplitude[:, [i]]).item() for i in range(len(rows))]
    assert_allclose(ours, expected, rtol=1e-6)
    ours = extract(signal, "pac([theta], [gamma], mvl)").values.ravel()
    assert_allclose(ours, (mean_vector_length(phase, amplitude) / amplitude.mean(-1)).ravel())


def test_the_vector_length_is_half_the_depth_of_modulation():
    values = [extract(coupled(d), "pac([theta], [[22, 60]], mvl)").values.item() for d in (0, 0.6)]
    assert_allclose(values, [0, 0.3], atol=0.01)


@pytest.mark.parametrize("sfreq", [100, 250, 1000])
def test_planted_coupling_is_found_in_its_own_pair_at_any_rate(sfreq):
    features = extract(coupled(0.8, sfreq), "pac")
    assert features.names[features.values.argmax()] == "pac.theta.gamma@Cz"
    assert features.values.max() == pytest.approx(0.05, rel=0.25)
    assert extract(coupled(0, sfreq), "pac").values[0, -1] < 1e-4


def test_bands_that_cannot_show_coupling_are_reported():
    with pytest.raises(EegloomError, match="must end below"):
        extract(coupled(0), "pac([beta], [alpha])")
    with pytest.warns(UserWarning, match="Make it 12 Hz wide"):
        extract(coupled(0), "pac([theta], [[36, 40]])")
