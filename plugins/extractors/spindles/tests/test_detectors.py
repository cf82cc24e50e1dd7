import numpy as np
import pytest
from numpy.testing import assert_allclose

from eegloom import EegloomError, Signal, extract
from eegloom_spindles import SlowWaves, Spindles

ONSETS = [3.0, 14.2, 29.6, 41.0, 55.5]


@pytest.mark.parametrize("sfreq", [100, 128, 256, 1000])
def test_planted_spindles_are_found_and_measured_at_any_rate(night, sfreq):
    signal = night(ONSETS, sfreq=sfreq)
    found = Spindles().find(signal.data[0], sfreq)
    assert_allclose(found.onset, ONSETS, atol=0.2)
    features = extract(signal, "spindles")
    assert features.names[0] == "spindles.density@C3"
    assert_allclose(features.values[0], [5, 50, 1, 13], rtol=0.12)
    assert_allclose(found.frequency, 13, atol=0.25)


def test_noise_spikes_alpha_and_muscle_are_not_spindles(night):
    signal = night()
    x, times = signal.data[0, 0], signal.times
    x[1000] += 2000
    x[3000:3200] += 40 * np.hanning(200) * np.sin(2 * np.pi * 9 * times[:200])
    x[6000:6200] += 40 * np.random.default_rng(0).standard_normal(200)
    assert not extract(signal, "spindles").values.any()


@pytest.mark.parametrize("sfreq", [100, 128, 1000])
def test_a_train_of_slow_waves_is_counted_and_measured_at_any_rate(sfreq):
    times = np.arange(30 * sfreq) / sfreq
    signal = Signal(60 * np.cos(2 * np.pi * 0.8 * times), sfreq, unit="uV")
    # 24 cycles, of which the epoch's ends cut one in two.
    assert_allclose(extract(signal, "slow_waves").values[0], [46, 120, 1.25, 0.8], rtol=0.01)
    assert not extract(signal.replace(data=signal.data / 2), "slow_waves").values.any()


def test_slow_waves_are_placed_in_time_and_never_span_two_rows(night):
    x = night(slow_waves=[5, 20, 29.3, 44], noise=0.3).data.reshape(2, -1)
    found = SlowWaves().find(x, 200)
    assert found.row.tolist() == [0, 0, 1]
    assert_allclose(found.onset, [5, 20, 14], atol=0.25)


def test_each_channel_and_epoch_has_its_own_events(night):
    with_some, without = night([3, 14.2]).data.reshape(2, -1)
    signal = Signal([[with_some, without], [without, without]], 200, ["C3", "C4"], unit="uV")
    assert extract(signal, "spindles").values[:, :2].tolist() == [[4, 0], [0, 0]]


@pytest.mark.parametrize("name", ["spindles", "slow_waves"])
def test_the_unit_is_converted_and_never_guessed_in_silence(night, name):
    signal = night(ONSETS, [8, 20])
    expected = extract(signal, name).values
    assert expected.all()
    assert_allclose(extract(Signal(signal.data / 1e6, 200, unit="V"), name).values, expected)
    with pytest.warns(UserWarning, match="taken as µV"):
        assert_allclose(extract(Signal(signal.data, 200), name).values, expected)
    with pytest.raises(EegloomError, match="too small"):
        extract(Signal(signal.data / 1e6, 200), name)
    with pytest.raises(EegloomError, match="too large"):
        extract(Signal(signal.data * 1e3, 200), name)
    drifting = Signal(signal.data / 1e3 + signal.times / 10, 200)
    with pytest.raises(EegloomError, match="too small"):
        extract(drifting, name)


@pytest.mark.parametrize(
    "spec",
    ["spindles(16, 11)", "spindles(duration=[2, 1])", "slow_waves(2)", "slow_waves(crest=[9, 1])"],
)
def test_limits_in_the_wrong_order_are_refused(night, spec):
    with pytest.raises(EegloomError, match="must"):
        extract(night(), spec)
