"""Labels that come from elsewhere than an epoch's own event, and their final names."""

import shlex
from collections import Counter
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from eegloom._data.label_names import by_spelling, label_key, spelling_in
from eegloom._data.signal import Event, Signal
from eegloom._io.contents import Contents
from eegloom._io.cuts import Cuts
from eegloom._util.arrays import Array, Labels
from eegloom._util.errors import DataError, listing, warn
from eegloom._util.lists import quoted

UNLABELLED = "with no label"
_FEW_VALUES = 10  # a column with more numbers than this may be a measurement
_RAGGED_ROWS, _RAGGED_SHARE = 2, 0.02  # by which a hypnogram may miss the end of its recording


def renamed(labels: Labels, classes: Mapping[str, Any] | None) -> Labels:
    """The labels under the names that `--classes` gives them, and empty if it gives none."""
    if classes is None:
        return labels
    names = by_spelling(classes)
    distinct, indices = np.unique(labels.astype(str), return_inverse=True)
    others = names.get("*", "")  # `*` is every other label, and alone keeps their names
    new = [
        names.get(spelling_in(names, label), others if label and others != "*" else label)
        for label in distinct.tolist()
    ]
    return np.array(new, dtype=object)[indices]


def is_missing(labels: Labels) -> Labels:
    """Which labels are NaN or empty."""
    if labels.dtype.kind == "f":
        return np.asarray(np.isnan(labels))
    return np.asarray(labels.astype(str) == "")


def with_classes(cuts: Cuts, classes: Mapping[str, Any] | None) -> Cuts:
    """Only the cuts of the classes that were chosen, under their new names."""
    if classes is None or cuts.labels is None:
        return cuts
    labels = renamed(cuts.labels, classes)
    cuts = attrs.evolve(cuts, labels=labels)[~is_missing(labels)]
    return attrs.evolve(cuts, labels=np.array(np.asarray(cuts.labels).tolist()))


def one_for_each(cuts: Cuts, labels: Labels, file: Path) -> Cuts:
    """The cuts labelled in order from a list, which has an item for each cue or for each cut."""
    is_background = cuts.cue >= cuts.cues
    if len(labels) == cuts.cues and is_background.any():
        texts = np.where(is_missing(labels), "", labels.astype(str))
        background = np.asarray(cuts.labels)[is_background][0]
        labels = np.append(texts, background)[cuts.cue]
    elif len(labels) == cuts.cues:
        labels = labels[cuts.cue]
    elif len(labels) != len(cuts):
        windows = f", cut into {len(cuts)} windows" if len(cuts) != cuts.cues else ""
        raise DataError(
            f"{file} has {len(labels)} labels, and there are {cuts.cues} cues or epochs{windows}. "
            "Give the file that goes with this recording, or choose the cues with --events."
        )
    return attrs.evolve(cuts, labels=labels).dropping(UNLABELLED, is_missing(labels))


def by_time(
    cuts: Cuts,
    contents: Contents,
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
    merged = renamed(rows, classes).astype(str)
    run_of_row = np.concatenate([[0], np.cumsum(merged[1:] != merged[:-1])])
    starts = _on_the_clock(cuts.start / header.sfreq, header)
    slack = 0.5 / header.sfreq
    first = np.floor((starts + slack) / seconds).astype(np.intp)
    last = np.floor((starts + window - slack) / seconds).astype(np.intp)
    is_outside = (first < 0) | (last >= len(rows))
    first, last = first.clip(0, len(rows) - 1), last.clip(0, len(rows) - 1)
    if _is_measured(rows, window / seconds):
        sums = np.concatenate([[0], np.cumsum(np.nan_to_num(rows))])
        holes = np.concatenate([[0], np.cumsum(np.isnan(rows))])
        cuts = attrs.evolve(cuts, labels=(sums[last + 1] - sums[first]) / (last + 1 - first))
        return cuts.dropping(UNLABELLED, is_outside | (holes[last + 1] > holes[first]))
    cuts = attrs.evolve(cuts, labels=rows[first], meta={**cuts.meta, "segment": run_of_row[first]})
    cuts = cuts.dropping(UNLABELLED, is_outside | is_missing(rows[first]))
    return cuts.dropping("over a change of label", run_of_row[first] != run_of_row[last])


def _cure_for_a_count(count: int, recording: Signal) -> str:
    cues = Counter(e.label for e in recording.events if not e.label.startswith("BAD_"))
    names = [name for name, number in cues.items() if number == count]
    if cues.total() == count:
        names = ["*"]
    if names:
        return f"If there is a label for each event, give --events {shlex.quote(quoted(names[0]))}."
    return "Check the file, or give a row's length with --labels-step."


def as_measurement(labels: Labels) -> Labels:
    """Texts as numbers, if they are many and have fractions; or else as they are."""
    with suppress(ValueError):
        if _is_fractional(labels.astype(float)) and len(np.unique(labels)) > _FEW_VALUES:
            return labels.astype(float)
    return labels


def measured_values(runs: Sequence[Event], window: float | None) -> Array | None:
    """The value of each run of a column, if that is a measurement and not a sequence of classes."""
    if window is None or len(runs) <= _FEW_VALUES:
        return None
    try:
        values = np.array([run.label for run in runs], dtype=float)
    except ValueError:
        return None
    distinct, is_fractional = len(np.unique(values)), _is_fractional(values)
    # Classes last longer than a window, and come round again.
    is_brief = np.median([run.duration for run in runs]) <= window
    if is_brief and (is_fractional or distinct > _FEW_VALUES):
        return values
    return values if is_fractional and distinct > max(_FEW_VALUES, 0.8 * len(runs)) else None


def window_means(cuts: Cuts, runs: Sequence[Event], values: Array, sfreq: float) -> Cuts:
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
    return attrs.evolve(cuts, labels=means).dropping(UNLABELLED, ~is_whole)


def without_repeats(cuts: Cuts) -> Cuts:
    """With an event that is listed twice taken once. Two labels for one epoch draw a warning."""
    if cuts.labels is None or len(np.unique(cuts.start + (cuts.epoch << 40))) == len(cuts):
        return cuts
    labels_at: dict[tuple[int, int], list[str]] = {}
    is_repeat = np.zeros(len(cuts), dtype=bool)
    for row in np.flatnonzero(cuts.fault == ""):
        earlier = labels_at.setdefault((cuts.epoch[row], cuts.start[row]), [])
        is_repeat[row] = str(cuts.labels[row]) in earlier
        earlier.append(str(cuts.labels[row]))
    rivals = sorted({label for own in labels_at.values() if len(set(own)) > 1 for label in own})
    if rivals:
        warn(
            f"Events with the same onset give the same samples more than one label "
            f"({listing(rivals)}). Choose --events that do not coincide."
        )
    return cuts.dropping("repeating an event with the same onset", is_repeat)


def tidied(labels: Labels) -> Labels:
    """A file's labels with whole numbers as such, or as text if some are missing."""
    if labels.dtype.kind == "U" and np.char.isdecimal(labels).all():
        is_padded = (np.char.startswith(labels, "0") & (np.char.str_len(labels) > 1)).any()
        if (
            not is_padded
            and len(np.unique(labels)) > _FEW_VALUES
            and np.char.str_len(labels).max() < 16
        ):
            return labels.astype(np.int64)  # which may be a measurement
    if labels.dtype.kind != "f" or _is_fractional(labels):
        return labels
    if np.isnan(labels).any():
        return np.array(["" if np.isnan(label) else label_key(label) for label in labels])
    return labels.astype(np.int64)


def _is_fractional(labels: Labels) -> bool:
    return labels.dtype.kind == "f" and bool((np.nan_to_num(labels) % 1).any())


def _is_measured(rows: Labels, rows_a_window: float) -> bool:
    if rows.dtype.kind not in "fi" or len(np.unique(rows)) <= _FEW_VALUES:
        return False
    changes_a_window = np.mean(rows[1:] != rows[:-1]) * (rows_a_window - 1)
    return _is_fractional(rows) or bool(changes_a_window >= 1)


def _spans(runs: Sequence[Event]) -> tuple[Array, Array]:
    starts = np.array([run.onset for run in runs])
    return starts, starts + np.array([run.duration for run in runs])


def _on_the_clock(times: Array, recording: Signal) -> Array:
    """Times among the samples, as times on a clock that ran on through the gaps."""
    onsets, lengths = np.reshape(recording.gaps, (-1, 2)).T
    lost = np.concatenate([[0], lengths.cumsum()])
    return np.asarray(times + lost[onsets.searchsorted(times + 0.5 / recording.sfreq)])
