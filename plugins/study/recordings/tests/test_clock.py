"""One clock: through gaps and at the true rate, for epochs, hypnograms and tables of events."""

from pathlib import Path

import numpy as np
import pytest

from eegloom import DataError, Event, Signal, load
from eegloom.plugin import RecordingClock, among_samples, on_the_clock
from eegloom_recordings.event_times import check_events_fit, seconds_from_start
from eegloom_recordings.readers import LabelRows, ReadOptions

pytestmark = pytest.mark.filterwarnings("ignore::eegloom.EegloomWarning")
STAGES = np.random.default_rng(0).choice(["W", "N2", "R"], 40)


def night(pause=(0, 0), pace=1.0, **about):
    """Twenty minutes at 10 Hz, in which each sample is its own time on the clock."""
    times = np.arange(round(12_000 / pace)) / 10 * pace
    times = times[(times < pause[0]) | (times >= pause[1])]
    gaps = [(pause[0] / pace, pause[1] - pause[0])] if pause[1] else []
    return Signal(times, 10, gaps=gaps, clock=RecordingClock(pace=pace), **about)


@pytest.fixture
def staged(monkeypatch, tmp_path):
    """Loads a recording with a hypnogram, and checks that each window has its own page's stage."""

    def pages(recording, rows, **options):
        (tmp_path / "h").touch()
        monkeypatch.setattr("eegloom_recordings.labels.read_labels", lambda *_: rows)
        epochs = load(recording, window=30, labels_file=tmp_path / "h", **options)
        found = (epochs.data[:, 0].mean(axis=-1) // 30).astype(int)
        assert epochs.labels.tolist() == STAGES[found].tolist()
        np.testing.assert_allclose(epochs.meta["onset"], 30 * found, atol=0.1)
        return found.tolist()

    return pages


@pytest.mark.parametrize("pace", [1, 1.25, 0.8])
@pytest.mark.parametrize("pause", [(0, 0), (200, 260)])
def test_an_onset_is_the_time_of_the_epochs_first_sample(pause, pace):
    recording = night(pause, pace)
    epochs = load(recording, window=4)
    np.testing.assert_allclose(epochs.meta["onset"], epochs.data[:, 0, 0], atol=1e-6)
    places = np.arange(recording.shape[-1]) / 10
    np.testing.assert_allclose(among_samples(recording, on_the_clock(recording, places)), places)

    cued = load(recording.with_events([Event(400, "cue")]), ["cue"], 0, 1)
    assert cued.meta["onset"] == pytest.approx([400])
    assert cued.data[0, 0, 0] == pytest.approx(400, abs=0.1)


def test_tmin_and_tmax_are_on_the_clock():
    paused = night((200, 260))
    assert load(paused, tmin=300, tmax=330, window=10).data[:, 0, 0].tolist() == [300, 310, 320]
    assert load(paused, tmin=220, tmax=280, window=10).data[:, 0, 0].tolist() == [260, 270]
    assert load(paused, tmin=180, tmax=230, window=10).data[:, 0, 0].tolist() == [180, 190]
    assert load(paused, tmin=300, tmax=310).data[0, 0, [0, -1]].tolist() == [300, 309.9]


def test_a_hypnogram_is_placed_by_its_times(staged):
    pages = np.r_[6:20, 25:38]
    shuffled = np.random.default_rng(0).permutation(pages)
    for durations in (None, np.full(len(pages), 30.0)):
        rows = LabelRows(STAGES[shuffled], 30.0 * shuffled, durations)
        assert staged(night(), rows) == pages.tolist()


def test_a_row_may_stand_for_a_run_of_pages(staged):
    firsts = np.flatnonzero(np.r_[True, STAGES[1:] != STAGES[:-1]])
    rows = LabelRows(STAGES[firsts], 30.0 * firsts, 30.0 * np.diff(firsts, append=40))
    assert staged(night(), rows) == list(range(40))
    assert staged(night(), rows._replace(durations=None)) == list(range(firsts[-1] + 1))


@pytest.mark.parametrize(("first", "number"), [(0, 0), (0, 1), (6, 7), (0, 501)])
def test_a_hypnogram_is_placed_by_its_page_numbers(staged, first, number):
    rows = LabelRows(STAGES[first:], numbers=number + np.arange(40 - first))
    assert staged(night(), rows) == list(range(first, 40))


@pytest.mark.parametrize(
    ("rows", "fault"),
    [
        (LabelRows(STAGES[6:], numbers=np.arange(6, 40)), "from 0 or from 1"),
        (LabelRows(STAGES, 30_000.0 * np.arange(40)), "must be seconds"),
        (LabelRows(STAGES, 0.5 * np.arange(40)), "must be seconds"),
        (LabelRows(STAGES, 30.0 * np.r_[0, 0:39]), "Two rows"),
    ],
)
def test_a_hypnogram_that_cannot_be_placed_is_refused(staged, rows, fault):
    with pytest.raises(DataError, match=fault):
        staged(night(), rows)


def test_windows_keep_step_with_the_pages_after_a_pause_and_on_a_slow_clock(staged):
    assert staged(night((600, 645)), LabelRows(STAGES)) == [*range(20), *range(22, 40)]
    assert staged(night(pace=1.01), LabelRows(STAGES))[:39] == list(range(39))


def test_cues_take_the_rows_that_have_their_times(monkeypatch, tmp_path):
    (tmp_path / "h").touch()
    rows = LabelRows(np.array(["late", "unused", "early"]), np.array([400.0, 300, 100]))
    monkeypatch.setattr("eegloom_recordings.labels.read_labels", lambda *_: rows)
    cued = night((200, 260)).with_events([Event(100, "cue"), Event(400, "cue")])
    assert list(load(cued, ["cue"], 0, 1, labels_file=tmp_path / "h").labels) == ["early", "late"]


def test_events_well_outside_the_recording_are_refused():
    table, late = Path("t.csv"), [Event(10, "a"), Event(130, "a")]
    check_events_fit([Event(-0.5, "a"), Event(100.5, "end")], 100, table, ReadOptions())
    check_events_fit(late, 100, table, ReadOptions(stray_events="drop"))
    with pytest.raises(DataError, match=r"1 of the 2 events of t\.csv.*--stray-events drop"):
        check_events_fit(late, 100, table, ReadOptions())


def test_times_of_day_are_told_from_elapsed_times_by_which_fit():
    def seconds(hours, begins):
        options = ReadOptions(clock=RecordingClock(3600 * begins), duration=3 * 3600)
        return (seconds_from_start(3600 * np.array(hours), options) / 3600).tolist()

    assert seconds([0.5, 2.5], 11) == seconds([11.5, 13.5], 11) == [0.5, 2.5]
    assert seconds([23.5, 1.5], 23) == [0.5, 2.5]
    for hours, begins in [([1.0], 0.5), ([8.0], 11)]:
        with pytest.raises(DataError, match="time of day"):
            seconds(hours, begins)
