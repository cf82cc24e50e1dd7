import mne
import numpy as np
import pybv
import pytest

import eegloom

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
def test_events_from_before_resampling_are_refused(raw, tmp_path, options):
    mne.write_events(tmp_path / "a-eve.fif", EVENTS)
    raw.resample(50).save(tmp_path / "a_raw.fif")
    with pytest.raises(eegloom.DataError, match="1 of the 3 events"):
        eegloom.read(tmp_path / "a_raw.fif", **options)


@pytest.fixture
def cropped():
    """It begins 2 s into its measurement."""
    return mne.io.RawArray(VOLTS, mne.create_info(["C3", "C4"], 100, "eeg"), first_samp=200)


@pytest.mark.parametrize("name", ["e-eve.txt", "e-eve.fif", "e.npy"])
def test_mnes_events_count_from_the_start_of_the_measurement(cropped, tmp_path, name):
    cropped.save(tmp_path / "a_raw.fif")
    (np.save if name.endswith("npy") else mne.write_events)(tmp_path / name, EVENTS[1:])
    events = eegloom.read(tmp_path / "a_raw.fif", events_file=name).events
    assert [event.onset for event in events] == [1, 5]


@pytest.mark.parametrize("name", ["e-annot.fif", "e.txt"])
def test_annotations_saved_from_a_cropped_recording(cropped, tmp_path, name):
    def read(onsets):
        cropped.set_annotations(mne.Annotations(onsets, 0, "cue"))
        cropped.annotations.save(tmp_path / name, overwrite=True)
        cropped.set_annotations(None).save(tmp_path / "a_raw.fif", overwrite=True)
        return [
            event.onset for event in eegloom.read(tmp_path / "a_raw.fif", events_file=name).events
        ]

    assert read([1, 9]) == [1, 9]
    with pytest.raises(eegloom.DataError, match="2 s before it"):
        read([1, 5])
    cropped.set_meas_date(1.6e9)
    assert read([1, 5]) == [1, 5]


def test_a_fif_hands_over_its_filters_positions_and_start(cropped, tmp_path):
    cropped.set_montage(
        mne.channels.make_dig_montage(
            {"C3": [-0.07, 0, 0.06], "C4": [0.07, 0, 0.06]}, coord_frame="head"
        )
    )
    cropped.set_meas_date(3600).filter(1, 30).save(tmp_path / "a_raw.fif")
    signal = eegloom.read(tmp_path / "a_raw.fif")
    assert (signal.passband, signal.clock.start) == ((1, 30), 3602)
    assert signal.positions["C3"] == pytest.approx((-0.07, 0, 0.06))
