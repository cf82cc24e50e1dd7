import mne
import numpy as np
import pytest

import eegloom


def raw():
    data = np.random.default_rng(0).normal(0, 1e-5, (3, 1000))
    info = mne.create_info(["C3", "C4", "EOG"], 100, ["eeg", "eeg", "eog"])
    made = mne.io.RawArray(data, info, verbose="error")
    return made.set_annotations(mne.Annotations([1, 4], [2, 2], ["a", "b"]))


def test_a_raw_is_read_and_cut_as_its_file_is(tmp_path):
    raw().save(tmp_path / "a_raw.fif", fmt="double", verbose="error")
    given, saved = (eegloom.load(each, ["a", "b"]) for each in (raw(), tmp_path / "a_raw.fif"))
    np.testing.assert_allclose(given.data, saved.data)
    assert (given.channels, given.labels.tolist()) == (("C3", "C4"), ["a", "b"])
    np.testing.assert_allclose(eegloom.read(raw()).data[0], raw().get_data("eeg") * 1e6)


def test_to_mne_gives_back_the_recording_and_its_epochs():
    back = eegloom.read(raw()).to_mne()
    np.testing.assert_allclose(back.get_data(), raw().get_data("eeg"))
    assert list(back.annotations.description) == ["a", "b"]
    epochs = eegloom.load(raw(), ["a", "b"], -0.5, 1).to_mne()
    np.testing.assert_allclose(epochs["b"].get_data()[0], raw().get_data("eeg", 350, 500))
    assert epochs.tmin == -0.5


def test_epochs_answer_to_each_of_their_tags():
    events = [[100, 0, 1], [400, 0, 2]]
    tags = {"tone/left": 1, "tone/right": 2}
    epochs = mne.Epochs(raw(), events, tags, 0, 1, baseline=None, verbose="error")
    assert eegloom.load(epochs, ["left", "right"]).labels.tolist() == ["left", "right"]


def test_the_event_column_of_epochs_is_one_of_their_metadata():
    pandas = pytest.importorskip("pandas")
    metadata = pandas.DataFrame({"hand": ["left", "right"]})
    epochs = mne.Epochs(raw(), [[100, 0, 1], [400, 0, 1]], metadata=metadata, verbose="error")
    assert eegloom.read(epochs, event_column="hand").labels.tolist() == ["left", "right"]
    with pytest.raises(eegloom.DataError, match="Did you mean hand"):
        eegloom.read(epochs, event_column="hands")
