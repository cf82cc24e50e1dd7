import math

import pytest

from eegloom_spindles import agreement


@pytest.mark.parametrize(
    ("detected", "marked", "matched"),
    [
        ([[10, 1]], [[10.5, 1]], 1),  # an overlap of 1/3
        ([[10, 1]], [[10.8, 1]], 0),  # of 1/9
        ([[10, 0.2]], [[10, 1]], 1),  # of exactly 0.2
        ([[10, 1], [11, 1]], [[10, 2]], 1),  # a mark is used once
        ([[10, 2]], [[10, 1], [11, 1]], 1),  # and so is a detection
        ([[10, 1], [11, 1]], [[10.6, 1], [10, 0.9]], 2),  # the closest pairs go first
        ([[10, 1], [20, 1]], [[9.6, 0], [21.6, 0]], 1),  # marks with no duration
        ([], [[10, 1]], 0),
    ],
)
def test_events_are_matched_one_to_one(detected, marked, matched):
    assert agreement(detected, marked) == (len(detected), len(marked), matched)


def test_the_scores_are_those_of_the_counts():
    scores = agreement([[1, 1], [5, 1], [9, 1], [13, 1]], [[1, 1], [20, 1]])
    assert (scores.precision, scores.recall, scores.f1) == (1 / 4, 1 / 2, 1 / 3)
    assert math.isnan(agreement([], []).f1)


def test_with_no_least_overlap_events_must_still_touch():
    assert agreement([[10, 1], [20, 1]], [[10.9, 1], [21.5, 1]], overlap=0).matched == 1
