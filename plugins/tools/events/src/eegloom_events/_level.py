"""`--level event`, which scores events and false alarms instead of windows."""

from collections.abc import Mapping, Sequence
from typing import Any

import attrs
import numpy as np
from scipy.special import gammaincinv, stdtrit

from eegloom.plugin import Array, DataError, Indices, Labels, SpecError, listing
from eegloom_evaluation.levels import Decisions
from eegloom_evaluation.predictions import Fold
from eegloom_events._szcore import Outcome, Span, match_events, seconds_covered

_INSTANT = 0.1  # seconds, for an event that has no duration
_DAY = 86_400.0
_GROUPS = ("subject", "session", "run", "recording")


class EventLevel:
    """A detected event is a true positive, a missed one a false negative, and so on."""

    metrics = ("f1", "sensitivity", "precision")
    rates = ("false_alarms_per_day",)

    def check(
        self, meta: Mapping[str, Labels], classes: Sequence[Any], positive: int | None
    ) -> None:
        if "onset" not in meta or "duration" not in meta:
            raise DataError("--level event joins windows in time, and these epochs have no onsets.")
        if positive is None:
            raise SpecError(f"Say which of {listing(classes)} the events are, with --positive.")

    def decide(
        self,
        folds: Sequence[Fold],
        meta: Mapping[str, Labels],
        positive: int,
        marked: Mapping[str, Sequence[Sequence[float]]],
    ) -> Decisions:
        rows = np.concatenate([fold.test for fold in folds])
        is_true = np.concatenate([fold.truth for fold in folds]) == positive
        is_alarm = np.concatenate([fold.output for fold in folds]).argmax(axis=1) == positive
        fold_of_row = np.repeat(np.arange(len(folds)), [len(fold.test) for fold in folds])
        starts = meta["onset"][rows].astype(float)
        windows = np.column_stack([starts, starts + meta["duration"][rows].astype(float)])
        decisions, events, false_alarms, days = [], [], [], []
        # An event may lie across folds, so each recording is put together again.
        for name, own in group_by_recording(meta, rows).items():
            # Use the marked events too: windows blur their ends, and may miss a short one.
            spans = [
                (onset, onset + max(length, _INSTANT)) for onset, length in marked.get(name, ())
            ]
            if spans and len(own) < np.sum(meta["recording"] == name):
                first, last = windows[own].min(), windows[own].max()
                spans = [(max(a, first), min(b, last)) for a, b in spans if a < last and b > first]
            outcomes = score_windows(windows[own], is_true[own], is_alarm[own], spans)
            decisions.append(
                _as_fold(folds[fold_of_row[own[0]]], name, rows[own[0]], outcomes, positive)
            )
            events += [
                {"recording": name, "onset": start, "duration": end - start, "outcome": outcome}
                for start, end, outcome in outcomes
            ]
            false_alarms.append(sum(each.outcome == "false alarm" for each in outcomes))
            days.append(seconds_covered(map(tuple, windows[own].tolist())) / _DAY)
        rate = _rate(np.array(false_alarms), np.array(days))
        return Decisions(decisions, {self.rates[0]: rate}, events)


def group_by_recording(meta: Mapping[str, Labels], rows: Indices) -> dict[str, Indices]:
    """Group some rows by recording, and return their positions among those rows."""
    keys = ["recording"] if "recording" in meta else [key for key in _GROUPS if key in meta]
    names = np.full(len(rows), "")
    for key in keys:
        names = np.char.add(np.char.add(names, " "), meta[key][rows].astype(str))
    return {name[1:]: np.flatnonzero(names == name) for name in np.unique(names).tolist()}


def score_windows(
    windows: Array, is_true: Labels, is_alarm: Labels, marked: Sequence[Span] = ()
) -> list[Outcome]:
    """Match one recording's alarms to its events. `windows` has a start and an end in each row."""
    truths = [*map(tuple, windows[is_true].tolist()), *marked]
    return match_events(truths, map(tuple, windows[is_alarm].tolist()))


def _as_fold(like: Fold, name: str, row: int, outcomes: list[Outcome], positive: int) -> Fold:
    other = 0 if positive else 1
    truth_and_call = {
        "detected": (positive, positive),
        "missed": (positive, other),
        "false alarm": (other, positive),
    }
    pairs = [truth_and_call[each.outcome] for each in outcomes if each.outcome != "true alarm"]
    truth, called = np.array(pairs, dtype=np.intp).reshape(-1, 2).T
    output = np.eye(like.output.shape[1])[called]
    rows = np.full(len(truth), row)
    return attrs.evolve(like, name=name, test=rows, truth=truth, output=output, trained=0)


def _rate(counts: Array, days: Array) -> tuple[float, float, float]:
    """Return alarms a day, with an exact Poisson interval that is widened if recordings vary."""
    total, rate = counts.sum(), float(counts.sum() / days.sum())
    low = gammaincinv(total, 0.025) / days.sum() if total else 0.0
    high = gammaincinv(total + 1, 0.975) / days.sum()
    if len(counts) > 1:
        error = np.sqrt(len(counts) * np.var(counts - rate * days, ddof=1)) / days.sum()
        margin = stdtrit(len(counts) - 1, 0.975) * error
        low, high = max(min(low, rate - margin), 0), max(high, rate + margin)
    return rate, float(low), float(high)
