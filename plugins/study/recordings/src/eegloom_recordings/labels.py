"""Decides where the labels come from, and labels a recording's cuts from there."""

import re
from collections.abc import Collection
from contextlib import suppress
from pathlib import Path

import attrs
import numpy as np

from eegloom._data.clock import on_the_clock
from eegloom._data.fields import (
    as_measurement,
    field_meant,
    has_fractions,
    label_key,
    missing_labels,
)
from eegloom._data.recipe import EVERY_EVENT, Recipe
from eegloom._data.signal import Signal
from eegloom._util.arrays import Labels
from eegloom._util.errors import DataError, SpecError
from eegloom._util.findings import Kind, muted, record
from eegloom_recordings.cue_labels import label_at_onsets
from eegloom_recordings.cuts import Cuts
from eegloom_recordings.drop_log import WITH_NO_LABEL
from eegloom_recordings.epochs import plan_cuts
from eegloom_recordings.events import label_runs, trial_names
from eegloom_recordings.lazy_recording import LazyRecording
from eegloom_recordings.paths import find_companion
from eegloom_recordings.readers import LabelRows, describe_recording, read_labels
from eegloom_recordings.task import RecordingTask
from eegloom_recordings.text import text_encoding
from eegloom_recordings.timed_labels import label_by_means, label_by_time

_SAME_TIME = 0.01  # seconds, to which a table may have rounded the onsets of its cues


def decide_labels(recipe: Recipe, fields: Collection[str]) -> Recipe:
    """Return the recipe with `labels_from` set, and with the events that this implies.

    `fields` are the names of the fields that the paths or the manifest give.
    """
    column, events = recipe.label_column, recipe.events
    if column and (field := field_meant(column, fields)) in fields:
        if recipe.background is not None:
            raise SpecError(
                f"--label-column {column} gives all of a recording one label, so there is no "
                "--background. Leave out one of the two."
            )
        return recipe.replace(labels_from="field", label_column=field)

    has_cues = (
        recipe.event_column or EVERY_EVENT in (events or ()) or (recipe.events_file and events)
    )
    if column and has_cues and events is None:
        recipe = recipe.replace(events={EVERY_EVENT: EVERY_EVENT})
    if recipe.labels_file or "labels_file" in fields:
        return recipe.replace(labels_from="file")
    if column and has_cues:
        return recipe.replace(labels_from="column")
    if column:
        return recipe.replace(labels_from="runs", events=events or {})

    # Events that all get one name cannot be the classes, so they are only cues.
    names = set((events or {}).values())
    is_one_cue = len(names) == 1 and EVERY_EVENT not in names and recipe.background is None
    is_by_path = "label" in fields and (events is None or is_one_cue)
    return recipe.replace(labels_from="field" if is_by_path else "events")


def cut_and_label(task: RecordingTask, contents: LazyRecording) -> Cuts:
    """Work out where a recording's epochs lie, and label them."""
    recipe = task.recipe
    if recipe.labels_from == "runs":
        return _cut_by_column(task, contents)

    cuts = _cut_at_events(recipe, contents)
    if recipe.labels_from == "file" and recipe.labels_file:
        return _label_from_file(task, contents, cuts)
    if recipe.labels_from == "column":
        return _label_from_column(task, contents, cuts)
    if recipe.labels_from == "given":
        return _relabel(recipe, cuts, None)
    label = task.recording.fields.get("label")
    if label and (recipe.labels_from == "field" or recipe.events is None):
        return _relabel(recipe, cuts, np.full(len(cuts), label))
    return _drop_unlabelled(cuts) if contents.is_epoched else cuts


def _cut_at_events(recipe: Recipe, contents: LazyRecording, confined: bool = False) -> Cuts:
    cuts = plan_cuts(recipe, contents, confined)
    if recipe.events and cuts.cues == 0:
        record(Kind.NO_EVENTS)
    return cuts


def _relabel(recipe: Recipe, cuts: Cuts, labels: Labels | None) -> Cuts:
    """Give the cuts other labels. The events were only cues, so their names move to the meta."""
    if recipe.events and cuts.labels is not None:
        cuts = attrs.evolve(cuts, meta={**cuts.meta, "event": cuts.labels})
    return attrs.evolve(cuts, labels=labels)


def _drop_unlabelled(cuts: Cuts) -> Cuts:
    return cuts if cuts.labels is None else cuts.drop(WITH_NO_LABEL, missing_labels(cuts.labels))


def _cut_by_column(task: RecordingTask, contents: LazyRecording) -> Cuts:
    """Cut a recording whose reader has given it the runs of a column as its events or labels."""
    recipe, header = task.recipe, contents.header
    if contents.is_epoched:
        named = _label_by_event_names(task, header)
        if named is None:
            return _drop_unlabelled(_cut_at_events(recipe, contents))
        cuts = plan_cuts(recipe, LazyRecording.of(named))
        return _drop_unlabelled(_relabel(recipe, cuts, np.asarray(header.labels)[cuts.epoch]))

    runs = label_runs(header)
    # A value that changes only at gaps belongs to a trial, whose windows must stay together.
    if recipe.window and not recipe.events and len(runs) > len(header.gaps) + 1:
        are_brief = bool(np.median([run.duration for run in runs]) <= recipe.window)
        values = as_measurement(np.array([run.label for run in runs]), are_brief)
        if values is not None:
            cuts = plan_cuts(recipe.replace(events=None), contents)
            return label_by_means(cuts, runs, values, header.sfreq)
    return _cut_at_events(recipe, contents, confined=True)


def _label_by_event_names(task: RecordingTask, epochs: Signal) -> Signal | None:
    """Relabel a file's epochs by their events, if `--events` names those and not column values."""
    asked = set(map(label_key, task.recipe.events or ()))
    values = {label_key(name) for names in trial_names(epochs) for name in names}
    if not asked or values & asked:
        return None
    with muted():
        plain = task.open(label_column=None).header
    names = {label_key(name) for names in trial_names(plain) for name in names}
    # Where the two share codes, this file may only lack a value that the column has in others.
    if len(plain) != len(epochs) or names & values or not names & asked:
        return None
    record(Kind.OPENED, channels=epochs.channels, events=sorted(names))
    others = {"events": plain.meta["events"]} if "events" in plain.meta else {}
    return epochs.replace(labels=plain.labels, meta={**epochs.meta, **others})


def _label_from_column(task: RecordingTask, contents: LazyRecording, cuts: Cuts) -> Cuts:
    """Label each cue by a column of the events file, or else of the recording itself."""
    name, column = str(task.recipe.label_column), None
    if task.recipe.events_file is not None:
        with muted(), suppress(DataError):
            column = task.open(event_column=name).header
    if column is None:
        column = task.read_column(name, at_cues=True)
    if contents.is_epoched:
        return attrs.evolve(cuts, labels=np.asarray(column.labels)[cuts.epoch])
    return label_at_onsets(cuts, contents.header, label_runs(column))


def _label_from_file(task: RecordingTask, contents: LazyRecording, cuts: Cuts) -> Cuts:
    recipe = task.recipe
    file = find_companion(str(recipe.labels_file), task.recording)
    with text_encoding(recipe.encoding):
        about = describe_recording(
            contents,
            events_of=task.recording.path,
            stray_events=recipe.stray_events,
            encoding=recipe.encoding,
        )
        rows = read_labels(file, recipe.label_column, about)
    labels = _convert_whole_numbers(rows.labels)
    rows = rows._replace(labels=labels)
    if recipe.classes is not None:
        record(Kind.LABELS, labels=np.unique(labels.astype(str)).tolist())

    has_cues = recipe.events is not None or contents.is_epoched
    # Windows that overlap, or cover only a part, may have a label each or a hypnogram's.
    has_one_each = len(labels) == len(cuts) and (recipe.step or recipe.tmin or recipe.tmax)
    is_by_time = not has_one_each or rows.onsets is not None
    if recipe.labels_step or (recipe.window and not has_cues and is_by_time):
        if contents.is_epoched:
            raise DataError(
                "--labels-step needs a continuous recording, but this file holds epochs."
            )
        return label_by_time(recipe, contents, rows, file)
    if has_cues and not contents.is_epoched and (timed := _find_rows_at_cues(cuts, contents, rows)):
        return _drop_unlabelled(_relabel(recipe, cuts, timed.labels))
    labels = _sort_by_number(rows, file)

    if len(labels) > 1 and not has_cues and not recipe.window:
        each = contents.duration / len(labels)
        cure = f"with --window {each:.3g}, or at cues with --events"
        if each * contents.header.sfreq < 2:  # there is a label for every sample
            cure = f"with --window, and give --labels-step {each:.12g}"
        raise DataError(
            f"{file} has {len(labels)} labels, and the recording is taken as one epoch. Cut it "
            f"{cure}."
        )
    if contents.is_epoched and len(labels) == len(contents.header) != cuts.cues:
        raise DataError(
            f"{file} has a label for every epoch. Choose among those with --classes, "
            "and leave out --events."
        )
    return _drop_unlabelled(_relabel(recipe, cuts, _assign_in_order(cuts, labels, file)))


def _find_rows_at_cues(cuts: Cuts, contents: LazyRecording, rows: LabelRows) -> LabelRows | None:
    """Return a row for each cut if the table has exactly one at each cue's time, or else None."""
    if rows.onsets is None or not len(cuts) or (cuts.cue >= cuts.cues).any():
        return None
    order, header = np.argsort(rows.onsets, kind="stable"), contents.header
    onsets, slack = np.asarray(rows.onsets)[order], max(_SAME_TIME, 1 / header.sfreq)
    cues = on_the_clock(header, cuts.zero / header.sfreq)
    first, last = onsets.searchsorted(cues - slack), onsets.searchsorted(cues + slack, "right")
    return LabelRows(rows.labels[order[first]]) if (last - first == 1).all() else None


def _sort_by_number(rows: LabelRows, file: Path) -> Labels:
    """Return the labels in the order of their numbers. A skipped number gets a missing label."""
    if rows.numbers is None:
        return rows.labels
    places = np.asarray(rows.numbers) - np.min(rows.numbers)
    if len(np.unique(places)) < len(places):
        raise DataError(f"{file} has a number twice. List each epoch of one recording once.")
    if places.max() + 1 == len(places):
        return rows.labels[np.argsort(places)]
    Signal.require_room(places.max())
    is_numeric = rows.labels.dtype.kind == "f"
    labels = rows.labels if is_numeric else rows.labels.astype(str)
    filled = np.full(places.max() + 1, np.nan if is_numeric else "", labels.dtype)
    filled[places] = labels
    return filled


def _assign_in_order(cuts: Cuts, labels: Labels, file: Path) -> Labels:
    """Return a label for each cut, from a list that has an item for each cue or for each cut."""
    is_background = cuts.cue >= cuts.cues
    if len(labels) == cuts.cues and is_background.any():
        texts = np.where(missing_labels(labels), "", labels.astype(str))
        return np.append(texts, np.asarray(cuts.labels)[is_background][0])[cuts.cue]
    if len(labels) == cuts.cues:
        return labels[cuts.cue]
    if len(labels) != len(cuts):
        windows = f", cut into {len(cuts)} windows" if len(cuts) != cuts.cues else ""
        raise DataError(
            f"{file} has {len(labels)} labels, and there are {cuts.cues} cues or epochs{windows}. "
            "Give the file that goes with this recording, or choose the cues with --events."
        )
    return labels


def _convert_whole_numbers(labels: Labels) -> Labels:
    """Convert labels such as 1.0 to integers, or to text if some are missing.

    Strings of digits become numbers if they have enough distinct values to be a measurement. Codes
    such as 007 stay as they are.
    """
    if labels.dtype.kind == "U" and all(re.fullmatch(r"0|[1-9]\d{0,14}", x) for x in set(labels)):
        may_be_measured = as_measurement(labels, change_within_epochs=True) is not None
        return labels.astype(np.int64) if may_be_measured else labels
    if labels.dtype.kind != "f" or has_fractions(labels):
        return labels
    if np.isnan(labels).any():
        return np.array(["" if np.isnan(label) else label_key(label) for label in labels])
    return labels.astype(np.int64)
