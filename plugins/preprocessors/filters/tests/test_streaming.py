"""Filters on a recording in blocks, and on live chunks."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from eegloom import EegloomError, Signal
from eegloom.plugin import build

RATE = 250
FILTERS = [
    "bandpass(8, 30{})",
    "bandpass(0.5, 40, order=8{})",
    "bandpass(10, 11{})",
    "highpass(1, order=1{})",
    "lowpass(62.5, order=1{})",
    "lowpass(20{})",
    "notch(width=2{})",
]


def recording(samples):
    rng = np.random.default_rng(0)
    drift = rng.standard_normal((3, samples)).cumsum(axis=1)
    return Signal(4200 + drift + 20 * rng.standard_normal((3, samples)), RATE)


@pytest.mark.parametrize("causal", ["", ", causal=True"])
@pytest.mark.parametrize("spec", FILTERS)
def test_a_block_with_its_reach_gives_the_whole_recordings_samples(spec, causal):
    step, signal = build(spec.format(causal)), recording(40_000)
    before, after = (round(seconds * RATE) for seconds in step.reach(RATE))
    assert before < 15_000
    assert (after == 0) == bool(causal)
    block = signal.replace(data=signal.data[..., 20_000 - before : 21_000 + after])
    expected = step.transform(signal).data[..., 20_000:21_000]
    assert_allclose(step.transform(block).data[..., before:][..., :1000], expected, 0, 20e-9)


@pytest.mark.parametrize("spec", FILTERS)
def test_live_chunks_give_the_offline_samples(spec):
    step, signal = build(spec.format(", causal=True")), recording(600)
    live = step.live(RATE)
    chunks = np.split(signal.data, [1, 2, 9, 100, 101], axis=-1)
    streamed = np.concatenate([live(signal.replace(data=x)).data for x in chunks], axis=-1)
    assert_allclose(streamed, step.transform(signal).data, 0, 1e-9)


def test_a_zero_phase_filter_names_its_causal_form():
    with pytest.raises(EegloomError, match=r"`bandpass\(low=8, high=30, causal=True\)`"):
        build("bandpass(8, 30)").live(RATE)


def test_a_notch_with_nothing_to_remove_runs_live():
    signal = recording(10).replace(sfreq=100)
    assert build("notch").reach(100) == (0, 0)
    assert build("notch").live(100)(signal) is signal


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ("bandpass(1e-12, 30)", "too low for a stable filter"),
        ("highpass(1e-300)", "too low"),
        ("lowpass(1e-9)", "too low"),
        ("lowpass(124.9999999999)", "too near"),
        ("bandpass(10, 10.00000000001)", "too narrow"),
        ("notch(50, width=1e-14)", "too low"),
        ("notch(1e-12)", "too low"),
    ],
)
def test_edges_that_rounding_would_swallow_are_refused(spec, message):
    with pytest.raises(EegloomError, match=message):
        build(spec).transform(recording(500))


@pytest.mark.parametrize("spec", ["bandpass(1e-5, 30)", "lowpass(1e-5, 16)", "highpass(124.99999)"])
def test_the_finest_edges_allowed_are_stable(spec):
    assert np.ptp(build(spec).transform(recording(5000)).data) < 2000
