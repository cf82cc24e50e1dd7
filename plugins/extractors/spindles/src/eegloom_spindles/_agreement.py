"""Agreement between detected events and an expert's."""

import math
from typing import NamedTuple

import numpy as np

from eegloom.plugin import Array

_POINT_SLACK = 0.5  # seconds by which a mark with no duration may miss its event


class Agreement(NamedTuple):
    """The numbers of detected events, of the expert's events, and of matches between them."""

    detected: int
    marked: int
    matched: int

    @property
    def precision(self) -> float:
        """The share of the detected events that the expert marked."""
        return _share(self.matched, self.detected)

    @property
    def recall(self) -> float:
        """The share of the expert's events that were detected."""
        return _share(self.matched, self.marked)

    @property
    def f1(self) -> float:
        """The harmonic mean of precision and recall."""
        return _share(2 * self.matched, self.detected + self.marked)


def agreement(detected: Array, marked: Array, overlap: float = 0.2) -> Agreement:
    """Match two lists of events one to one, the closest pairs first, as Warby et al. 2014 do.

    Args:
        detected: A row of onset and duration for each event, in seconds.
        marked: The same for the expert's events. One with no duration matches within 0.5 s.
        overlap: The minimum intersection over union for a match.
    """
    starts, durations = np.reshape(detected, (-1, 2)).T
    ends, marks = starts + durations, np.reshape(marked, (-1, 2))
    pairs = []
    for mark, (onset, duration) in enumerate(marks):
        shared = np.minimum(ends, onset + duration) - np.maximum(starts, onset)
        if duration == 0:
            closeness = shared  # minus its distance from the event
            is_near = shared >= -_POINT_SLACK
        else:
            closeness = shared / (durations + duration - shared)
            is_near = (shared > 0) & (closeness >= overlap - 1e-9)
        pairs += [(-closeness[event], event, mark) for event in np.flatnonzero(is_near)]

    events_used, marks_used = set(), set()
    for _, event, mark in sorted(pairs):
        if event not in events_used and mark not in marks_used:
            events_used.add(event)
            marks_used.add(mark)
    return Agreement(len(starts), len(marks), len(marks_used))


def _share(part: int, whole: int) -> float:
    return part / whole if whole else math.nan
