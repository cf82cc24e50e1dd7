"""The cleaning steps in `--prepare`, on real recordings."""

import numpy as np
import pytest

import eegloom
from eegloom.plugin import build
from eegloom_iir import passed
from tests import data

ARITHMETIC = data.DATA / "mental-arithmetic"


def notes(signal):
    (found,) = (topics for recording, topics in signal.notes.items() if recording)
    return found


def test_planted_faults_are_mended_and_noted(tmp_path):
    clean = eegloom.read(ARITHMETIC / "Subject00_2.edf")
    x, rows = clean.data[0].copy(), [clean.channels.index(name) for name in ("C3", "Pz", "F4")]
    x[rows[0], 15_000:] = 0
    x[rows[1]] += np.random.default_rng(0).normal(0, 100, x.shape[1])
    x[rows[2]] += 200 * np.sin(2 * np.pi * 50 * clean.times)
    clean.replace(data=x).to_mne().save(tmp_path / "a_raw.fif", fmt="double", verbose="error")
    mended = eegloom.load(tmp_path / "a_raw.fif", prepare="bad_channels")
    assert set(notes(mended)["channels interpolated"]) == {"C3", "Pz", "F4"}
    assert notes(mended)["flat channels"] == ["C3"]
    assert min(np.corrcoef(mended.data[0, row], clean.data[0, row])[0, 1] for row in rows) > 0.8


def test_clean_recordings_have_no_bad_channel():
    for path in sorted(ARITHMETIC.glob("*_2.edf")):
        assert build("bad_channels").fit(eegloom.read(path)).faults_ == {}


@pytest.mark.parametrize("subject", [0, 1, 3, 4])
def test_the_heart_component_is_the_one_that_follows_the_ecg(subject):
    path = ARITHMETIC / f"Subject0{subject}_2.edf"
    recording, ecg = eegloom.read(path), eegloom.read(path, channels=["ECG ECG"])
    step = build("ica_clean(remove=heart, method=jade)").fit(recording)
    both = passed(np.vstack([ecg.data[0], step.filters_ @ recording.data[0]]), 500, 5, 35)
    assert step.removed_.tolist() == np.flatnonzero(abs(np.corrcoef(both)[0, 1:]) > 0.5).tolist()
    assert len(step.removed_) == (subject in (1, 4))


def test_each_step_says_what_it_did():
    path = data.DATA / "motor-imagery/S002/S002R04.edf"
    done = notes(eegloom.load(path, prepare="asr | ica_clean(method=jade)"))
    assert all(name.endswith("(eyes)") for name in done["components removed"])
    assert 0 < done["seconds rebuilt by asr"] < 40


def test_two_caps_are_pooled_on_one_montage():
    paths = [data.DATA / "motor-imagery/S002/S002R04.edf", ARITHMETIC / "Subject00_2.edf"]
    cut = {"tmax": 20, "window": 4, "resample": 160}
    pooled = eegloom.load(paths, prepare="interpolate(onto=biosemi32)", **cut)
    assert pooled.shape == (10, 32, 640)
    own = eegloom.load(paths[1], **cut)
    theirs = pooled[np.char.endswith(pooled.meta["recording"].astype(str), "_2.edf")]
    assert np.array_equal(theirs.pick(own.channels).data, own.data)
