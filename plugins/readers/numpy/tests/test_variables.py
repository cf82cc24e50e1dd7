import numpy as np
import pytest
from numpy.testing import assert_array_equal

import eegloom
from eegloom import EegloomError, EegloomWarning
from eegloom.plugin import ReadOptions
from eegloom_numpy import eegloom_labels, eegloom_read, from_variables, labels_from

RNG = np.random.default_rng(0)
EEG, EPOCHS, RATINGS = RNG.normal(size=(1000, 3)), RNG.normal(size=(6, 2, 50)), RNG.random((6, 4))
BERLIN = {"cnt": EEG, "nfo.fs": 100, "mrk.pos": [101, 301, 501]}


def arrays(variables):
    return {name: np.asarray(value) for name, value in variables.items()}


def read(variables, **options):
    return from_variables(arrays(variables), ReadOptions(**options))


@pytest.mark.parametrize(
    ("variables", "column", "expected"),
    [
        ({"classlabel": [[1.0], [2.0], [np.nan]]}, None, ["1", "2", ""]),
        ({"anything": [b"a ", b"b"], "fs": 100}, None, ["a", "b"]),
        ({"y": [1, 2, 1], "classes": ["left", "right"], "order": [3, 1, 2]}, None, list("121")),
        ({"s.a": [1, 2], "s.b": [3, 4]}, "b", ["3", "4"]),
        (
            {"y": [[1, 0, 1], [0, 1, 0]], "className": ["hand", "foot"]},
            None,
            ["hand", "foot", "hand"],
        ),
        ({"labels": RATINGS, "other": [1, 2]}, "labels.2", RATINGS[:, 1].tolist()),
        ({"data": RATINGS}, "4", RATINGS[:, 3].tolist()),
    ],
)
def test_the_labels_among_variables(variables, column, expected):
    assert labels_from(arrays(variables), column).tolist() == expected


@pytest.mark.parametrize(
    ("variables", "column", "message"),
    [
        ({"a": [1, 2], "b": [3, 4]}, None, r"--label-column: a \(2,\), b"),
        ({"labels": RATINGS}, None, "--label-column labels.1"),
        ({"labels": RATINGS}, "labels.5", "labels.1 to labels.4"),
        ({"labels": RATINGS}, "labels.0", "labels.1 to labels.4"),
        ({"labels": [1, 2]}, "lables", "Did you mean labels"),
    ],
)
def test_labels_that_are_not_evident(variables, column, message):
    with pytest.raises(EegloomError, match=message):
        labels_from(arrays(variables), column)


def test_one_hot_classes_are_numbered_as_numpy_counts(tmp_path):
    np.save(tmp_path / "y.npy", np.eye(3)[[2, 0, 1, 0]])
    with pytest.warns(EegloomWarning, match="numbered 0 to 2"):
        assert eegloom_labels(tmp_path / "y.npy", None).tolist() == list("2010")


@pytest.mark.parametrize("matrix", [RATINGS, RATINGS.T])
def test_a_column_of_a_matrix_labels_epochs(matrix):
    signal = read({"data": EPOCHS, "labels": matrix}, sfreq=50, label_column="labels.2")
    assert_array_equal(signal.labels, RATINGS[:, 1])


def test_a_column_of_a_matrix_gives_runs_with_their_exact_values():
    forces = np.repeat([[0.1, 1 / 3], [0.2, 2e-7]], 500, axis=0)
    signal = read({"eeg": np.tile(EEG, 9), "force": forces}, sfreq=100, label_column="force.2")
    assert [(at, float(text), length) for at, text, length in signal.events] == [
        (0, pytest.approx(1 / 3, rel=1e-14), 5),
        (5, 2e-7, 5),
    ]


@pytest.mark.parametrize(
    ("variables", "labels"),
    [
        (BERLIN | {"mrk.y": [-1.0, 1, -1]}, ["-1", "1", "-1"]),
        (BERLIN | {"mrk.y": [[1, 0, 1], [0, 1, 0]], "mrk.className": ["a", "b"]}, "aba"),
        (BERLIN | {"mrk.pos": [1001, 3001, 5001], "mrk.fs": 1000, "mrk.y": [1, 2, 1]}, "121"),
        ({"cnt.x": EEG, "cnt.fs": 100, "mrk.time": [1000, 3000, 5000], "mrk.y": [1, 2, 2]}, "122"),
        ({"d.X": EEG, "d.fs": 100, "d.trial": [101, 301, 501], "d.y": [2, 1, 1]}, "211"),
        ({"s": EEG, "fs": 100, "h.EVENT.POS": [101, 301, 501], "h.EVENT.TYP": [7, 8, 9]}, "789"),
        ({"x": EEG, "fs": 100, "events": [[100, 0, 4], [300, 0, 5], [500, 0, 4]]}, "454"),
        (BERLIN, ["event"] * 3),
    ],
)
def test_lists_of_positions_and_classes(variables, labels):
    signal = read(variables)
    assert signal.shape == (1, 3, 1000)
    assert signal.events == tuple(zip([1, 3, 5], labels, [0, 0, 0], strict=True))


def test_positions_without_a_class_are_counted_and_can_be_kept():
    variables = BERLIN | {"mrk.y": [1, 2, np.nan]}
    with pytest.warns(EegloomWarning, match="1 of the 3 positions"):
        assert len(read(variables).events) == 2
    assert len(read(variables, event_column="mrk.pos").events) == 3
    with pytest.raises(EegloomError, match=r"3 positions, but mrk\.y has 2"):
        read(BERLIN | {"mrk.y": [1, 2]})


def test_classes_asked_for_as_labels_last_until_the_next_position():
    events = read(BERLIN | {"mrk.y": [1, 2, 1]}, label_column="mrk.y").events
    assert events == ((1, "1", 2), (3, "2", 2), (5, "1", 5))


def test_a_matrix_of_trials_is_known_by_its_labels():
    variables = {"D.EEG": np.tile(EEG, 2), "D.AmpSamplingFrequency": 512}
    variables |= {"D.TargetFrequency": [6, 6.5] * 3, "D.ElectrodePlacement": "Oz"}
    signal = read(variables)
    assert (signal.shape, signal.sfreq, signal.channels) == ((6, 1, 1000), 512, ("Oz",))
    assert signal.labels.tolist() == ["6", "6.5"] * 3


def test_eeg_that_is_called_y():
    signal = read({"y": EEG, "fs": 100, "trig": -1 * (np.arange(1000) == 200)})
    assert (signal.shape, signal.events) == ((1, 3, 1000), ((2, "-1", 0),))


def test_a_frequency_does_not_overrule_the_rate():
    assert read({"eeg": EEG, "freq": 12, "fs": 250}).sfreq == 250
    assert read({"eeg": EEG, "freq": 12}, sfreq=250).sfreq == 250


def test_people_bad_channels_and_missing_labels(tmp_path):
    about = {"participant_id": list("aabbcc"), "y": [1, 2, np.nan, 2, 1, 2], "bads": ["c4"]}
    np.savez(tmp_path / "a.npz", X=EPOCHS, fs=50, ch_names=["C3", "C4"], **about)
    with pytest.warns(EegloomWarning, match="1 of 6 epochs have no y"):
        signal = eegloom_read(tmp_path / "a.npz", ReadOptions())
    assert (signal.labels.tolist(), signal.bads) == (list("12212"), ("C4",))
    assert signal.meta["subject"].tolist() == list("aabcc")


def test_a_whole_array_as_one_channel():
    assert_array_equal(read({"data": EEG}, sfreq=1, one_channel=True).data, [[EEG.ravel()]])


def test_a_column_that_is_not_there_lists_the_variables(tmp_path):
    np.savez(tmp_path / "a.npz", eeg=EEG, fs=100, state=np.zeros(1000))
    with pytest.raises(EegloomError, match="Did you mean state"):
        eegloom.read(tmp_path / "a.npz", label_column="stat")


@pytest.mark.parametrize("per_second", [1, 1000])
def test_an_axis_of_times_gives_the_epochs_start_or_the_recordings_gaps(per_second):
    times = (np.arange(50) / 100 - 0.2) * per_second
    epochs = {"x": EPOCHS, "y": list("ababab"), "ch_names": ["C3", "C4"], "fs": "100"}
    assert read(epochs | {"times": times}).tmin == -0.2
    assert read(epochs | {"t": np.arange(1, 51) / 100}).tmin == 0
    stamps = (np.arange(1000) / 100 + 30 * (np.arange(1000) >= 400)) * per_second
    assert read({"x": EEG, "fs": 100, "timestamps": stamps}).gaps == (pytest.approx((4, 30)),)


@pytest.mark.parametrize(
    "more",
    [
        {"events": [[101.0, 4], [301, 5]]},
        {"events": [[101, 150, 4], [301, 350, 5]]},
        {"events": [[1100, 0, 4], [1300, 0, 5]], "first_samp": 1000},
        {"e.sample": [101, 301], "e.type": ["Stimulus"] * 2, "e.value": [4, 5]},
    ],
)
def test_other_lists_of_events(more):
    events = read({"x": EEG, "fs": 100} | more).events
    assert [(event.onset, event.label) for event in events] == [(1, "4"), (3, "5")]


def test_lists_that_are_not_in_samples_are_not_taken_for_such():
    with pytest.warns(EegloomWarning, match="not read as events"):
        assert not read({"x": EEG, "fs": 100, "events": [[1, 101, 50], [2, 301, 50]]}).events
    signal = read({"x": EEG, "fs": 100, "latency": [1.5, 7], "type": ["a", "boundary"]})
    assert (signal.events[0].onset, signal.gaps) == (1.5, ((7, 0),))


def test_lists_alone_are_an_events_file(tmp_path):
    np.savez(tmp_path / "a.npz", x=EEG, fs=100)
    np.savez(tmp_path / "e.npz", pos=[100, 300], y=[4, 5])
    np.save(tmp_path / "e.npy", [[100, 0, 4], [300, 0, 5]])
    for name in ("e.npz", "e.npy"):
        signal = eegloom.read(tmp_path / "a.npz", events_file=name)
        assert signal.events == ((1, "4", 0), (3, "5", 0))


def test_single_precision_labels_keep_their_spelling():
    assert labels_from({"y": np.float32([8.2, 9.4])}, None).tolist() == [8.2, 9.4]


def test_three_axes_from_matlab_need_labels_or_names():
    with pytest.raises(EegloomError, match="holds the epochs"):
        read({"data": EPOCHS}, sfreq=50)
    square = {"data": np.tile(EPOCHS, (1, 3, 1)), "labels": RATINGS}
    with pytest.warns(EegloomWarning, match="several columns"):
        assert_array_equal(read(square, sfreq=50).data, square["data"])


def test_lists_of_positions_must_agree_or_be_chosen(tmp_path):
    both = {"x": EEG, "fs": 100, "y": [1, 2, 1], "stim_sample": [100, 300, 500]}
    np.savez(tmp_path / "a.npz", **both, onset=[1.0, 3.0, 5.0])
    assert eegloom.load(tmp_path / "a.npz", "*", 0, 1).meta["onset"].tolist() == [1, 3, 5]
    np.savez(tmp_path / "a.npz", **both, cue_sample=[150, 350, 550])
    with pytest.raises(EegloomError, match="they differ: stim_sample, cue_sample"):
        eegloom.load(tmp_path / "a.npz", "*", 0, 1)
    epochs = eegloom.load(tmp_path / "a.npz", tmax=1, event_column="cue_sample", label_column="y")
    assert epochs.meta["onset"].tolist() == [1.5, 3.5, 5.5]
    assert epochs.labels.tolist() == list("121")


def test_onsets_are_seconds_or_samples_and_otherwise_refused():
    for onsets in ([1, 8], [101, 801]):
        events = read({"x": EEG, "fs": 100, "onsets": onsets, "y": [1, 2]}).events
        assert [event.onset for event in events] == [1, 8]
    for milliseconds in ([1000, 8000], [100, 400], [1000.5, 8000.5]):
        with pytest.raises(EegloomError, match="unit of onsets is unclear"):
            read({"x": EEG, "fs": 100, "onsets": milliseconds, "y": [1, 2]})


def test_two_lists_of_labels_must_be_the_same_classes():
    epochs = {"x": EPOCHS, "fs": 50, "y": [0, 1] * 3}
    assert read(epochs | {"condition": list("ababab")}).labels.tolist() == list("010101")
    with pytest.raises(EegloomError, match="Both y and condition"):
        read(epochs | {"condition": list("aaabbb")})
