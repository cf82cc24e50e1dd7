import numpy as np
import pytest

from eegloom import EegloomError, EegloomWarning
from eegloom.plugin import Event, ReadOptions, Signal
from eegloom_timing import (
    Clock,
    Runs,
    as_opened,
    event_columns,
    events_from,
    interpreted,
    label_text,
    merged,
)

DEFAULT = ReadOptions()
TRUE = 1.7e9 + np.arange(8000) / 256
JITTER = np.random.default_rng(0).exponential(0.01, 8000)
CLOCKS = {
    "exact": TRUE,
    "rounded to 1 ms": TRUE.round(3),
    "rounded to 1 s": np.floor(TRUE + 0.4),
    "repeated": np.repeat(TRUE[::16], 16),
    "bursty": np.repeat(TRUE[::125], 125) + np.tile(np.arange(125) * 2e-5, 64),
    "jittery": TRUE + JITTER,
}


@pytest.mark.parametrize("stamps", CLOCKS.values(), ids=CLOCKS)
@pytest.mark.parametrize("pause", [0, 20, -100])
def test_the_rate_is_from_the_whole_span_less_the_gaps(stamps, pause):
    clock = Clock(stamps + pause * (np.arange(8000) >= 4000))
    with pytest.warns(EegloomWarning, match="256 Hz is inferred"):
        assert clock.sfreq(None, DEFAULT) == 256
    assert clock.breaks.tolist() == [4000] * bool(pause)


@pytest.mark.parametrize("name", ["exact", "rounded to 1 ms"])
def test_even_timestamps_show_one_lost_sample(name):
    [gap] = Clock(np.delete(CLOCKS[name], 512)).gaps(256)
    assert gap == pytest.approx((2, 1 / 256), abs=1e-3)


def test_an_unusual_rate_is_kept_and_a_stated_one_wins():
    clock = Clock(np.arange(1000) / 173.61)
    with pytest.warns(EegloomWarning):
        assert clock.sfreq(None, DEFAULT) == 173.61
    with pytest.warns(EegloomWarning, match="give 174 Hz, but the stated 200"):
        assert clock.sfreq(200, DEFAULT) == 200
    with pytest.raises(EegloomError, match="--sfreq"):
        Clock(np.zeros(9)).sfreq(None, DEFAULT)


def test_times_are_placed_across_a_gap():
    clock = Clock(np.r_[0:100, 500:600] / 100)
    assert clock.places(np.array([-0.1, 0.5, 3, 5.5])) == pytest.approx([-10, 50, 99, 150])


def test_markers_are_changes_and_labels_are_runs():
    values = np.array([0, 2, 2, 0, np.nan, 1.5])
    assert event_columns(["Cz", "Marker0", "Event marker"], DEFAULT) == {"Marker0": 1}
    assert events_from({"Marker0": values}, 2, DEFAULT) == [(0.5, "2", 0), (2.5, "1.5", 0)]
    runs = events_from({"x": values}, 1, ReadOptions(label_column="x"))
    assert runs == [(0, "0", 1), (1, "2", 2), (3, "0", 1), (5, "1.5", 1)]


def test_emotiv_markers_take_their_values_and_not_their_ends():
    columns = {"MarkerIndex": np.array([1, 0, -1, 2]), "MarkerValueInt": np.array([7, 0, 7, 9])}
    assert events_from(columns, 1, DEFAULT) == [(0, "7", 0), (3, "9", 0)]


@pytest.mark.parametrize("name", ["repeated", "jittery"])
@pytest.mark.parametrize("first", [1024, 4000, 7008])
def test_a_short_loss_is_found_among_uneven_timestamps(name, first):
    breaks = Clock(np.delete(CLOCKS[name], np.s_[first : first + 32])).breaks
    assert breaks.tolist() == [first]


def test_samples_that_are_late_but_all_there_make_no_gap():
    stamps = CLOCKS["jittery"].copy()
    stamps[4000:4040] = stamps[4040]
    assert not len(Clock(stamps).breaks)


def marks(codes, lengths=5):
    events = events_from({"Trigger": np.repeat(codes, lengths)}, 1, DEFAULT)
    return [(event.onset, event.label) for event in events]


def test_the_end_of_one_of_two_codes_is_no_event():
    with pytest.warns(EegloomWarning, match="on top of one another"):
        assert marks([0, 1, 65, 1, 0, 2, 0]) == [(5, "1"), (10, "65"), (25, "2")]
    assert len(marks([1, 3, 1, 3, 1, 3, 1])) == 7  # each is held until the next


def test_slow_edges_an_idle_level_and_a_pulse_begun_earlier_are_no_events():
    assert marks([0, 1, 3, 2, 0], [5, 1, 5, 1, 5]) == [(5, "3")]
    assert marks([65280, 65281, 65280, 65282, 65280], [50, 2] * 2 + [50]) == [
        (50, "65281"),
        (102, "65282"),
    ]
    assert marks([1, 0, 1, 0, 1, 0], [2, 8, 5, 5, 5, 5]) == [(10, "1"), (20, "1")]


def test_a_missing_label_is_empty_and_a_number_has_one_spelling():
    values = ["NaN", "n/a", "#REF!", None, "6.0", np.float32(6.1), "none"]
    assert list(map(label_text, values)) == ["", "", "", "", "6", "6.1", "none"]
    assert marks(["6", "6.0", "#N/A", "nan", "a"], 1) == [(0, "6"), (4, "a")]
    with pytest.raises(EegloomError, match="#REF!"):
        marks(["6", "#REF!"], 1)


def test_a_code_that_two_sources_use_is_named_for_each_unless_it_is_a_repeat():
    cues = [Event(1, "1"), Event(2, "2")]
    assert merged({"cues": cues, "port": [Event(1.01, "1")]}) == cues
    with pytest.warns(EegloomWarning, match="cues/1, keys/1"):
        events = merged({"cues": cues, "keys": [Event(1.5, "1")]})
    assert [event.label for event in events] == ["cues/1", "keys/1", "2"]


@pytest.mark.parametrize("block", [1, 7, 1000])
def test_runs_are_the_same_in_any_blocks(block):
    values = np.random.default_rng(0).choice([0, 0, 0, 1, np.nan], 200)
    runs = Runs.scan(lambda start, stop: values[start:stop], 200, block)
    assert runs.starts.tolist() == Runs.of(values).starts.tolist()
    np.testing.assert_array_equal(np.repeat(runs.values, runs.stops - runs.starts), values)


def test_a_span_called_bad_in_other_words_is_a_bad_span_but_a_class_called_bad_is_not():
    events = [Event(0, "bad blink", 1), Event(2, "bad", 1), Event(4, "badger", 1)]
    signal = interpreted(as_opened(Signal(np.zeros(600), 100, events=events))).header
    assert set(signal.events) == {*events, (0, "BAD_blink", 1)}
