import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose

from eegloom import EegloomError, Signal, pipeline
from eegloom.testing import example_signal
from eegloom_montage import flat_positions, in_region, positions

CAP = mne.channels.make_standard_montage("biosemi64").ch_names


def noise(channels):
    return Signal(np.random.default_rng(0).standard_normal((2, len(channels), 20)), 100, channels)


def as_epochs(signal):
    epochs = mne.EpochsArray(signal.data.copy(), mne.create_info(signal.channels, 100, "eeg"))
    places = dict(zip(signal.channels, positions(signal.channels), strict=True))
    return epochs.set_montage(mne.channels.make_dig_montage(places, coord_frame="head"))


@pytest.mark.skipif(
    "spherical_1005" not in mne.channels.get_builtin_montages(), reason="needs a newer MNE"
)
def test_every_position_equals_mnes():
    theirs = mne.channels.make_standard_montage("spherical_1005", head_size=1)
    places = theirs.get_positions()["ch_pos"]
    assert len(places) > 340
    assert_allclose(positions(places), list(places.values()), atol=1e-3)


def test_old_names_and_spellings_are_understood():
    assert_allclose(
        positions(["T3", "T4", "T5", "T6", "EEG FP1", "Fc5."]),
        positions(["T7", "T8", "P7", "P8", "Fp1", "FC5"]),
    )


def test_a_scalp_map_has_the_nose_up():
    expected = [[0, 0], [0, 0.8], [-0.4, 0], [1, 0], [0, -0.8]]
    assert_allclose(flat_positions(["Cz", "Fpz", "C3", "T10", "Oz"]), expected, atol=1e-12)


def test_regions():
    strip = {row + column for row in ("FC", "C", "CP") for column in "531z246"}
    assert set(in_region(CAP, "motor")) == strip
    assert in_region(["T3", "F7", "AUX", "TP10", "A1"], "temporal") == ["T3", "TP10"]
    lobes = ("frontal", "motor", "temporal", "parietal", "occipital")
    for parts in (lobes, ("left", "midline", "right")):
        assert sorted(name for part in parts for name in in_region(CAP, part)) == sorted(CAP)


def test_pick_takes_names_and_regions_in_the_order_given():
    signal = example_signal()
    picked = pipeline("pick([pz, occipital, O1])").transform(signal)
    assert picked.channels == ("Pz", "O1", "O2")
    assert_allclose(picked.data, signal.data[:, 5:])


@pytest.mark.parametrize("channels", ["average", ["Cz"], ["O1", "O2"]])
def test_reference_equals_mnes(channels):
    signal = noise(CAP)
    expected = as_epochs(signal).set_eeg_reference(channels).get_data()
    assert_allclose(pipeline(f"reference({channels})").transform(signal).data, expected, atol=1e-12)


def test_the_spline_laplacian_equals_mnes():
    signal = noise(CAP)
    expected = mne.preprocessing.compute_current_source_density(as_epochs(signal), (0, 0, 0, 1))
    assert_allclose(pipeline("laplacian").transform(signal).data, expected.get_data(), atol=1e-6)


def test_hjorths_laplacian_subtracts_the_four_neighbours():
    signal = noise(["Cz", "C3", "C4", "Fz", "Pz", "O1"])
    expected = signal.data[:, 0] - signal.data[:, 1:5].mean(axis=1)
    assert_allclose(pipeline("laplacian(hjorth)").transform(signal).data[:, 0], expected)


@pytest.mark.parametrize(
    ("spec", "channels", "message"),
    [
        ("laplacian", ["C3", "C4", "AUX"], "No position is known for AUX"),
        ("laplacian", ["C3"], "at least 3 channels"),
        ("laplacian", ["T3", "T7", "Cz"], "T3 and T7 have the same position"),
        ("pick(motor)", ["ch1", "ch2"], "no position is known for ch1, ch2"),
        ("pick(motor)", ["O1", "O2"], "no motor channel"),
        ("pick(moter)", ["C3"], "Did you mean motor"),
        ("reference", ["C3"], "only one channel"),
    ],
)
def test_unsuitable_channels_are_refused(spec, channels, message):
    with pytest.raises(EegloomError, match=message):
        pipeline(spec).transform(noise(channels))
