"""Places the rows of a hypnogram on its recording's clock: by time, by number, or in order."""

import math
import shlex
from collections import Counter
from pathlib import Path

import numpy as np

from eegloom._data.recipe import Recipe
from eegloom._data.signal import Signal
from eegloom._util.arrays import Array, Indices, Labels
from eegloom._util.errors import DataError
from eegloom._util.findings import warn
from eegloom._util.lists import quoted
from eegloom_recordings.lazy_recording import LazyRecording
from eegloom_recordings.readers import LabelRows

_RAGGED_ROWS, _RAGGED_SHARE = 2, 0.02  # by which a hypnogram may miss the end of its recording
_ROUNDING = 0.02  # of a row: times that differ by less were only rounded differently


def place_rows(
    rows: LabelRows, recipe: Recipe, contents: LazyRecording, file: Path
) -> tuple[Array, Labels]:
    """Return increasing times, and the label of each interval. It is missing for unscored time."""
    labels, duration = rows.labels, contents.duration_on_the_clock
    seconds = recipe.labels_step or rows.step or recipe.window or duration
    if rows.onsets is not None:
        onsets, lengths = _place_by_time(rows, recipe.labels_step or rows.step, seconds, file)
    elif rows.numbers is not None:
        pages = _place_by_number(np.asarray(rows.numbers), duration / seconds, file)
        onsets, lengths = np.asarray(pages * seconds, np.float64), np.full(len(pages), seconds)
        _check_count(int(pages.max()) + 1, seconds, recipe, contents, file)
    else:
        _check_count(len(labels), seconds, recipe, contents, file)
        return seconds * np.arange(len(labels) + 1.0), labels

    order = np.argsort(onsets, kind="stable")
    onsets, lengths, labels = onsets[order], lengths[order], labels[order]
    slack = max(_RAGGED_ROWS * seconds, _RAGGED_SHARE * duration)
    is_beyond = onsets[0] + lengths[0] < -slack or onsets[-1] > duration + slack
    is_shrunk = onsets[-1] + lengths[-1] < duration / 20 and np.median(lengths) < seconds
    if (is_beyond or is_shrunk) and recipe.stray_events != "drop":
        raise DataError(
            f"The rows of {file} run from {onsets[0]:g} to {onsets[-1]:g} s, and the recording "
            f"lasts {duration:g} s. Their times must be seconds from its start. If they are, give "
            "--stray-events drop."
        )
    return _fill_holes(onsets, lengths, labels, file)


def _place_by_time(
    rows: LabelRows, stated: float | None, usual: float, file: Path
) -> tuple[Array, Array]:
    """Return the onset and length of each row of a table that has times."""
    onsets = np.asarray(rows.onsets, dtype=np.float64)
    if not np.isfinite(onsets).all():
        raise DataError(
            f"Row {np.isfinite(onsets).argmin() + 1} of {file} has no time. Give it one."
        )
    order = np.argsort(onsets, kind="stable")
    steps, labels = np.diff(onsets[order]), rows.labels[order]
    page = stated or (float(np.median(steps)) if len(steps) else usual)
    lengths = np.full(len(onsets), page)
    if len(steps) and (labels[1:] != labels[:-1]).all():  # it lists only where the label changes
        lengths[order] = np.append(steps, stated or min(usual, steps.min()))
    if rows.durations is not None:
        given = np.asarray(rows.durations, dtype=np.float64)
        lengths = np.where(given > 0, given, lengths)
    return onsets, lengths


def _place_by_number(numbers: Indices, room: float, file: Path) -> Indices:
    """Return each row's page, counted from 0. `room` is the number of pages in the recording."""
    first, last = int(numbers.min()), int(numbers.max())
    if first <= 1:
        return numbers - first
    if last > math.ceil(room) and abs(last - first + 1 - room) < 1:
        return numbers - first  # the recording is an excerpt, and these are all its pages
    if last + 1 == math.floor(room):
        raise DataError(
            f"The pages of {file} are numbered from {first} to {last}, and the recording has "
            f"{last + 1}. They may count from 0 or from 1. Give the table a column `onset`."
        )
    return numbers - 1


def _fill_holes(onsets: Array, lengths: Array, labels: Labels, file: Path) -> tuple[Array, Labels]:
    """Turn sorted rows into edges and labels, adding an unlabelled row for each hole."""
    ends = onsets + lengths
    room, rounding = onsets[1:] - ends[:-1], _ROUNDING * np.minimum(lengths[:-1], lengths[1:])
    is_clash = (np.diff(onsets) <= 0) | ((room < -rounding) & (labels[1:] != labels[:-1]))
    if is_clash.any():
        raise DataError(
            f"Two rows of {file} cover the time at {onsets[1:][is_clash][0]:g} s. List each page "
            "once, or give the table as the --events-file."
        )
    holes = np.flatnonzero(room > rounding)
    if len(holes):
        labels = labels if labels.dtype.kind == "f" else labels.astype(str)
        labels = np.insert(labels, holes + 1, np.nan if labels.dtype.kind == "f" else "")
    return np.append(np.insert(onsets, holes + 1, ends[holes]), ends[-1]), labels


def _check_count(
    count: int, seconds: float, recipe: Recipe, contents: LazyRecording, file: Path
) -> None:
    """Check that rows without times fill the recording, as nothing else shows their length."""
    header, expected = contents.header, contents.duration_on_the_clock / seconds
    excess = abs(count - expected)
    if excess >= 1:
        counts = (
            f"{file} has {count} labels of {seconds:g} s each, and the recording has room for "
            f"{expected:.5g}."
        )
        ragged = max(_RAGGED_ROWS, _RAGGED_SHARE * expected, (recipe.window or 0) / seconds)
        if excess > min(ragged, expected / 4):
            raise DataError(f"{counts} {_advise_on_count(count, header)}")
        warn(f"{counts} They are aligned at the start, and the ragged end is left out.")
    lengths = [e.duration for e in header.events if not e.label.startswith("BAD_")]
    may_be_cues = len(lengths) == count and min(lengths) > 0 and not recipe.labels_step
    if may_be_cues and not np.allclose(lengths, seconds, 0.01):
        raise DataError(
            f"{file} has as many labels as there are events. {_advise_on_count(count, header)} "
            f"If each is for {seconds:g} s, give --labels-step {seconds:g}."
        )


def _advise_on_count(count: int, recording: Signal) -> str:
    cues = Counter(e.label for e in recording.events if not e.label.startswith("BAD_"))
    names = [name for name, number in cues.items() if number == count]
    if cues.total() == count:
        names = ["*"]
    if names:
        return f"If there is a label for each event, give --events {shlex.quote(quoted(names[0]))}."
    return "Check the file, or give a row's length with --labels-step."
