import numpy as np
import pytest

from eegloom import Column, EegloomError, FeatureSet, Signal
from eegloom.testing import example_features, example_signal


def test_indexing_a_signal_goes_over_epochs_with_their_labels_and_meta():
    signal = example_signal()
    part = signal[[1, 23]]
    assert np.array_equal(part.data, signal.data[[1, 23]])
    assert (part.labels.tolist(), part.meta["run"].tolist()) == (["b", "b"], [1, 3])
    assert len(signal[0]) == 1


def test_a_stated_unit_becomes_microvolts_once():
    signal = Signal([1e-6, 2e-6], 100, unit="V").replace(tmin=1)
    assert (signal.unit, signal.data.ravel().tolist()) == ("µV", [1, 2])
    assert Signal([1e-6], 100).unit is None


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"sfreq": 0}, "positive number"),
        ({"tmin": None}, "number of seconds"),
        ({"channels": 2}, "list of names"),
        ({"channels": ["a"]}, "1 channel names"),
        ({"channels": ["a", "a"]}, "used twice"),
        ({"labels": [1, 2]}, "each of the 3 epochs"),
        ({"unit": "ohm"}, "V, mV, uV or nV"),
        ({"data": [["a"]]}, "real numbers"),
    ],
)
def test_a_malformed_signal_is_refused(changes, message):
    with pytest.raises(EegloomError, match=message):
        Signal(**{"data": np.zeros((3, 2, 5)), "sfreq": 100} | changes)


def test_missing_samples_are_dropped_or_filled():
    signal = Signal([[[0, np.nan, 4]], [[1, 1, 2]]], 1)
    assert signal.drop_missing().data.ravel().tolist() == [1, 1, 2]
    assert signal.fill_missing().data[0].ravel().tolist() == [0, 2, 4]


def test_a_pair_belongs_to_both_its_channels():
    columns = [Column("plv", "alpha", "", ("C3", "C4")), Column("hjorth", "", "mobility", ("C3",))]
    features = FeatureSet(np.zeros((1, 2)), columns)
    assert features.names == ["plv.alpha@C3~C4", "hjorth.mobility@C3"]
    assert {k: v.tolist() for k, v in features.groups("channel").items()} == {
        "C3": [0, 1],
        "C4": [0],
    }


def test_a_frame_starts_with_the_label_and_meta():
    assert list(example_features().to_frame())[:3] == ["label", "run", "example.alpha@C3"]


@pytest.mark.parametrize(
    "changes", [{"data": np.zeros((24, 3, 5))}, {"data": np.zeros((2, 8, 5))}, {"sfreq": -1}]
)
def test_replace_checks_a_change_against_what_stays(changes):
    with pytest.raises(EegloomError):
        example_signal().replace(**changes)
    with pytest.raises(TypeError, match="rate"):
        example_signal().replace(rate=3)
