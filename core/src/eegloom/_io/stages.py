"""One recording's way, once it is open, to its epochs: prepare, label and cut, screen."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from eegloom._data.groups import GROUPS
from eegloom._data.label_names import label_key, naturally
from eegloom._data.signal import Signal
from eegloom._io import inner_fields, labelling
from eegloom._io.choosing import EVERY_EVENT, names_of_trials
from eegloom._io.contents import Contents
from eegloom._io.cue_labels import at_onsets
from eegloom._io.cuts import Cuts
from eegloom._io.epoching import Epoching
from eegloom._io.opening import OWN_OPTIONS, opened, options_for, read_column, runs_in
from eegloom._io.paths import Recording, find_companion
from eegloom._io.preparing import Preparation
from eegloom._io.reading import read_labels
from eegloom._io.tally import Tally
from eegloom._steps.compose import members
from eegloom._steps.parser import build
from eegloom._util.errors import DataError, capture_warnings, warn
from eegloom._util.notes import Note, capture_notes

if TYPE_CHECKING:
    from eegloom._io.source import Source


def preparation(source: Source, header: Signal) -> Preparation:
    """What is to be done to a recording before it is cut."""
    steps = [] if source.prepare is None else members(source.prepare)
    if source.bad == "interpolate" and header.bads:
        steps.insert(0, build("interpolate"))
    return Preparation(source.missing == "fill", source.resample, tuple(steps))


def label_and_cut(
    source: Source, recording: Recording, contents: Contents, as_read: Contents, tally: Tally
) -> Cuts:
    """The cuts that are to be taken, with their labels. The others are counted as dropped."""
    epoching, header = source.epoching, contents.header
    if contents.is_epoched:
        epoching = _for_a_file_of_epochs(source, header)
    by_column = bool(source.options.label_column) and not contents.is_epoched
    measured = None
    # A value that changes only at gaps belongs to a trial, whose windows must stay together.
    if by_column and not epoching.events and len(runs_in(header)) > len(header.gaps) + 1:
        measured = labelling.measured_values(runs_in(header), epoching.window)
    if measured is not None:
        cuts, _ = attrs.evolve(epoching, events=None).plan(contents)
        cuts = labelling.window_means(cuts, runs_in(header), measured, header.sfreq)
    elif (named := _with_event_names(source, recording, contents)) is not None:
        tally.events.update(name for names in names_of_trials(named) for name in names)
        cuts, too_short = epoching.plan(Contents.of(named))
        tally.drop("shorter than a window", too_short)
        labels = np.asarray(header.labels)[cuts.epoch]
        meta = {**cuts.meta, "event": np.asarray(cuts.labels)}
        cuts = attrs.evolve(cuts, labels=labels, meta=meta)
        cuts = cuts.dropping(labelling.UNLABELLED, labelling.is_missing(labels))
    else:
        tally.events.update(event.label for event in header.events)
        tally.events.update(name for names in names_of_trials(header) for name in names)
        cuts, too_short = epoching.plan(contents, confined=by_column)
        tally.drop("shorter than a window", too_short)
        if epoching.events and cuts.cues == 0 and epoching.background is None:
            tally.eventless.append(str(recording.path))
        cuts = _labelled(source, recording, contents, cuts, tally)
    cuts = inner_fields.with_fields(cuts, as_read.fields, header.sfreq)
    cuts = inner_fields.only_where(cuts, source._where_inside)
    if source.classes is not None and "classes" not in source._recalled:
        if cuts.labels is None:
            raise DataError("It has no labels for --classes to choose among.")
        tally.labels.update(np.unique(cuts.labels.astype(str)).tolist())
    cuts = labelling.without_repeats(labelling.with_classes(cuts, source.classes))
    for reason in dict.fromkeys(cuts.fault[cuts.fault != ""].tolist()):
        faulty = cuts[cuts.fault == reason]
        tally.drop(reason, len(faulty), faulty.labels)
    return cuts.kept()


def _with_event_names(source: Source, recording: Recording, contents: Contents) -> Signal | None:
    """A file's epochs under their events' names, if `--events` means those and not the column's."""
    asked, header = source.epoching.events, contents.header
    if not (contents.is_epoched and source.options.label_column and asked):
        return None
    options = attrs.evolve(options_for(source.options, recording), label_column=None)
    values = {label_key(name) for names in names_of_trials(header) for name in names}
    if values & set(map(label_key, asked)):
        return None
    with capture_warnings(), capture_notes():  # they were given at the first reading
        plain = opened(source, recording, options).header
    names = {label_key(name) for names in names_of_trials(plain) for name in names}
    # Where the two share codes, this file may only lack a value that the column has in others.
    if len(plain) != len(header) or names & values or not names & set(map(label_key, asked)):
        return None
    others = {"events": plain.meta["events"]} if "events" in plain.meta else {}
    return header.replace(labels=plain.labels, meta={**header.meta, **others})


def _for_a_file_of_epochs(source: Source, epochs: Signal) -> Epoching:
    """How to cut it, without what a model recalls of its own data and this file cannot meet."""
    epoching = source.epoching
    if "events" in source._recalled and epochs.labels is None:
        epoching = attrs.evolve(epoching, events=None)  # with no names to choose by, all are taken
    is_as_long = abs((epoching.tmax or 0) - epochs.duration) < 0.5 / epochs.sfreq
    if "tmin" in source._recalled and epochs.tmin and is_as_long:
        # The model's data may not have said when its epochs began.
        warn(f"These epochs begin at {epochs.tmin:g} s, and the model's at 0. They are used whole.")
        epoching = attrs.evolve(epoching, tmin=None, tmax=None)
    return epoching


def screened(source: Source, blocks: Iterator[Signal], tally: Tally) -> Iterator[Signal]:
    """Without the epochs that `--missing drop` and `--reject` rule out."""
    for epochs in blocks:
        if source.missing == "drop":
            is_broken = ~np.isfinite(epochs.data).all(axis=(1, 2))
            epochs = _without(epochs, is_broken, "with NaN or infinity", tally)
        if source.reject is not None:
            with np.errstate(invalid="ignore"):
                ranges = np.ptp(epochs.data, axis=-1)
            is_loud = (ranges > source.reject).any(axis=-1)
            if epochs.unit is None and (ranges < source.reject / 1000).mean() > 0.5:
                warn(
                    f"--reject {source.reject:g} is over 1,000 times the size of these samples, "
                    "whose unit is not stated. If they are in volts, give --unit V."
                )
            limit = f"{source.reject:g} {epochs.unit or ''}".strip()
            epochs = _without(epochs, is_loud, f"over {limit} from peak to peak", tally)
        if len(epochs):
            yield epochs


def labelling_field(source: Source) -> str | None:
    """The field that labels the epochs even if they are cut at events; None if the events do."""
    if source.epoching.background is not None:
        return None
    column = source.given.get("label_column")
    if column and not (source.options.label_column or source._labels_column):
        return str(column)
    names = set((source.epoching.events or {}).values())
    is_one_cue = len(names) == 1 and EVERY_EVENT not in names
    return "label" if is_one_cue and "label" in source.recordings[0].fields else None


def report_unused_labels(source: Source) -> None:
    """Say so if the events label the epochs although the path or a manifest has labels too."""
    labels = {each.fields.get("label") for each in source.recordings}
    is_told = source.given.keys() & {"label_column", "labels_file", "background"}
    if len(labels) > 1 and "events" in source.given and not (is_told or labelling_field(source)):
        warn(
            "The events label the epochs, and the recordings' own labels are not used. "
            "To use those instead, give --label-column label."
        )


def marked_events(source: Source, recording: Signal) -> dict[str, Note]:
    """The chosen events by label. One that is too short for a window is still there to be found."""
    names = {label_key(name): label for name, label in (source.epoching.events or {}).items()}
    marked: dict[str, list[str]] = {}
    for onset, name, duration in recording.events:
        if label_key(name) in names:
            [label] = labelling.renamed(np.array([names[label_key(name)]]), source.classes)
            marked.setdefault(str(label), []).append(f"{float(onset)!r} {float(duration)!r}")
    return {**marked}


def about(source: Source, contents: Contents, as_read: Signal) -> dict[str, Note]:
    """What a model, a report and advice need to know of how all the epochs were made."""
    epoching, cut = source.epoching, "recordings"
    if epoching.window is not None:
        cut = "windows"
    elif epoching.events is not None or contents.is_epoched:
        cut = "trials"
    notes: dict[str, Note] = {
        "cut": [cut],
        "channels": list(as_read.channels),
        "sfreq": source.resample or as_read.sfreq,
        "options": [f"{key}={value}" for key, value in source.given.items()],
    }
    if epoching.events is None and as_read.events:
        names = sorted({event.label for event in as_read.events}, key=naturally)
        notes["unused events"] = names[:30]
    if not epoching.events and source._pattern_of_folders:
        notes["folders"] = [source._pattern_of_folders]
    if "label" not in (fields := source.recordings[0].fields):
        own = [name for name in fields if name not in (*GROUPS, *OWN_OPTIONS)]
        if own:
            notes["variables with a value for each recording"] = own
    texts = {"prepare": source.prepare, "bad": source.bad, "background": epoching.background}
    return notes | {key: [str(value)] for key, value in texts.items() if value is not None}


def _without(epochs: Signal, faulty: Any, reason: str, tally: Tally) -> Signal:
    if not faulty.any():
        return epochs
    tally.drop(reason, int(faulty.sum()), None if epochs.labels is None else epochs.labels[faulty])
    return epochs[~faulty]


def _labelled(
    source: Source, recording: Recording, contents: Contents, cuts: Cuts, tally: Tally
) -> Cuts:
    """The cuts with their labels from a file, from a second column or from a field."""
    epoching = source.epoching
    pattern = recording.fields.get("labels_file") or source.labels_file
    if pattern:
        file = find_companion(pattern, recording)
        labels = labelling.tidied(read_labels(file, source._labels_column))
        if source.classes is not None:
            tally.labels.update(np.unique(labels.astype(str)).tolist())
        is_windowed = epoching.events is None and epoching.window and not contents.is_epoched
        # Windows that overlap, or cover only a part, may have a label each or a hypnogram's.
        has_its_own = len(labels) == len(cuts) and (epoching.step or epoching.tmin or epoching.tmax)
        seconds = _labels_step(source, recording)
        if seconds or (is_windowed and not has_its_own):
            if contents.is_epoched:
                raise DataError("It is cut into epochs already, so it takes no --labels-step.")
            seconds = seconds or cuts.length / contents.header.sfreq
            return labelling.by_time(cuts, contents, labels, seconds, source.classes, file)
        if (
            cuts.cues == 1 < len(labels)
            and epoching.events is None
            and not contents.is_epoched
            and not epoching.window
        ):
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
        if epoching.events and cuts.labels is not None:  # the events are only cues
            cuts = attrs.evolve(cuts, meta={**cuts.meta, "event": cuts.labels})
        return labelling.one_for_each(cuts, labels, file)
    if source._labels_column is not None:
        column = _from_events_file(source, recording)
        if column is None:
            column = read_column(source, recording, source._labels_column, at_cues=True)
        if contents.is_epoched:
            return attrs.evolve(cuts, labels=np.asarray(column.labels)[cuts.epoch])
        return at_onsets(cuts, contents.header, runs_in(column))
    label = recording.fields.get("label")
    if label and epoching.events is None:
        return attrs.evolve(cuts, labels=np.full(len(cuts), label))
    if label and labelling_field(source) and cuts.labels is not None:  # the events are only cues
        meta = {**cuts.meta, "event": cuts.labels}
        return attrs.evolve(cuts, labels=np.full(len(cuts), label), meta=meta)
    if contents.is_epoched and cuts.labels is not None:
        return cuts.dropping("with no label", labelling.is_missing(cuts.labels))
    return cuts


def _from_events_file(source: Source, recording: Recording) -> Signal | None:
    """The recording with the label column as its events, if that is a column of the events file."""
    options = options_for(source.options, recording)
    if options.events_file is None:
        return None
    with capture_warnings(), capture_notes(), suppress(DataError):
        options = attrs.evolve(options, event_column=source._labels_column)
        return opened(source, recording, options).header
    return None


def _labels_step(source: Source, recording: Recording) -> float | None:
    text = recording.fields.get("labels_step")
    if not text:
        return source.labels_step
    if not re.fullmatch(r"\d*\.?\d+", text) or float(text) == 0:
        raise DataError(f"Its labels_step must be a number of seconds, not {text!r}.")
    return float(text)
