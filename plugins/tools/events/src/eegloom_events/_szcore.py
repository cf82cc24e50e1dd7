"""Joins windows into events, and matches them by the rules of SzCORE (Dan et al. 2024)."""

from collections.abc import Iterable
from typing import NamedTuple, TypeAlias

Span: TypeAlias = tuple[float, float]  # a start and an end, in seconds

_BEFORE, _AFTER = 30.0, 60.0  # a detection this near to an event counts for it
_APART = 90.0  # events nearer than this are one
_LONGEST = 300.0  # a longer event counts as several


class Outcome(NamedTuple):
    """A true event that was "detected" or "missed", or a "true alarm" or "false alarm"."""

    start: float
    end: float
    outcome: str


def match_events(true_windows: Iterable[Span], alarm_windows: Iterable[Span]) -> list[Outcome]:
    """Return the outcome of each true event and alarm in one recording, in order of time."""
    alarm_windows = list(alarm_windows)
    truths, alarms = _events(true_windows), _events(alarm_windows)
    outcomes, found = [], []
    for start, end in truths:
        allowed = (start - _BEFORE, end + _AFTER)
        if any(_overlap(allowed, alarm) for alarm in alarms):
            found.append(allowed)
            outcomes.append(Outcome(start, end, "detected"))
        else:
            outcomes.append(Outcome(start, end, "missed"))
    for alarm in alarms:
        is_true = any(_overlap(allowed, alarm) for allowed in found)
        outcomes.append(Outcome(*alarm, "true alarm" if is_true else "false alarm"))
    return sorted(outcomes)


def seconds_covered(windows: Iterable[Span]) -> float:
    """Return the seconds that lie in any of the windows."""
    return sum(end - start for start, end in _merge(windows, 0))


def _events(windows: Iterable[Span]) -> list[Span]:
    events = []
    for start, end in _merge(windows, _APART):
        while end - start > _LONGEST:
            events.append((start, start + _LONGEST))
            start += _LONGEST
        events.append((start, end))
    return events


def _merge(windows: Iterable[Span], apart: float) -> list[Span]:
    merged: list[Span] = []
    for start, end in sorted(windows):
        if merged and start - merged[-1][1] < apart:
            merged[-1] = (merged[-1][0], max(merged[-1][1], end))
        else:
            merged.append((start, end))
    return merged


def _overlap(one: Span, other: Span) -> bool:
    return min(one[1], other[1]) - max(one[0], other[0]) > 1e-9
