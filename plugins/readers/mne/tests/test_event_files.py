import mne
import numpy as np
import pybv
import pytest

import eegloom
from eegloom import EegloomWarning

VOLTS = 1e-5 * np.random.default_rng(0).normal(size=(2, 1000))
EVENTS = np.array([[100, 0, 1], [300, 0, 2], [700, 0, 1]])
mne.set_log_level("error")


@pytest.fixture
def raw():
    return mne.io.RawArray(VOLTS, mne.create_info(["C3", "C4"], 100, "eeg"))


def test_markers_serve_another_recording_at_their_own_rate(raw, tmp_path):
    pybv.write_brainvision(
        data=VOLTS,
        sfreq=200,
        ch_names=["C3", "C4"],
        fname_base="b",
        folder_out=tmp_path,
        events=EVENTS[:, ::2],
    )
    raw.save(tmp_path / "a_raw.fif")
    events = eegloom.read(tmp_path / "a_raw.fif", events_file="b.vmrk").events
    assert [event[:2] for event in events] == [
        (0.5, "Stimulus/S  1"),
        (1.5, "Stimulus/S  2"),
        (3.5, "Stimulus/S  1"),
    ]
    (tmp_path / "b.vhdr").unlink()
    events = eegloom.read(tmp_path / "a_raw.fif", events_file="b.vmrk").events
    assert [event.onset for event in events] == [1, 3, 7]


@pytest.mark.parametrize("options", [{}, {"events_file": "a-eve.fif"}])
def test_events_from_before_resampling_are_noticed(raw, tmp_path, options):
    mne.write_events(tmp_path / "a-eve.fif", EVENTS)
    raw.resample(50).save(tmp_path / "a_raw.fif")
    with pytest.warns(EegloomWarning, match="1 of the 3 events.*resampled"):
        eegloom.read(tmp_path / "a_raw.fif", **options)
