"""What a Signal knows of its past, and what a Python user tries first."""

import numpy as np
import pytest

from eegloom import DataError, Signal, extract
from eegloom.plugin import Reduced
from eegloom.testing import example_signal
from eegloom.tools import as_signal, end_to_end

PLACES = {"C3": (-0.07, 0.0, 0.06), "C4": (0.07, 0.0, 0.06)}
SIGNAL = example_signal().replace(passband=(1, 40), positions=PLACES, tmin=-0.5)


def test_the_passband_and_the_positions_follow_the_samples():
    assert SIGNAL.pick("c4").positions == {"C4": PLACES["C4"]}
    assert SIGNAL.pick("C4").replace(channels=["right"]).positions == {"right": PLACES["C4"]}
    assert Reduced.of(SIGNAL, SIGNAL.data[..., 0]).like.passband == (1, 40)
    joined = end_to_end([SIGNAL.replace(positions={}, passband=(0.1, 30)), SIGNAL[:2]])
    assert (joined.passband, joined.positions) == ((1, 30), PLACES)
    assert SIGNAL.replace(positions={"C3": [np.nan] * 3, "C4": [0] * 3}).positions == {}
    with pytest.raises(DataError, match="passband must be"):
        SIGNAL.replace(passband=(40, 1))


def test_they_survive_the_way_through_mne():
    pytest.importorskip("mne")
    pytest.importorskip("pandas")
    epochs = SIGNAL.replace(meta={"duration": 0.1}).to_mne()
    assert (epochs.info["highpass"], epochs.info["lowpass"]) == (1, 40)
    back = as_signal(epochs)
    assert back.passband == (1, 40)
    assert back.positions == PLACES
    assert set(back.meta) & {"duration", "metadata_duration"} == {"metadata_duration"}
    with pytest.raises(DataError, match="unit of these samples is not known"):
        SIGNAL.replace(unit=None).to_mne()


def test_cropping_moves_the_times_and_the_events():
    part = SIGNAL.crop(0, 1)
    np.testing.assert_array_equal(np.asarray(part), SIGNAL.data[..., 64:192])
    assert part.tmin == 0
    events = [(1, "before"), (1.5, "into", 1), (3, "inside"), (5.5, "out", 3), (6, "after")]
    recording = Signal(np.arange(100), 10, events=events, gaps=[(1, 2), (4, 5)]).crop(2, 6)
    assert recording.events == ((0, "into", 0.5), (1, "inside", 0), (3.5, "out", 0.5))
    assert recording.gaps == ((2, 5),)


def test_averages_keep_what_they_do_not_mix():
    whole, by_label = SIGNAL.average(), SIGNAL.average("label")
    np.testing.assert_allclose(whole.data[0], SIGNAL.data.mean(axis=0))
    assert (whole.labels, list(whole.meta)) == (None, ["n_epochs"])
    np.testing.assert_allclose(by_label.data[1], SIGNAL.data[1::2].mean(axis=0))
    assert by_label.labels.tolist() == ["a", "b"]
    assert SIGNAL.average("run").meta["run"].tolist() == [1, 2, 3]
    with pytest.raises(DataError, match="label, run"):
        SIGNAL.average("subject")


def test_a_frame_has_a_row_for_each_sample():
    pytest.importorskip("pandas")
    frame = SIGNAL.to_frame()
    assert list(frame)[:5] == ["epoch", "label", "run", "time", "C3"]
    row = frame.iloc[256 + 64]
    assert (row["epoch"], row["label"], row["time"]) == (1, "b", 0)
    assert row["C4"] == SIGNAL.data[1, 1, 64]


def test_features_are_selected_by_name_or_channel():
    features = extract(SIGNAL, "spread")
    chosen = features.select([features.names[3], features.names[0]])
    np.testing.assert_array_equal(chosen.values, features.values[:, [3, 0]])
    assert [column.channels for column in features.select("C4").columns] == [("C4",)]
    with pytest.raises(DataError, match="has the name C5"):
        features.select(["C5"])
