import numpy as np
import pytest
from scipy.signal import lfilter

from eegloom import Event, Signal
from eegloom_quality import channel_quality, find_faults, measured_bands

RATE = 128
NAMES = ["C3", "Cz", "C4", "Pz"]


def eeg(seconds=100):
    noise = np.random.default_rng(0).normal(0, 5, (4, seconds * RATE))
    return lfilter([1], [1, -0.9], noise)


def found(data, unit="uV", **more):
    faults = find_faults(Signal(data, RATE, NAMES, unit=unit, **more))
    assert all("--" in fault.cure or fault.kind == "events" for fault in faults)
    return [(fault.kind, fault.channels, fault.when.spans) for fault in faults]


@pytest.mark.parametrize("unit", ["uV", None])
def test_sound_recordings_have_no_fault(unit):
    assert found(eeg(), unit) == []
    assert found(np.random.default_rng(0).normal(0, 10, (4, 5000)), unit) == []
    white, times = np.random.default_rng(0).normal(0, 5, (4, 5000)), np.arange(5000) / RATE
    assert found(white + 50 * times, unit) == []
    assert [kind for kind, *_ in found(white + 80 * np.sin(100 * np.pi * times), unit)] == [
        "humming"
    ]
    padded = eeg()
    padded[:, -RATE:] = 0
    assert found(padded, unit) == []
    seizure = eeg()
    seizure[:, 5000:8000] *= 15
    assert not {"dropout", "swamped"} & {kind for kind, *_ in found(seizure, unit)}


@pytest.mark.parametrize("unit", ["uV", None])
@pytest.mark.parametrize(("level", "hiss"), [(0, 0), (4000, 0), (0, 0.01)])
@pytest.mark.parametrize(("start", "stop"), [(30, 100), (60, 100), (0, 90), (40, 45)])
def test_a_dropout_is_found_however_long_and_blames_no_channel(unit, level, hiss, start, stop):
    data = eeg()
    part = data[:, start * RATE : stop * RATE]
    part[:] = np.random.default_rng(1).normal(level, hiss, part.shape)
    assert found(data, unit) == [("dropout", (), ((start, stop),))]
    [quality, *_] = channel_quality(Signal(data, RATE, unit=unit))
    assert quality.flat_share == pytest.approx((stop - start) / 100) and not quality.is_bad


def test_noise_in_place_of_eeg():
    rng, data = np.random.default_rng(0), eeg()
    for unit in ("uV", None):
        assert [kind for kind, *_ in found(rng.uniform(-1000, 1000, data.shape), unit)] == [
            "swamped"
        ]
    data[:, 50 * RATE :] = rng.normal(0, 300, (4, 50 * RATE))
    [(kind, _, [span])] = found(data)
    assert kind == "swamped" and span == pytest.approx((50, 100), abs=2)


def test_each_channels_fault_has_its_time_on_the_clock():
    data = eeg()
    data[0, 70 * RATE :] = 0
    data[1, 10 * RATE + 5] = np.nan
    data[2, 60 * RATE + 5] = 5000
    data[3, 20 * RATE : 25 * RATE] = np.clip(20 * data[3, 20 * RATE : 25 * RATE], -100, 100)
    assert found(data, gaps=[(50, 1000)]) == [
        ("missing", ("Cz",), ((10, 11),)),
        ("flat", ("C3",), ((1070, 1100),)),
        ("clipped", ("Pz",), ((20, 25),)),
        ("spikes", ("C4",), ((1060, 1061),)),
    ]


def test_faults_of_the_whole():
    data = eeg() * 1000
    data[1], data[2] = data[0], data[2] + 1e7
    kinds = [each[:2] for each in found(data, bads=["Pz"], events=[Event(200, "late")])]
    assert kinds == [
        ("offset", ("C4",)), ("copy", ("Cz",)), ("marked", ("Pz",)), ("unit", ()), ("events", ()),
    ]  # fmt: skip


def test_times_in_words():
    data = eeg()
    data[:, 30 * RATE :] = 0
    [fault] = find_faults(Signal(data, RATE))
    assert fault.sentence == "Every channel is flat from 30 s to the end (70% of the time)."
    [fault] = find_faults(Signal(data.reshape(4, 50, -1).swapaxes(0, 1), RATE))
    assert fault.sentence == "Every channel is flat in epochs 16 to 50 (70% of the time)."


def test_bands_follow_the_rate_and_the_passband():
    data = eeg(2)
    assert measured_bands(Signal(data, 250)) == {"amplitude": (1, 40), "noise": (40, 100)}
    assert measured_bands(Signal(data, 60)) == {"amplitude": (1, 18), "noise": (18, 30)}
    assert measured_bands(Signal(data, 250, passband=(8, 30))) == {"amplitude": (8, 30)}
