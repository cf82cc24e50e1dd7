"""Labels as studies keep them, and the fields of paths."""

from pathlib import Path

import numpy as np
import pytest

from eegloom import DataError, EegloomWarning, Event, Signal, SpecError, load
from eegloom_recordings.paths import Recording, find_recordings
from eegloom_recordings.readers import LabelRows


def recording(*events, **about):
    return Signal(np.arange(2000.0), 100, events=events, **about)


@pytest.fixture
def listed(monkeypatch, tmp_path):
    """Gives the option for a labels file that holds some labels."""

    def option(labels):
        (tmp_path / "labels").touch()
        monkeypatch.setattr(
            "eegloom_recordings.labels.read_labels", lambda *_: LabelRows(np.array(labels))
        )
        return {"labels_file": tmp_path / "labels"}

    return option


def test_background_is_what_lies_outside_the_events_also_where_there_are_none():
    both = [recording(Event(5, "fit", 4), Event(1, "other")), recording()]
    epochs = load(both, ["fit"], window=2, background="rest")
    first = epochs[epochs.meta["recording"] == "recording 1"]
    assert first.meta["onset"].tolist() == [0, 2, 5, 7, 9, 11, 13, 15, 17]
    assert first.labels.tolist() == ["rest"] * 2 + ["fit"] * 2 + ["rest"] * 5
    assert (first.data[:, 0, 0] == 100 * first.meta["onset"]).all()
    assert len(epochs) == 19


def test_labels_in_order_stay_with_their_cues_when_one_is_dropped(listed):
    cues = recording(Event(0.1, "cue"), Event(5, "cue"), Event(9, "cue"))
    with pytest.warns(EegloomWarning, match="1 past the edge"):
        assert load(cues, ["cue"], -1, 1, **listed([1.0, 2.0, 3.0])).labels.tolist() == [2, 3]
    with pytest.raises(DataError, match="has 2 labels, and there are 3 cues"):
        load(cues, ["cue"], 0, 1, **listed([1, 2]))


def test_a_hypnogram_is_merged_before_windows_are_judged(listed):
    options = listed(list("WW3434RRWR")) | {"labels_step": 2, "window": 4}
    with pytest.warns(EegloomWarning, match="1 over a change of label"):
        epochs = load(recording(), classes={"W": "W", 3: "N3", 4: "N3", "R": "R"}, **options)
    assert epochs.labels.tolist() == ["W", "N3", "N3", "R"]
    assert epochs.meta["segment"].tolist() == [0, 1, 1, 2]


def test_a_hypnogram_may_have_a_ragged_end_but_no_more(listed):
    with pytest.warns(EegloomWarning) as caught:
        assert len(load(recording(), window=2, **listed(list("aaaabbbbb")))) == 9
    assert "ragged end" in str(caught[0].message)
    with pytest.raises(DataError, match=r"has 5 labels of 2 s each.*room for 10"):
        load(recording(), window=2, **listed(list("aabbb")))


def test_a_measured_column_gives_each_window_its_mean():
    values = np.sin(np.arange(2000) / 300)
    runs = [Event(n / 100, repr(value), 0.01) for n, value in enumerate(values.tolist())]
    epochs = load(recording(*runs), label_column="force", window=2)
    np.testing.assert_allclose(epochs.labels, values.reshape(10, 200).mean(axis=1))


def test_names_match_numbers_and_one_that_matches_nothing_is_reported():
    cues = recording(Event(1, "6.0"), Event(3, "6.5"), Event(5, "Left"), Event(7, "left"))
    assert load(cues, {6: "a", "6.50": "b"}, 0, 1).labels.tolist() == ["a", "b"]
    with pytest.raises(DataError, match="'Left' would be left out"):
        load(cues, ["left"], 0, 1)
    with pytest.warns(EegloomWarning, match="No epoch has the label 7"):
        assert load(cues, ["*"], 0, 1, classes={6: "a", 7: "b"}).labels.tolist() == ["a"]


def test_an_event_listed_twice_is_taken_once():
    with pytest.warns(EegloomWarning, match="1 repeating an event"):
        assert len(load(recording(Event(1, "a"), Event(1, "a"), Event(3, "a")), ["a"], 0, 1)) == 2


def test_samples_with_two_labels_are_dropped():
    cues = recording(Event(1, "a"), Event(1, "b"), Event(3, "a"), Event(3.1, "b"))
    with pytest.warns(EegloomWarning, match="2 with several labels"):
        assert load(cues, ["a", "b"], 0, 1).meta["onset"].tolist() == [3, 3.1]
    assert len(load(cues, "*", 0, 1, classes=["a"])) == 2
    spans = recording(Event(0, "calm", 7), Event(4.5, "fit", 6))
    with pytest.warns(EegloomWarning, match="2 with several labels"):
        assert load(spans, "*", window=2).meta["onset"].tolist() == [0, 2, 6.5, 8.5]


def test_events_that_lie_wholly_within_others_are_refused():
    with pytest.raises(DataError, match="Every epoch of fit"):
        load(recording(Event(0, "calm", 20), Event(4, "fit", 6)), "*", window=2)


@pytest.mark.parametrize(
    ("name", "pattern", "fields"),
    [
        ("A01T", "A{subject}{session}", {"subject": "01", "session": "T"}),
        ("S012_rest", "S{subject}*", {"subject": "012"}),
        ("rest12", "*{run}", {"run": "12"}),
    ],
)
def test_fields_that_touch_part_between_words_and_numbers(tmp_path, name, pattern, fields):
    (tmp_path / name).touch()
    with pytest.warns(EegloomWarning, match="where a field ends"):
        assert find_recordings([f"{tmp_path}/{pattern}"])[0].fields == fields


@pytest.mark.parametrize("pattern", ["{subject}{session}", "{subject}*"])
def test_fields_that_could_be_split_otherwise_are_refused(tmp_path, pattern):
    for name in ("P01T", "P02T"):
        (tmp_path / name).touch()
    with pytest.raises(SpecError, match="give a field's length"):
        find_recordings([f"{tmp_path}/{pattern}"])


def test_a_file_that_is_named_twice_or_linked_to_counts_once(tmp_path):
    (tmp_path / "in").mkdir()
    (tmp_path / "a").touch()
    (tmp_path / "b").symlink_to(tmp_path / "a")
    assert len(find_recordings([f"{tmp_path}/{name}" for name in ("a", "b", "in/../a")])) == 1


def test_a_field_may_give_its_length(tmp_path):
    (tmp_path / "B0103T").touch()
    [found] = find_recordings([f"{tmp_path}/B{{subject:2}}{{session:2}}?"])
    assert found.fields == {"subject": "01", "session": "03"}


def test_a_field_that_is_named_labels_the_trials_that_are_cut_at_cues(monkeypatch):
    both = [Recording(Path(name), {"dx": name}) for name in "hp"]
    cued = recording(Event(1, "a"), Event(3, "b"))
    monkeypatch.setattr(
        "eegloom_recordings.source.list_recordings", lambda _: (both, {r.path: cued for r in both})
    )
    epochs = load([], ["a", "b"], 0, 1, label_column="dx")
    assert (epochs.labels.tolist(), epochs.meta["event"].tolist()) == (list("hhpp"), list("abab"))


def test_a_measurement_that_rests_for_long_is_still_averaged(listed):
    ramp = [Event(12 + n / 100, str(n / 8), 0.01) for n in range(800)]
    epochs = load(recording(Event(0, "0", 12), *ramp), label_column="force", window=2)
    np.testing.assert_allclose(
        epochs.labels, np.r_[np.zeros(1200), np.arange(800) / 8].reshape(10, -1).mean(1), atol=1e-9
    )
    pulse = listed(list(map(str, range(60, 80)))) | {"labels_step": 1}
    assert load(recording(), window=4, **pulse).labels.tolist() == [61.5, 65.5, 69.5, 73.5, 77.5]


def test_a_recording_with_none_of_the_events_is_named():
    with pytest.warns(EegloomWarning, match="None of the events is in recording 2"):
        load([recording(Event(1, "a")), recording(Event(1, "A1"))], ["a"], 0, 1)


def test_a_hypnogram_with_no_window_says_which_to_give(listed):
    with pytest.raises(DataError, match="--window 5"):
        load(recording(), **listed(list("aabb")))
    epochs = load(
        recording(), labels_step=5, classes={"a": "wake", "*": "sleep"}, **listed(list("aabc"))
    )
    assert epochs.labels.tolist() == ["wake", "wake", "sleep", "sleep"]


def test_codes_that_differ_in_their_zeros_may_each_be_named():
    cues = recording(Event(1, "1.1"), Event(3, "1.10"), Event(5, "6.0"), Event(7, "e\u0301"))
    names = {"1.1": "a", "1.10": "b", "é": "c"}
    assert load(cues, names, 0, 1).labels.tolist() == ["a", "b", "c"]
    assert load(cues, ["*"], 0, 1, classes=names).labels.tolist() == ["a", "b", "c"]
    assert load(cues, ["*"], 0, 1).labels[2] == "6"


def test_a_marker_of_one_sample_has_no_duration():
    with pytest.raises(DataError, match="has no duration"):
        load(recording(Event(1, "S1", 0.01)), ["S1"], window=1, background="rest")


def test_cues_keep_their_names_beside_labels_from_a_file(listed):
    epochs = load(recording(Event(1, "3"), Event(5, "7")), "*", 0, 1, **listed([0, 1]))
    assert (epochs.labels.tolist(), epochs.meta["event"].tolist()) == ([0, 1], ["3", "7"])
