import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter

from eegloom import EegloomError, EegloomWarning, Event, Signal
from eegloom.plugin import build
from eegloom_clean import _asr
from eegloom_montage import positions

CAP = "Fp1 Fp2 F7 F3 Fz F4 F8 T3 C3 Cz C4 T4 T5 P3 Pz P4 T6 O1 O2".split()  # noqa: SIM905
RATE = 200


def eeg(seconds=60, channels=CAP):
    """Forty broad sources on the scalp, in µV."""
    rng = np.random.default_rng(0)
    places = rng.standard_normal((40, 3))
    places /= np.linalg.norm(places, axis=1, keepdims=True)
    sources = lfilter([1], [1, -0.9], rng.standard_normal((40, seconds * RATE)))
    x = np.exp(2 * (positions(channels) @ places.T - 1)) @ sources * 3
    return Signal(x + rng.normal(0, 0.5, x.shape), RATE, channels, unit="uV")


def spoilt(signal):
    x, rng = signal.data[0].copy(), np.random.default_rng(1)
    x[8] = 0
    x[14] += rng.normal(0, 200, x.shape[1])
    x[5] += 200 * np.sin(2 * np.pi * 50 * signal.times)
    return signal.replace(data=x)


def test_bad_channels_are_named_and_mended_and_the_rest_left():
    clean, step = eeg(), build("bad_channels")
    mended = step.fit_transform(spoilt(clean).replace(bads=["F3"]))
    assert {name: faults[0] for name, faults in step.faults_.items()} == {
        "C3": "flat", "Pz": "noisy", "F4": "humming",
    }  # fmt: skip
    changed = np.flatnonzero((mended.data != clean.data).any(axis=-1)[0])
    assert (changed.tolist(), mended.bads) == ([3, 5, 8, 14], ())
    assert min(np.corrcoef(mended.data[0, i], clean.data[0, i])[0, 1] for i in changed) > 0.95


def test_channels_with_no_positions():
    clean = Signal(eeg().data, RATE)
    assert_array_equal(build("bad_channels").fit_transform(clean).data, clean.data)
    with pytest.raises(EegloomError, match=r"ch9 \(flat\).*no position.*repair=mean"):
        build("bad_channels").fit_transform(spoilt(clean))
    mended = build("bad_channels(mean)").fit_transform(spoilt(clean)).data[0]
    assert_allclose(mended[8], np.delete(clean.data[0], [5, 8, 14], axis=0).mean(axis=0))
    with pytest.warns(EegloomWarning, match="ch15 .noisy"):
        assert build("bad_channels(mark)").fit_transform(spoilt(clean)).bads == (
            "ch6",
            "ch9",
            "ch15",
        )


def test_too_many_bad_channels_are_refused():
    signal = eeg()
    signal.data[0, :12] = 0
    with pytest.raises(EegloomError, match="Too many bad channels to interpolate: 12 of 19"):
        build("bad_channels").fit_transform(signal)


def test_a_headband_keeps_a_channel_that_only_hums():
    signal = eeg(channels=["TP9", "AF7", "AF8", "TP10"])
    signal.data[0, 0] += 100 * np.sin(2 * np.pi * 60 * signal.times)
    with pytest.warns(EegloomWarning, match="hum on TP9.*notch"):
        assert_array_equal(build("bad_channels").fit_transform(signal).data, signal.data)


def bursts(signal, onsets=(10, 25.3, 41)):
    rng, added = np.random.default_rng(2), np.zeros(signal.shape[1:])
    wave = np.hanning(RATE) * np.sin(2 * np.pi * 6 * np.arange(RATE) / RATE)
    for onset in onsets:
        start = round(onset * RATE)
        added[:, start : start + RATE] = np.outer(rng.normal(0, 500, len(added)), wave)
    return added


@pytest.mark.parametrize("before", ["pick([left, midline, right])", "reference"])
def test_asr_removes_bursts_and_leaves_the_rest_whatever_the_offset_and_rank(before):
    signal = eeg()
    drift = np.random.default_rng(3).uniform(-4000, 4000, (19, 1)) * (1 + signal.times / 6000)
    clean = build(before).transform(signal.replace(data=signal.data + drift))
    faulty = build(before).transform(signal.replace(data=signal.data + drift + bursts(signal)))
    rebuilt = build("asr").fit_transform(faulty)
    assert (rebuilt.data - clean.data).std() < 0.1 * (faulty.data - clean.data).std()
    assert 2 < (rebuilt.data != faulty.data).any(axis=1).sum() / RATE < 8
    assert_array_equal(build("asr").fit_transform(clean).data, clean.data)


def test_asr_on_epochs_in_volts():
    def cut(x):
        return Signal(1e-6 * x.reshape(19, 30, -1).swapaxes(0, 1), RATE)

    clean, added = eeg().data[0], bursts(eeg(), (10.5, 24.2))
    rebuilt = build("asr").fit_transform(cut(clean + added))
    assert (rebuilt.data - cut(clean).data).std() < 0.08 * cut(added).data.std()


def test_asr_in_blocks_equals_asr_at_once(monkeypatch):
    signal = eeg()
    faulty = signal.replace(data=signal.data + bursts(signal))
    step = build("asr").fit(faulty)
    whole = step.transform(faulty).data
    monkeypatch.setattr(_asr, "_BLOCK_HOPS", 42)  # a block ends within the first burst
    assert_allclose(step.transform(faulty).data, whole, atol=1e-6)


def test_asr_learns_nothing_from_nan_bad_spans_or_pauses():
    signal = eeg(120)
    x = signal.data.copy()
    x[..., : 50 * RATE] *= 100
    x[..., 60 * RATE : 62 * RATE] = np.nan
    x[..., 100 * RATE :] = 0
    step = build("asr").fit(signal.replace(data=x, events=[Event(0, "BAD_moving", 50)]))
    assert np.sum(step.limits_**2) == pytest.approx(
        np.sum(build("asr").fit(signal).limits_ ** 2), rel=0.4
    )


def test_asr_refuses_too_little():
    with pytest.raises(EegloomError, match="only one"):
        build("asr").fit(eeg(channels=["Cz"]))
    with pytest.raises(EegloomError, match="needs 8 windows"):
        build("asr").fit(eeg(2))
    with pytest.raises(EegloomError, match="calm seconds"):
        build("asr").fit(eeg(8))
    assert build("asr(min_calm=5)").fit(eeg(8)).limits_.size


def test_asr_takes_no_steady_drift_for_a_burst_at_the_ends():
    clean = eeg(30)
    slopes = np.random.default_rng(2).normal(0, 100, (len(CAP), 1))  # µV a second
    drifting = clean.replace(data=clean.data + slopes * clean.times)
    assert_array_equal(build("asr").fit_transform(drifting).data, drifting.data)
