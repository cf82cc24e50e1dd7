import csv
import json

import numpy as np
import pytest
from click.testing import CliRunner
from numpy.testing import assert_allclose

import eegloom
from eegloom import EegloomError
from eegloom_spindles import detect, eegloom_commands

ONSETS = [3.0, 14.2, 29.6, 41.0, 55.5]


def onsets(result):
    return [event.onset for event in result.events]


@pytest.fixture
def run(tmp_path, monkeypatch, night):
    monkeypatch.chdir(tmp_path)
    for name, planted in {"a": ONSETS, "b": ONSETS[:2], "none": []}.items():
        np.savetxt(f"{name}.csv", night(planted).data[0, 0], header="C3", comments="", fmt="%.3f")

    def run(line):
        arguments = [*line.split(), "--sfreq", "200", "--unit", "uV"]
        result = CliRunner().invoke(eegloom_commands()[0], arguments, catch_exceptions=False)
        return json.loads(result.stdout) if "--json" in line else result.stdout

    return run


def test_the_table_serves_as_an_events_file(run):
    assert "Wrote 5 events" in run("a.csv -o events.csv")
    with open("events.csv", encoding="utf-8-sig") as file:
        row = next(csv.DictReader(file))
    assert (row["channel"], round(float(row["frequency"]))) == ("C3", 13)
    assert float(row["amplitude"]) == pytest.approx(50, rel=0.2)
    events = eegloom.read("a.csv", sfreq=200, events_file="events.csv").events
    assert_allclose([event.onset for event in events], ONSETS, atol=0.2)
    assert {event.label for event in events} == {"spindle"}
    assert run("a.csv --events-file events.csv --expert spindle --json")["agreement"]["f1"] == 1


def test_each_recording_can_have_a_file_even_with_no_events(run):
    run("a.csv b.csv none.csv -o {stem}-events.csv")
    for name, count in {"a": 5, "b": 2, "none": 0}.items():
        with open(f"{name}-events.csv") as file:
            assert len(file.readlines()) == count + 1


def test_no_input_is_written_over(run, tmp_path):
    (tmp_path / "expert.csv").write_text(marks := "onset,duration,label\n3,1,s\n")
    for output in ("a.csv", "expert.csv"):
        with pytest.raises(EegloomError):
            run(f"a.csv --events-file expert.csv --expert s -o {output}")
    assert (tmp_path / "expert.csv").read_text() == marks
    assert (tmp_path / "a.csv").read_text().startswith("C3")


def test_it_is_scored_against_the_expert_within_the_times_asked_for(night):
    marks = [(3, "s", 1), (20, "s", 1), (29.6, "s", 1), (41, "other", 1), (55.5, "s", 1)]
    signal = night(ONSETS).replace(events=marks)
    assert detect(signal, expert="s").agreement == (5, 4, 3)
    assert detect(signal, expert="*").agreement == (5, 5, 4)
    early = detect(signal, expert="s", tmax=24)
    assert early.agreement == (2, 2, 1)
    assert early.summary()[0]["density"] == 5
    with pytest.raises(EegloomError, match="Their events are: other, s"):
        detect(signal, expert="spindle")


def test_marks_that_stop_early_are_refused_until_the_scored_part_is_given(night):
    signal = night(ONSETS).replace(events=[(onset, "s", 0.9) for onset in range(1, 16)])
    with pytest.raises(EegloomError, match=r"between 1 and 16 s.*--tmax"):
        detect(signal, expert="s")
    part = detect(signal, expert="s", tmax=16).agreement
    assert part.precision > detect(signal, expert="s", tmin=0).agreement.precision


def test_a_filter_that_takes_away_what_a_detector_needs_is_refused(night):
    assert detect(night(ONSETS).replace(passband=(0.3, 35))).events
    for pipeline in ("spindles", "slow_waves"):
        with pytest.raises(EegloomError, match="left only 11 to 16 Hz"):
            detect(night(ONSETS).replace(passband=(11, 16)), pipeline)


def test_stages_choose_the_events_and_a_window_cuts_none_in_two(night):
    signal = night(ONSETS).replace(events=[(0, "W", 10), (10, "N2", 20), (30, "N3", 20)])
    result = detect(signal, events=["N2", "N3"], window=10)
    assert [event.stage for event in result.events] == ["N2", "N3", "N3"]
    assert onsets(result) == onsets(detect(signal))[1:4]
    assert result.summary()[0]["minutes"] == pytest.approx(40 / 60)


def test_bad_spans_and_missing_samples_are_not_searched(night):
    signal = night(ONSETS).replace(events=[(12, "BAD_move", 6)])
    signal.data[..., 38 * 200 : 44 * 200] = np.nan
    result = detect(signal)
    assert_allclose(onsets(result), [3, 29.6, 55.5], atol=0.2)
    assert result.summary()[0]["minutes"] == pytest.approx(48 / 60)
    assert len(detect(signal, bad_spans="keep").events) == 4


def test_onsets_count_the_time_lost_in_gaps_as_an_events_file_does(night):
    signal = night(ONSETS).replace(gaps=[(20, 100)])
    events = [(event.onset, event.label, event.duration) for event in detect(signal).events]
    assert_allclose([event[0] for event in events], [3, 14.2, 129.6, 141, 155.5], atol=0.2)
    assert detect(signal.with_events(events), expert="spindle").agreement == (5, 5, 5)


def test_a_dead_channel_has_no_density(night):
    x = night(ONSETS).data[0, 0]
    with pytest.warns(UserWarning, match="C4"):
        result = detect(eegloom.Signal([x, 0 * x], 200, ["C3", "C4"], unit="uV"))
    assert_allclose([row["density"] for row in result.summary()], [5, np.nan])


def test_slow_waves_are_listed_too(night):
    result = detect(night(slow_waves=[5, 29.3], noise=0.3), "slow_waves")
    assert_allclose(onsets(result), [5, 29.3], atol=0.25)
    assert result.events[0].label == "slow_wave"


def test_what_cannot_be_searched_is_refused(night):
    signal = night()
    with pytest.raises(EegloomError, match="continuous recordings"):
        detect(signal.replace(data=signal.data.reshape(2, 1, -1)))
    with pytest.raises(EegloomError, match="lists no events"):
        detect(signal, "spindles + slow_waves")
    with pytest.raises(EegloomError, match="Give --window"):
        detect(signal, reject=300)


def test_trials_are_searched_from_their_own_start(night):
    signal = night(ONSETS).replace(events=[(17, "tone", 0)])
    assert_allclose(onsets(detect(signal, events=["tone"], tmin=-4, tmax=1)), [14.2], atol=0.2)


def test_channels_are_left_out_and_prepared_as_for_any_command(night):
    x = night(ONSETS).data[0, 0]
    signal = eegloom.Signal([x, x], 200, ["C3", "C4"], unit="uV")
    assert {event.channel for event in detect(signal, exclude=["C4"]).events} == {"C3"}
    with pytest.raises(EegloomError, match="No recording has the channel C5"):
        detect(signal, exclude=["C5"])
    with pytest.raises(EegloomError, match="a filter has left only 0 to 8 Hz"):
        detect(signal, prepare="lowpass(8)")


def test_recordings_of_one_stem_do_not_share_a_file(run, tmp_path):
    (tmp_path / "later").mkdir()
    (tmp_path / "b.csv").rename(tmp_path / "later" / "a.csv")
    with pytest.raises(EegloomError, match="would both be written"):
        run("a.csv later/a.csv -o {stem}-events.csv")
