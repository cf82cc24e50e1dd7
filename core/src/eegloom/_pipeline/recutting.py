"""Prepares and cuts new recordings as a model's training data was."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from eegloom._data.label_names import label_key
from eegloom._data.signal import Signal
from eegloom._io import opening, stages
from eegloom._io.choosing import EVERY_EVENT
from eegloom._io.contents import Contents
from eegloom._io.epoching import Epoching
from eegloom._io.finding import labelled_by
from eegloom._io.paths import Recording
from eegloom._io.preparing import build_preparation
from eegloom._io.source import Source
from eegloom._io.tally import Tally
from eegloom._util.errors import DataError, capture_warnings, listing, warn
from eegloom._util.lists import quoted


def how_it_was_cut(source: Source) -> dict[str, Any]:
    """What a model stores of how its epochs were made, beside their times."""
    cut = source.epoching
    about = {
        "events": None if cut.window else cut.events,
        "step": cut.step,
        "resample": source.resample is not None,
        "whole_files": cut.events is None and cut.window is None,
    }
    optional: dict[str, Any] = {
        "windowed": cut.window is not None,
        "windows_in": cut.events if cut.window else None,
        "background": cut.background,
        "classes": source.classes,
        "event_column": source.options.event_column,
        "label_field": stages.labelling_field(source),
        "labelled_apart": _is_labelled_apart(source),  # so its events are cues, and no classes
        "exclude": list(source.exclude or ()),
        "missing": source.missing,
        "reject": source.reject,
        "given_sfreq": source.options.sfreq,
        "given_unit": source.options.unit,
    }
    if cut.window and (cut.tmin, cut.tmax) != (None, None) and _has_trials(cut, source):
        optional["windows_between"] = [cut.tmin, cut.tmax]
    if source.prepare is not None and len(source.recordings) > 1:
        optional["different_caps"] = opening.have_different_caps(source)
    return about | {key: value for key, value in optional.items() if value}


def epochs_for(about: dict[str, Any], source: Source, in_blocks: bool = False) -> Iterator[Signal]:
    """Each recording's epochs, made as the source asks, and as at fit in all that it does not.

    `about` is a loaded model's `about_`. With `in_blocks`, a long recording comes in several.
    """
    saved = about["epoching"]
    source = _read_as_at_fit(saved, _labelled_as_at_fit(saved, source))
    source = _prepared_as_at_fit(about, source)
    cut = _cut_as_at_fit(saved, source)
    is_told = source.given.keys() & {"tmin", "tmax", "window"}
    if "windows_between" in saved and cut.window and not is_told and _has_trials(cut, source):
        start, end = saved["windows_between"]  # which may leave out each trial's baseline
        cut = attrs.evolve(cut, tmin=start, tmax=end)
    options = source.options
    if cut.events is not None and _has_the_event_column(saved, source):
        options = attrs.evolve(options, event_column=saved["event_column"])
    events = None if source.epoching.events else cut.events  # those that only the model names
    recalled: tuple[str, ...] = ("events",) if events else ()
    if saved["tmin"] == 0 and cut.window is None and not source.given.keys() & {"tmin", "tmax"}:
        recalled += ("tmin",)
    source = attrs.evolve(source, epoching=cut, options=options, recalled=recalled)
    has_only_cues = (
        saved.get("labelled_apart") and cut.events is not None and not _is_labelled_apart(source)
    )
    if not has_only_cues:
        source = _with_classes_as_at_fit(saved, source)
    found: set[str] = set()
    limit, loud = saved.get("reject") if source.reject is None else None, 0
    for epochs in source.blocks() if in_blocks else source:
        if has_only_cues and epochs.labels is not None:
            epochs = epochs.replace(labels=None, meta={**epochs.meta, "event": epochs.labels})
        if len(epochs):
            if limit:
                loud += int((np.ptp(epochs.data, axis=-1) > limit).any(axis=-1).sum())
            found.add(str(epochs.meta["recording"][0]))
            yield epochs.replace(tmin=saved["tmin"]) if cut.window else epochs
    if loud:  # they are not dropped unasked, since every epoch gets a prediction, as it does live
        warn(
            f"The model was fitted with --reject {limit:g}, and has not learnt from epochs as "
            f"large as {loud:,} of these. To leave them out, give --reject {limit:g} here too."
        )
    if not found:
        wanted = [name for name in events or () if name != EVERY_EVENT] or source.classes or ()
        raise DataError(
            f"No recording has the model's events, {listing(map(quoted, wanted))}. Name others "
            f"with --events, or label sliding windows with --window {saved['duration']:g}."
        )
    if events and (empty := [r.path for r in source.recordings if str(r.path) not in found]):
        warn(f"None of the model's events is in {listing(empty, 5)}, so no prediction is either.")


def _cut_as_at_fit(saved: dict[str, Any], source: Source) -> Epoching:
    asked, tmin, duration = source.epoching, saved["tmin"], saved["duration"]
    if source.labels_step and asked.window and "window" not in source.given:
        asked = attrs.evolve(asked, window=duration)  # and not the length of a row of labels
    windows: dict[str, Any] = {
        "window": asked.window or duration,
        "step": asked.step or saved["step"],
    }
    background = asked.background or saved.get("background")
    if saved.get("windowed") and asked.events is not None and (asked.window or asked.tmax is None):
        return attrs.evolve(asked, **windows, background=background if asked.events else None)
    marked = saved.get("windows_in")
    # A file of events or of their labels is given so that the predictions may be scored.
    is_listed = source.options.events_file or source.recordings[0].fields.get("events_file")
    if saved.get("labelled_apart") and source.labels_file and not source.labels_step:
        is_listed = source.labels_file
    if asked.events is None and marked and (background or is_listed) and _any_has(source, marked):
        return attrs.evolve(asked, **windows, events=marked, background=background)

    if background and saved["events"] and asked.window is None:  # trials, and the time between
        if asked.events is None and not _any_has(source, saved["events"]):
            return attrs.evolve(asked, **windows)
        asked = attrs.evolve(asked, events=asked.events or saved["events"], background=background)

    if (asked.events, asked.window) == (None, None):
        asked = attrs.evolve(asked, events=saved["events"])
    if asked.window is None and asked.events is not None:
        start = tmin if asked.tmin is None else asked.tmin
        end = start + duration if asked.tmax is None else asked.tmax
        return attrs.evolve(asked, tmin=start, tmax=end)
    if asked.window is None and saved["whole_files"]:
        if (asked.tmin, asked.tmax) == (None, None):
            return attrs.evolve(asked, tmin=tmin, tmax=tmin + duration)
        return asked
    return attrs.evolve(asked, **windows)


def _has_trials(cut: Epoching, source: Source) -> bool:
    """Whether `--tmin` counts from events or in a file's own epochs, and not from its start."""
    if cut.events is not None:
        return True
    header = _header(source, source.recordings[0])
    return header is not None and Contents.of(header).is_epoched


def _with_classes_as_at_fit(saved: dict[str, Any], source: Source) -> Source:
    classes, cut = saved.get("classes"), source.epoching
    if source.classes is not None or not classes:
        return source
    # Every window gets a prediction, but a cue of no class is no trial.
    are_cues = cut.events is not None and cut.window is None and "events" not in source.given
    if not are_cues:
        classes = {"*": "*"} | classes
    return attrs.evolve(source, classes=classes, recalled=(*source._recalled, "classes"))


def _any_has(source: Source, events: Mapping[str, Any]) -> bool:
    """Whether the recordings are annotated with the events that the model is to detect."""
    wanted = set(map(label_key, events))
    with capture_warnings():  # they are given when the recordings are read for their samples
        for recording in source.recordings:
            header = opening.read(source, recording, Tally()).header
            if EVERY_EVENT in wanted and any(event.duration for event in opening.runs_in(header)):
                return True
            if any(label_key(event.label) in wanted for event in header.events):
                return True
    return False


def _has_the_event_column(saved: dict[str, Any], source: Source) -> bool:
    """Whether the --event-column of the fit applies. Other files may have annotations instead."""
    options, column = source.options, saved.get("event_column")
    if not column or options.event_column or options.label_column or options.events_file:
        return False
    first = source.recordings[0]
    named = attrs.evolve(source, options=attrs.evolve(options, event_column=column))
    if _header(named, first) is not None:
        return True
    plain = _header(source, first)
    if plain is None or not plain.events:
        return True  # so that the error names the column
    warn(f"{first.path} has no events in {column}, as there were at fit. Its own are used.")
    return False


def _is_labelled_apart(source: Source) -> bool:
    has_files = any(each.fields.get("labels_file") for each in source.recordings)
    return bool(
        has_files or source.labels_file or source._labels_column or stages.labelling_field(source)
    )


def _read_as_at_fit(saved: dict[str, Any], source: Source) -> Source:
    """With the --sfreq and --unit that were given at fit, for each file that states none."""
    sfreq = None if source.options.sfreq else saved.get("given_sfreq")
    unit = None if source.options.unit else saved.get("given_unit")
    if not (sfreq or unit):
        return source
    recordings, assumed = [], dict[str, list[Path]]()
    for path, fields in source.recordings:
        own = dict(fields)
        header = _header(source, Recording(path, own))
        if header is None and sfreq and not own.get("sfreq"):
            header = _header(source, Recording(path, own | {"sfreq": str(sfreq)}))
            if header is not None:
                own["sfreq"] = str(sfreq)
                assumed.setdefault(f"--sfreq {sfreq:g}", []).append(path)
        if unit and header is not None and len(header) and header.unit is None:
            own["unit"] = unit
            assumed.setdefault(f"--unit {unit}", []).append(path)
        recordings.append(Recording(path, own))
    for option, paths in assumed.items():
        warn(f"As at fit, {option} is assumed for what does not state it: {listing(paths, 3)}.")
    return attrs.evolve(source, recordings=recordings)


def _header(source: Source, recording: Recording) -> Signal | None:
    """None if it cannot be read so. Errors and warnings come when it is read for its samples."""
    with capture_warnings(), suppress(DataError):
        return opening.read(source, recording, Tally()).header
    return None


def _labelled_as_at_fit(saved: dict[str, Any], source: Source) -> Source:
    column, field = source.options.label_column, saved.get("label_field")
    if saved.get("labelled_apart") and saved["events"] and column and not source.epoching.events:
        # The column labels the model's cues, as at fit, and its runs are not the events.
        return attrs.evolve(
            source,
            epoching=attrs.evolve(source.epoching, events=None),
            options=attrs.evolve(source.options, label_column=None),
            labels_column=column,
        )
    if field is None or "label_column" in source.given:
        return source
    if all(each.fields.get(field) for each in source.recordings):
        recordings = labelled_by(field, list(source.recordings))
        return attrs.evolve(
            source, recordings=recordings, given={**source.given, "label_column": field}
        )
    unlabelled = [  # whatever `label` they have, it is not what the model predicts
        Recording(path, {key: value for key, value in fields.items() if key != "label"})
        for path, fields in source.recordings
    ]
    return attrs.evolve(source, recordings=unlabelled)


def _prepared_as_at_fit(about: dict[str, Any], source: Source) -> Source:
    saved, prepare = about["epoching"], source.prepare
    if about["prepare"] is not None:
        if prepare is None:
            prepare = build_preparation(about["prepare"])
        elif str(prepare) != about["prepare"]:
            warn(f"The model was fitted with --prepare '{about['prepare']}', and not as given.")
    elif prepare is not None:
        warn("The model was fitted on recordings with no --prepare, and these are prepared.")
    resample = source.resample
    if resample is None and saved["resample"]:
        resample = about["prepare_sfreq"] or about["sfreq"]
    channels = about["prepare_channels"] or about["channels"]
    if saved.get("different_caps"):  # each recording was prepared with all that it had
        channels = ()
    return attrs.evolve(
        source,
        resample=resample,
        prepare=prepare,
        missing=source.missing or saved.get("missing"),
        bad=source.bad or ("interpolate" if about["bad"] == "interpolate" else None),
        unwanted=(*source._unwanted, *saved.get("exclude", ())),
        fitted_channels=tuple(channels),
    )
