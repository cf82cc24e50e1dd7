import h5py
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.io import savemat

import eegloom
from eegloom import EegloomError, EegloomWarning
from eegloom.plugin import Source
from eegloom_matlab import eegloom_labels

X = np.random.default_rng(0).normal(size=(3, 200)).astype(np.float32)
NAMES = np.array(["C3", "C4", "HEOG"], object)


def cell(*items):
    array = np.empty(len(items), object)
    for place, item in enumerate(items):
        array[place] = item
    return array


@pytest.fixture
def eeglab(tmp_path):
    events = np.array([("go", 21), ("boundary", 100.5)], [("type", "O"), ("latency", "O")])
    places = np.array([(name,) for name in NAMES], [("labels", "O")])
    sizes = {"srate": 100, "nbchan": 3, "pnts": 200, "trials": 1}
    eeg = {"data": "C:\\old\\name.fdt", "event": events, "chanlocs": places, **sizes}
    savemat(tmp_path / "a.set", {"EEG": eeg})
    X.T.tofile(tmp_path / "a.fdt")
    return tmp_path / "a.set"


def test_eeglab_with_renamed_samples_and_a_boundary(eeglab):
    signal = eegloom.read(eeglab)
    assert_array_equal(signal.data[0], X[:2])
    assert (signal.events[0], signal.gaps, signal.unit) == ((0.2, "go", 0), ((1, 0),), "µV")


def test_eeglab_with_its_samples_cut_off_or_missing(eeglab):
    X.T[:150].tofile(eeglab.with_suffix(".fdt"))
    with pytest.warns(EegloomWarning, match="150 of 200"):
        assert_array_equal(eegloom.read(eeglab).data[0], X[:2, :150])
    eeglab.with_suffix(".fdt").unlink()
    with pytest.raises(EegloomError, match=r"name\.fdt, is missing"):
        eegloom.read(eeglab)


@pytest.mark.parametrize("split", [100, 80], ids=["equal", "unequal"])
def test_fieldtrip_trials(tmp_path, split):
    trials = X[:, :split], X[:, split:]
    times = cell(*(np.arange(trial.shape[1]) / 100 - 0.1 for trial in trials))
    data = {"trial": cell(*trials), "time": times, "label": NAMES, "trialinfo": [[4, 0], [9, 1]]}
    savemat(tmp_path / "a.mat", {"data": data})
    epochs = eegloom.load(tmp_path / "a.mat", [9], 0, 0.5)
    assert_array_equal(epochs.data, X[None, :2, split + 10 : split + 60])


def test_a_structure_of_ones_own(tmp_path):
    runs = cell(*({"X": X.T * run, "fs": 100 * run, "channels": NAMES} for run in (1, 2)))
    savemat(tmp_path / "a.mat", {"runs": runs}, do_compression=True)
    with pytest.raises(EegloomError, match=r"runs\.1\.X.*--part"):
        eegloom.read(tmp_path / "a.mat")
    signal = eegloom.read(tmp_path / "a.mat", part="runs.2.X")
    assert (signal.sfreq, signal.channels) == (200, ("C3", "C4"))
    assert_array_equal(signal.data[0], 2 * X[:2])


def test_damaged_and_oversized_files_are_refused(tmp_path):
    savemat(path := tmp_path / "a.mat", {"data": X})
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(EegloomError, match="cut off"):
        eegloom.read(path)
    with h5py.File(path, "w", userblock_size=512) as file:
        file.create_dataset("data", (10**10, 64), "f8", chunks=(100, 64))
    with pytest.raises(EegloomError, match="limit for one recording"):
        eegloom.read(path)


def write_set(path, data, events, fields=("type", "latency"), **more):
    table = np.array(events, [(field, "O") for field in fields])
    sizes = {"srate": 100, "nbchan": 3, "pnts": data.shape[1], "trials": data[0, 0].size}
    savemat(path, {"EEG": {"data": data, "event": table, **sizes, **more}})
    return path


def test_eeglabs_numeric_boundary_is_a_gap_and_any_field_may_name_the_events(tmp_path):
    events = [(1.0, 21, "left"), (-99.0, 100.5, "")]
    path = write_set(tmp_path / "a.set", X, events, ("type", "latency", "side"))
    assert eegloom.read(path).gaps == ((1, 0),)
    signal = eegloom.read(path, event_column="side")
    assert (signal.events, signal.gaps) == (((0.2, "left", 0),), ((1, 0),))


def test_eeglab_epochs_keep_all_their_names_and_their_true_times(tmp_path):
    events = [(name, 50 * n + 11, n + 1) for n in range(4) for name in ("stim", "ab"[n % 2])]
    originals = np.array([(101,), (131,), (401,), (901,)], [("latency", "O")])
    fields = ("type", "latency", "urevent")
    path = write_set(
        tmp_path / "a.set", X.reshape(3, 50, 4), events, fields, xmin=-0.1, urevent=originals
    )
    signal = eegloom.read(path)
    assert signal.labels.tolist() == list("abab")
    assert signal.meta["events"].tolist() == ["stim|a", "stim|b"] * 2
    assert signal.meta["onset"] == pytest.approx([1, 1.3, 4, 9])


def test_fieldtrips_marked_artefacts_are_bad_spans(tmp_path):
    data = {"trial": cell(X), "time": cell(np.arange(200) / 100), "label": NAMES}
    data |= {"sampleinfo": [101, 300], "cfg": {"artfctdef": {"visual": {"artifact": [151, 200]}}}}
    savemat(tmp_path / "a.mat", {"data": data})
    assert eegloom.read(tmp_path / "a.mat").events == ((0.5, "BAD_visual", 0.5),)


def test_labels_come_from_a_variable_at_any_depth(tmp_path):
    savemat(
        path := tmp_path / "a.mat", {"classlabel": [[1.0], [2], [np.nan]], "s": {"m": np.eye(3, 2)}}
    )
    assert eegloom_labels(path, None).tolist() == ["1", "2", ""]
    assert eegloom_labels(path, "s.m.2").tolist() == ["0", "1", "0"]


def test_version_73_with_an_object_among_its_variables(tmp_path):
    with h5py.File(tmp_path / "a.mat", "w", userblock_size=512) as file:
        for name, value, kind in [
            ("x", X.T, "single"),
            ("fs", [[100]], "double"),
            ("o", X, "table"),
        ]:
            file.create_dataset(name, data=value).attrs["MATLAB_class"] = np.bytes_(kind)
    assert_array_equal(eegloom.read(tmp_path / "a.mat").data[0], X)


def test_a_field_of_eeglabs_events_labels_their_cues(tmp_path):
    events = [("go", 21, "left"), ("go", 61, ""), ("boundary", 100.5, ""), ("go", 141, "right")]
    path = write_set(tmp_path / "a.set", X, events, ("type", "latency", "side"))
    with pytest.warns(EegloomWarning, match="dropped: 1 with no label"):
        epochs = eegloom.load(path, "*", -0.1, 0.1, label_column="side")
    assert (epochs.labels.tolist(), epochs.meta["onset"].tolist()) == (
        ["left", "right"],
        [0.2, 1.4],
    )
    assert eegloom.load(path, "*", 0, 0.1).labels.tolist() == ["go"] * 3
    with pytest.warns(EegloomWarning, match="1 with no label"):
        epochs = eegloom.load(path, "*", 0, 0.2, label_column="side", background="rest")
    assert epochs.labels.tolist() == ["rest", "left", *["rest"] * 4, "right", "rest", "rest"]


def test_one_trial_keeps_its_time_zero(tmp_path):
    data = {"trial": cell(X), "time": cell(np.arange(-50, 150) / 100), "label": NAMES}
    savemat(tmp_path / "a.mat", {"data": data | {"trialinfo": 3}})
    more = {"xmin": -0.5, "epoch": {"event": 1}}
    write_set(tmp_path / "a.set", X, [("3", 51)], ("type", "latency"), **more)
    for name in ("a.mat", "a.set"):
        epochs = eegloom.load(tmp_path / name, tmin=0, tmax=1)
        assert epochs.labels.tolist() == ["3"]
        assert_array_equal(epochs.data[0, 0], X[0, 50:150])


def test_fieldtrips_events_are_placed_by_sampleinfo(tmp_path):
    rows = [("Stimulus", "S1", 121), ("New Segment", np.empty(0), 201), ("trigger", 5, 251)]
    event = np.array(rows, [("type", "O"), ("value", "O"), ("sample", "O")])
    data = {"trial": cell(X), "time": cell(np.arange(200) / 100), "label": NAMES}
    savemat(tmp_path / "a.mat", {"data": data | {"sampleinfo": [101, 300]}, "event": event})
    signal = eegloom.read(tmp_path / "a.mat")
    assert signal.events == ((0.2, "Stimulus/S1", 0), (1.5, "trigger/5", 0))
    assert signal.gaps == ((1, 0),)


def test_an_empty_item_of_a_cell_is_a_missing_label(tmp_path):
    savemat(path := tmp_path / "a.mat", {"labels": cell("a", np.empty((0, 0)), "b")})
    assert eegloom_labels(path, None).tolist() == ["a", "", "b"]


def test_version_4(tmp_path):
    savemat(tmp_path / "a.mat", {"val": (100 * X).astype("i2")}, format="4")
    assert_array_equal(eegloom.read(tmp_path / "a.mat", sfreq=100).data[0], (100 * X).astype("i2"))


def test_eeglab_hands_over_rejected_epochs_and_positions(tmp_path):
    kinds = [(name, "O") for name in ("labels", "X", "Y", "Z")]
    places = np.array([("C3", 0, 60, 60), ("Fz", 60, 0, 60)], kinds)
    marks = {"rejmanual": [0, 1, 0, 0], "rejthresh": [0, 0, 0, 1], "rejjp": []}
    eeg = {"data": X[:2].reshape(2, 50, 4), "srate": 100, "nbchan": 2, "pnts": 50, "trials": 4}
    savemat(tmp_path / "a.set", {"EEG": eeg | {"chanlocs": places, "reject": marks}})
    with pytest.warns(EegloomWarning, match="2 "):
        epochs = eegloom.load(tmp_path / "a.set")
    assert_array_equal(epochs.data, eeg["data"].transpose(2, 0, 1)[[0, 2]])
    assert epochs.positions == {"C3": (-0.06, 0, 0.06), "Fz": (0, 0.06, 0.06)}
    assert len(eegloom.load(tmp_path / "a.set", bad_spans="keep")) == 4


def test_fieldtrip_trials_of_one_length_with_their_own_times(tmp_path):
    def read(starts, **more):
        times = [start + np.arange(100)[np.newaxis] / 100 for start in starts]
        data = {"trial": cell(*times), "time": cell(*times), "label": NAMES[:1], "fsample": 100}
        savemat(tmp_path / "a.mat", {"data": data | more})
        return eegloom.read(tmp_path / "a.mat")

    with pytest.warns(EegloomWarning, match="cut to the 0.8 s from -0.3 s"):
        epochs = read([-0.5, -0.3])
    np.testing.assert_allclose(epochs.data[:, 0], [epochs.times] * 2, atol=1e-9)
    marked = {"artfctdef": {"eog": {"artifact": [[110, 115]]}}}
    windows = read([0, 0.2], sampleinfo=[[1, 100], [21, 120]], cfg=marked)
    assert windows.meta["onset"].tolist() == [0, 0.2]
    assert windows.events == ((1, "BAD_rejected epoch", 1),)


def test_a_model_or_a_file_of_labels_tells_the_epochs_from_the_channels(tmp_path):
    data = np.random.default_rng(0).normal(size=(4, 2, 50))
    savemat(tmp_path / "train.mat", {"X": data, "y": [0, 1, 0, 1], "fs": 100})
    savemat(tmp_path / "usual.mat", {"X": data, "fs": 100})
    savemat(tmp_path / "other.mat", {"X": data.swapaxes(0, 1), "fs": 100})
    (labels := tmp_path / "labels.txt").write_text("a\nb\na\nb\n")
    fitted = eegloom.load(tmp_path / "train.mat").recipe
    with pytest.warns(EegloomWarning, match="MNE's order"):
        assert Source.of(tmp_path / "usual.mat").following(fitted).load().shape == data.shape
    with pytest.warns(EegloomWarning, match="MNE's order"):
        assert eegloom.load(tmp_path / "usual.mat", labels_file=labels).shape == data.shape
    with pytest.raises(EegloomError, match="holds the epochs"):
        Source.of(tmp_path / "other.mat").following(fitted).load()
    with pytest.warns(EegloomWarning), pytest.raises(EegloomError, match="has 4 labels"):
        eegloom.load(tmp_path / "other.mat", labels_file=labels)
