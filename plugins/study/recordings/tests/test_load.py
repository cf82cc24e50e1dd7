import pickle
from pathlib import Path

import attrs
import numpy as np
import pytest

from eegloom import EegloomError, EegloomWarning, Signal, load, read
from eegloom.plugin import Source
from eegloom_recordings import headers, readers
from eegloom_recordings.lazy_recording import LazyRecording

RAMP = np.arange(1000.0)
EVENTS = [(0.2, "T1", 2), (3, "T2", 2), (6, "T1", 3)]


@pytest.fixture
def put(tmp_path, monkeypatch):
    """Makes a file that reads as a 10 s ramp at 100 Hz, with any changes."""
    signals = {}
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(
        readers, "_ask_readers", lambda path, _: LazyRecording.of(signals[path.absolute()])
    )

    def run(name, **changes):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text("x")
        plain = Signal([RAMP, -RAMP], 100, ["C3", "C4"], events=EVENTS)
        signals[Path(name).absolute()] = plain.replace(**changes)

    return run


def test_epochs_around_events_with_fields_from_the_path(put):
    for name in ("S1/S1R04.x", "S1/S1R06.x", "S2/S2R04.x"):
        put(name)
    signal = load("S{subject}/S*R{run}.x", {"T2": "right"}, 0.5, 1.5, where={"run": 4})
    assert (signal.data[:, 0] == RAMP[350:450]).all()
    assert (signal.labels.tolist(), signal.tmin) == (["right"] * 2, 0.5)
    assert signal.meta["subject"].tolist() == ["1", "2"]
    assert signal.meta["onset"].tolist() == [3, 3]


def test_whole_files_and_windows_take_their_label_from_the_path(put):
    put("rest/a[1].x")
    put("task/a[1].x")
    assert load("{label}/a[1].x").labels.tolist() == ["rest", "task"]
    windows = load("rest/a[1].x", window=4, step=2.5)
    assert windows.data[:, 0, 0].tolist() == [0, 250, 500]


def test_windows_stay_inside_their_events(put):
    put("a.x")
    signal = load("a.x", ["T1"], window=1)
    assert signal.data[:, 0, 0].tolist() == [20, 120, 600, 700, 800]
    assert signal.meta["segment"].tolist() == [0, 0, 2, 2, 2]


def test_what_is_dropped_is_counted(put):
    put("a.x", gaps=[3.5])
    with pytest.warns(EegloomWarning, match="1 past the edge of the recording, 1 over a gap"):
        assert load("a.x", ["T1", "T2"], -0.5, 1).meta["onset"].tolist() == [6]


def test_channels_are_matched_by_name_and_rates_on_request(put):
    put("a.x")
    put("b.x", channels=["C4", "C3"], sfreq=50)
    with pytest.raises(EegloomError, match=r"a\.x is at 100 Hz, but b\.x is at 50 Hz.*--resample"):
        load("*.x", tmax=4)
    assert load("*.x", tmax=4, resample=50).data[:, 0, 100] == pytest.approx([200, -100])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: load("b*.x"), "No recording matches b.*holds a.x"),
        (lambda: load("a.x", ["T1", "T3"], 0, 1), "has the event T3.*T1, T2"),
        (lambda: load("a.x", ["T1"]), "last from 2 to 3 s"),
        (lambda: load("a.x", window=20), "No epoch is left"),
        (lambda: load("{run}.x", where={"run": "b"}), "They have a"),
        (lambda: read("a.x", sfrq=100), "Did you mean sfreq"),
        (lambda: read("a.x", sfreq=128), "not the 128 Hz given"),
    ],
)
def test_refusals(put, call, message):
    put("a.x")
    with pytest.raises(EegloomError, match=message):
        call()


def test_epochs_are_rejected_by_amplitude(put):
    put("a.x", data=[np.where(RAMP == 350, 500, 0), 0 * RAMP], unit="uV")
    with pytest.warns(EegloomWarning, match="1 over 100 µV from peak to peak"):
        assert load("a.x", ["T1", "T2"], 0, 1, reject=100).labels.tolist() == ["T1", "T1"]


def test_windows_may_be_one_sample_long_and_no_less_apart(put):
    put("a.x")
    assert (load("a.x", window=0.01).data[:, 0, 0] == RAMP).all()
    with pytest.warns(EegloomWarning, match="under one sample"):
        assert (load("a.x", window=1, step=1e-9).data[:, 0, 0] == RAMP[:901]).all()


def test_no_window_spans_a_change_of_label(put):
    put("a.x", events=[(0, "a", 1.5), (1.5, "b", 8.5)])
    with pytest.warns(EegloomWarning, match="2 over a change of label"):
        signal = load("a.x", tmax=3, window=1, label_column="state")
    assert signal.data[:, 0, 0].tolist() == [0, 150, 250, 350]


def test_a_file_of_epochs_is_chosen_from_and_cut(put):
    put("a.x", data=RAMP.reshape(5, 2, 100), labels=list("ababa"), tmin=-0.2, events=())
    signal = load("a.x", {"b": "right"}, 0, 0.6, window=0.3)
    assert signal.data[:, 0, 0].tolist() == [220, 250, 620, 650]
    assert (signal.meta["segment"].tolist(), set(signal.labels)) == ([1, 1, 3, 3], {"right"})


def test_an_events_file_is_timed_through_the_gaps(put):
    put("s1.x", gaps=[(2, 10)])
    put("events/1.y", data=np.empty((0, 1, 1)), channels=None, events=[(1, "a", 13), (15, "b")])
    signal = load("s{subject}.x", ["b"], 0, 1, events_file="events/{subject}.y")
    assert signal.data[:, 0, 0].tolist() == [500]
    assert read("s1.x", events_file="events/*").events[0] == (1, "a", 3)


def test_channels_come_in_the_order_given(put):
    put("a.x")
    assert read("a.x", channels=["c4", "c3"]).data[0, :, 1].tolist() == [-1, 1]


def test_too_many_windows_are_refused_before_they_are_made(put):
    put("a.x", events=[(0, "a", 1e12)])
    with pytest.raises(EegloomError, match="limit for one recording"):
        load("a.x", ["a"], window=1)


def test_a_source_can_be_sent_away_a_recording_at_a_time(put):
    put("a.x")
    put("b.x")
    source = pickle.loads(pickle.dumps(Source.of("{label}.x", window=5)))
    assert (
        attrs.evolve(source, recordings=source.recordings[1:]).load().labels.tolist() == ["b"] * 2
    )


@pytest.mark.parametrize(
    ("pattern", "name"),
    [
        ("night/{channel}.x", "night/night.x"),
        ("night/p1_{channel}.x", "night/p1.x"),
        ("night/{channel}-p1.x", "night/p1.x"),
        ("{channel}/p1.x", "p1.x"),
    ],
)
def test_a_recording_with_a_file_for_each_channel_is_named_without_the_field(put, pattern, name):
    for channel in ("C3", "C4"):
        put(pattern.format(channel=channel), data=RAMP, channels=None)
    epochs = load(pattern)
    assert (epochs.channels, Path(epochs.meta["recording"][0])) == (("C3", "C4"), Path(name))


def test_people_may_be_numbered_within_their_class(put):
    for name in ("patients/1.x", "patients/2.x", "controls/1.x"):
        put(name)
    subjects = load("{label}/{subject_in_class}.x").meta["subject"]
    assert subjects.tolist() == ["controls/1", "patients/1", "patients/2"]
    with pytest.raises(EegloomError, match="Give it a label too"):
        load("*/{subject_in_class}.x")


@pytest.mark.parametrize(
    ("options", "last", "is_large", "message"),
    [
        ({"events": ["T1", "T3"]}, {}, False, "has the event T3"),
        ({"exclude": ["C5"]}, {}, False, "has the channel C5"),
        ({"classes": ["t1"], "events": "*"}, {}, False, "t1"),
        ({}, {"sfreq": 50}, True, "is at 50 Hz"),
        ({}, {"channels": ["C3", "Cz"]}, True, "Only one of"),
        ({}, {"events": []}, True, "No epoch is left of the subject 3"),
    ],
)
def test_what_the_headers_show_is_refused_after_the_first_recording(
    put, monkeypatch, options, last, is_large, message
):
    def open_lazily(path, asked):
        whole = open_whole(path, asked).header
        header = whole.replace(data=whole.data[..., :1])
        return LazyRecording(header, len(RAMP), lambda start, stop: whole.data[0, :, start:stop])

    open_whole, done = readers._ask_readers, []
    monkeypatch.setattr(readers, "_ask_readers", open_lazily)
    if is_large:
        monkeypatch.setattr(headers, "_LARGE", len(RAMP))
    put("1.x"), put("2.x"), put("3.x", **last)
    with pytest.raises(EegloomError, match=message):
        list(Source.of("{subject}.x", **{"events": ["T1"], "tmax": 1} | options).map(done.append))
    assert len(done) <= 1
