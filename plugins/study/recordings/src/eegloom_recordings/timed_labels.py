"""Labels by time: from the rows of a hypnogram, or from the mean of a measurement."""

import shlex
from collections import Counter
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from eegloom._data.fields import as_measurement, missing_labels
from eegloom._data.signal import Event, Signal
from eegloom._util.arrays import Array, Labels
from eegloom._util.errors import DataError
from eegloom._util.findings import warn
from eegloom._util.lists import quoted
from eegloom_recordings.classes import rename_labels
from eegloom_recordings.cuts import Cuts
from eegloom_recordings.drop_log import OVER_A_CHANGE, WITH_NO_LABEL
from eegloom_recordings.lazy_recording import LazyRecording

_RAGGED_ROWS, _RAGGED_SHARE = 2, 0.02  # by which a hypnogram may miss the end of its recording


def label_by_time(
    cuts: Cuts,
    contents: LazyRecording,
    rows: Labels,
    seconds: float,
    classes: Mapping[str, Any] | None,
    file: Path,
) -> Cuts:
    """The cuts labelled from rows that each cover some seconds, as those of a hypnogram do.

    Each run of one label, after merging by `classes`, becomes a segment.
    """
    header = contents.header
    window = cuts.length / header.sfreq
    expected = (contents.duration + sum(gap.duration for gap in header.gaps)) / seconds
    excess = abs(len(rows) - expected)
    if excess >= 1:
        counts = (
            f"{file} has {len(rows)} labels of {seconds:g} s each, and the recording has room for "
            f"{expected:.5g}."
        )
        ragged = max(_RAGGED_ROWS, _RAGGED_SHARE * expected, window / seconds)
        if excess > min(ragged, expected / 4):
            raise DataError(f"{counts} {_cure_for_a_count(len(rows), header)}")
        warn(f"{counts} They are aligned at the start, and the ragged end is left out.")
    lengths = [e.duration for e in header.events if not e.label.startswith("BAD_")]
    if len(lengths) == len(rows) and min(lengths) > 0 and not np.allclose(lengths, seconds, 0.01):
        warn(f"Each label of {file} is given {seconds:g} s. {_cure_for_a_count(len(rows), header)}")
    merged = rename_labels(rows, classes).astype(str)
    run_of_row = np.concatenate([[0], np.cumsum(merged[1:] != merged[:-1])])
    starts = _on_the_clock(cuts.start / header.sfreq, header)
    slack = 0.5 / header.sfreq
    first = np.floor((starts + slack) / seconds).astype(np.intp)
    last = np.floor((starts + window - slack) / seconds).astype(np.intp)
    is_outside = (first < 0) | (last >= len(rows))
    first, last = first.clip(0, len(rows) - 1), last.clip(0, len(rows) - 1)
    changes = np.flatnonzero(np.r_[True, rows[1:] != rows[:-1]])
    are_brief = bool(np.median(np.diff(changes, append=len(rows))) * seconds < window)
    if as_measurement(rows[changes], are_brief) is not None:
        values = np.where(missing_labels(rows), "nan", rows.astype(str)).astype(float)
        sums = np.concatenate([[0], np.cumsum(np.nan_to_num(values))])
        holes = np.concatenate([[0], np.cumsum(np.isnan(values))])
        cuts = attrs.evolve(cuts, labels=(sums[last + 1] - sums[first]) / (last + 1 - first))
        return cuts.drop(WITH_NO_LABEL, is_outside | (holes[last + 1] > holes[first]))
    cuts = attrs.evolve(cuts, labels=rows[first], meta={**cuts.meta, "segment": run_of_row[first]})
    cuts = cuts.drop(WITH_NO_LABEL, is_outside | missing_labels(rows[first]))
    return cuts.drop(OVER_A_CHANGE, run_of_row[first] != run_of_row[last])


def _cure_for_a_count(count: int, recording: Signal) -> str:
    cues = Counter(e.label for e in recording.events if not e.label.startswith("BAD_"))
    names = [name for name, number in cues.items() if number == count]
    if cues.total() == count:
        names = ["*"]
    if names:
        return f"If there is a label for each event, give --events {shlex.quote(quoted(names[0]))}."
    return "Check the file, or give a row's length with --labels-step."


def label_by_means(cuts: Cuts, runs: Sequence[Event], values: Array, sfreq: float) -> Cuts:
    """The cuts labelled by the mean of a measurement over each."""
    starts, stops = _spans(runs)
    edges = np.column_stack([starts, stops]).ravel()

    def integral(heights: Array) -> Array:
        areas = heights * (stops - starts)
        totals = np.column_stack([areas.cumsum() - areas, areas.cumsum()]).ravel()
        before = np.interp(cuts.start / sfreq, edges, totals)
        return np.asarray(np.interp((cuts.start + cuts.length) / sfreq, edges, totals) - before)

    covered = integral(np.ones(len(runs)))
    is_whole = covered > (cuts.length - 0.5) / sfreq
    means = integral(values) / np.where(is_whole, covered, 1)
    return attrs.evolve(cuts, labels=means).drop(WITH_NO_LABEL, ~is_whole)


def _spans(runs: Sequence[Event]) -> tuple[Array, Array]:
    starts = np.array([run.onset for run in runs])
    return starts, starts + np.array([run.duration for run in runs])


def _on_the_clock(times: Array, recording: Signal) -> Array:
    """Times among the samples, as times on a clock that ran on through the gaps."""
    onsets, lengths = np.reshape(recording.gaps, (-1, 2)).T
    lost = np.concatenate([[0], lengths.cumsum()])
    return np.asarray(times + lost[onsets.searchsorted(times + 0.5 / recording.sfreq)])
