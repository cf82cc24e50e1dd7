import math

import numpy as np
import pytest

from eegloom.plugin import DataError
from eegloom_report import hypnogram, sleep_statistics
from eegloom_report._sleep import are_stages, stage_of

NIGHT = ["W"] * 4 + ["N1"] * 2 + ["N2"] * 6 + ["W"] * 3 + ["N3"] * 4 + ["REM"] * 2 + ["W"] * 3


def test_a_night_worked_out_by_hand():
    night = sleep_statistics(NIGHT)
    assert night[:6] == pytest.approx((12, 7, 7 / 12, 2, 7.5, 1.5))
    assert night.stages == {"W": 5, "REM": 1, "N1": 1, "N2": 3, "N3": 2}


def test_overlap_order_and_the_clock_do_not_change_the_night():
    halves = np.repeat(NIGHT, 2)[:-1]  # windows of 30 s, every 15 s
    order = np.random.default_rng(0).permutation(len(halves))
    night = sleep_statistics(halves[order], 30, 1000 + 15 * order)
    assert night[:6] == pytest.approx(sleep_statistics(NIGHT)[:6])


def test_unscored_and_missing_time_is_neither_sleep_nor_wake():
    marked = sleep_statistics(["W", "N2", "?", "Movement time", "N2"], 60)
    missing = sleep_statistics(["W", "N2", "N2"], 60, [0, 60, 240])
    for night in (marked, missing):
        assert (night.time_in_bed, night.total_sleep_time, night.waso) == (5, 2, 0)
        assert math.isnan(night.rem_latency)


def test_a_night_without_sleep_has_no_latencies():
    night = sleep_statistics(["wake"] * 4)
    assert night[:3] == (2, 0, 0) and np.isnan(night[3:6]).all()


@pytest.mark.parametrize(
    ("stage", "spellings"),
    [
        ("W", ["W", "Wake", "Sleep stage W", "awake"]),
        ("N1", ["n1", "S1", "Sleep stage 1", "Sleep stage N1", "NREM 1", "Stage 1 sleep"]),
        ("N3", ["N3", "Sleep stage 4", "SWS", "deep", "Deep sleep", "N3/N4"]),
        ("REM", ["R", "rem", "Sleep stage R", "REM sleep"]),
        ("sleep", ["Sleep", "asleep"]),
        (None, ["1", "0", "left", "rest", "N5", ""]),
    ],
)
def test_the_usual_spellings(stage, spellings):
    assert [stage_of(each) for each in spellings] == [stage] * len(spellings)


def test_other_classes_are_not_taken_for_stages():
    assert are_stages(["Sleep stage W", "Sleep stage 2"]) and are_stages(["wake", "sleep"])
    assert not any(map(are_stages, [["S 1", "S 2"], ["L", "R"], ["N", "S"], [0, 1, 2], []]))


def test_what_is_no_hypnogram_is_refused():
    with pytest.raises(DataError, match="No stage of sleep is called 0, 2"):
        sleep_statistics([0, 2, 2])
    with pytest.raises(DataError, match="at least one"):
        sleep_statistics([])
    with pytest.raises(DataError, match="each of the 2"):
        sleep_statistics(["W", "N1"], onsets=[0])


def test_an_unscored_night_is_drawn_in_the_order_of_time_with_wake_on_top():
    [axes] = hypnogram(["N2", "Wake", "R"], 30, onsets=[30, 0, 90]).axes
    assert [label.get_text() for label in axes.get_yticklabels()] == ["W", "REM", "N2"]
    times, levels = axes.lines[0].get_data()
    assert times[::3].tolist() == [0, 30, 90]
    np.testing.assert_array_equal(levels, [0, 0, 0, 2, 2, np.nan, 1, 1, np.nan])
    assert "efficiency 50%" in axes.get_title("left")
