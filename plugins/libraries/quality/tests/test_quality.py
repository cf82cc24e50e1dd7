import numpy as np
import pytest
from scipy.signal import lfilter

from eegloom import DataError, Event, Signal
from eegloom_quality import channel_quality, training_sample


def cap(channels=16, seconds=40, sfreq=250, seed=0):
    """Channels of about 10 µV that share three slow sources, and have offsets."""
    rng, samples = np.random.default_rng(seed), seconds * sfreq
    sources = lfilter([1], [1, -np.exp(-25 / sfreq)], rng.standard_normal((3, samples)))
    angles = np.linspace(0, 1.5, channels)
    mixing = np.column_stack([np.cos(angles), np.sin(angles), np.ones(channels)])
    x = 8 * mixing @ (sources / sources.std()) + rng.standard_normal((channels, samples))
    return x + rng.uniform(-4000, 4000, (channels, 1))


def faults(x, sfreq=250, unit="uV", **more):
    qualities = channel_quality(Signal(x, sfreq, unit=unit, **more))
    return {index: each.faults for index, each in enumerate(qualities) if each.faults}


def sine(freq, samples, sfreq=250):
    return np.sin(2 * np.pi * freq * np.arange(samples) / sfreq)


@pytest.mark.parametrize("channels", [1, 2, 4, 16])
@pytest.mark.parametrize("sfreq", [64, 100, 250, 1000])
def test_sound_channels_raise_no_alarm(channels, sfreq):
    assert faults(cap(channels, 20, sfreq), sfreq) == {}
    assert faults(np.random.default_rng(0).normal(0, 10, (channels, 5000)), sfreq) == {}


@pytest.mark.parametrize(("scale", "unit"), [(1, "uV"), (1e-6, None)])
@pytest.mark.parametrize("sfreq", [128, 1000])
def test_each_fault_is_named_in_any_unit_at_any_rate(scale, unit, sfreq):
    rng, x = np.random.default_rng(1), cap(sfreq=sfreq)
    x[1] = rng.normal(0, 0.05, x.shape[1])
    x[4] += rng.normal(0, 150, x.shape[1])
    x[7] += 100 * sine(60, x.shape[1], sfreq)
    x[9] = np.roll(x[9], x.shape[1] // 2)
    x[12] *= 30
    found = faults(x * scale, sfreq, unit)
    assert {index: each[0] for index, each in found.items()} == {
        1: "flat", 4: "noisy", 7: "humming", 9: "uncorrelated", 12: "noisy",
    }  # fmt: skip


@pytest.mark.parametrize("channels", [2, 3, 4])
def test_few_channels(channels):
    x = cap(channels)
    x[1] += np.random.default_rng(1).normal(0, 300, x.shape[1])
    assert faults(x) == {1: ("noisy",)}
    x[1] = 0
    assert faults(x) == {1: ("flat",)}


def test_the_measures_are_rms_values():
    x = 10 * sine(10, 5000) + 4 * sine(50, 5000) + 2 * sine(75, 5000)
    (found,) = channel_quality(Signal(np.sqrt(2) * x, 250))
    assert (found.amplitude, found.hum, found.noise) == pytest.approx((10, 4, 2), rel=0.01)
    assert found.mains == 50


@pytest.mark.parametrize("value", [0.0, np.nan])
def test_a_channel_that_dies_part_way(value):
    x = cap()
    x[3, 30 * 250 :] = value
    found = channel_quality(Signal(x, 250))[3]
    assert (found.faults, found.flat_share, found.flat_from) == (("flat",), 0.25, 30)
    assert channel_quality(Signal(x, 250, gaps=[(10, 100)]))[3].flat_from == 130


def test_most_channels_dead():
    x = cap(8)
    x[:6] = np.random.default_rng(1).normal(0, 0.05, x[:6].shape)
    assert faults(x) == dict.fromkeys(range(6), ("flat",))


def test_blinks_pauses_and_bad_spans_are_no_channels_fault():
    x = cap()
    x[:2] += 300 * np.maximum(sine(0.5, x.shape[1]), 0) ** 40
    x[:, :1500], x[:, 2000:2500] = 0, np.nan
    x[5, 5000:] = 0
    assert faults(x, events=[Event(20, "bad_cable", 20)]) == {}


def test_a_hum_that_all_share_makes_none_bad():
    found = channel_quality(Signal(cap() + 50 * sine(50, 10_000), 250))
    assert {(each.faults, each.is_bad) for each in found} == {(("humming",), False)}


def test_a_training_sample_avoids_nan_gaps_and_bad_spans():
    count = np.arange(6000.0)
    count[1000:1010] = np.nan
    recording = Signal(count, 100, events=[Event(30, "BAD_x", 5)], gaps=[50.5])
    pieces = training_sample(recording).data[:, 0]
    assert pieces.size > 4000
    assert np.isfinite(pieces).all()
    assert not ((pieces >= 3000) & (pieces < 3500)).any()
    assert not ((pieces[:, 0] < 5050) & (pieces[:, -1] >= 5050)).any()


def test_a_training_sample_is_bounded_and_spread():
    hours = Signal(np.arange(360_000.0), 10)
    sample = training_sample(hours).data
    assert (sample.size, sample.min(), sample.max()) == (6000, 0, 359_999)
    short = Signal(cap(), 250)
    assert training_sample(short) is short
    with pytest.raises(DataError, match="--exclude"):
        training_sample(Signal(np.full(500, np.nan), 100))
