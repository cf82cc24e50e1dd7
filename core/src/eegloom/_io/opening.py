"""Opens one of a source's recordings, with the channels that are wanted and its fields."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Any

import attrs
import numpy as np

from eegloom._data.channel_names import channel_key, default_channels, index_of
from eegloom._data.groups import rows_where
from eegloom._data.label_names import field_meant
from eegloom._data.overlaps import with_overlaps_timed
from eegloom._data.signal import Event, Signal
from eegloom._io.contents import Contents
from eegloom._io.inner_fields import values_in, with_group_columns
from eegloom._io.matching import as_one_recording, without_channels
from eegloom._io.paths import Recording
from eegloom._io.reading import ReadOptions, open_with
from eegloom._io.tally import Tally
from eegloom._util.errors import DataError, blame, capture_warnings, listing, warn
from eegloom._util.notes import capture_notes, note

if TYPE_CHECKING:
    from eegloom._io.source import Source

# A field of one of these names gives that option for its own recording.
OWN_OPTIONS = ("sfreq", "unit", "events_file", "labels_file", "labels_step")


def read(source: Source, recording: Recording, tally: Tally) -> Contents:
    """The recording with the channels that are wanted, and its fields as meta."""
    options = options_for(source.options, recording)
    fields = {k: v for k, v in recording.fields.items() if k not in (*OWN_OPTIONS, "label")}
    try:
        with capture_notes() as notes:
            contents = _without_its_labels(source, recording, options)
    except DataError as error:
        is_swept_up = len(source.recordings) > 1 and not recording.fields and not tally.epochs
        is_about_it = not re.search(r"--part|--label-column|No channel|There is no", error.args[0])
        if is_swept_up and is_about_it:
            error.args = (f"{error.args[0]} If it is no recording, name the others by a pattern.",)
        elif fields and f" {options.label_column}." in error.args[0]:
            error.args = (f"{error.args[0]} Its fields are {listing(fields)}.",)
        raise
    for topic, value in notes.items():
        note(topic, value)
    if len(contents.header) == 0:
        return contents
    tally.channels.update(contents.header.channels)
    with blame(str(recording.path)):
        unwanted = [*(source.exclude or ()), *source._unwanted]
        contents = contents.mapped(lambda signal: without_channels(signal, unwanted))
    if source._fitted_channels:
        contents = _as_at_fit(source, recording, options, contents)
    if contents.is_epoched:
        contents = Contents.of(with_overlaps_timed(contents.header))
    meta = {**contents.header.meta, "recording": str(recording.path), **fields}
    contents = contents.described(meta=meta)
    if contents.is_epoched:
        return contents
    labels, columns = (options.label_column, source._labels_column), []
    for topic in ("channels left out", "fields in the file"):
        if isinstance(names := notes.get(topic), list):
            columns += [name for name in names if name not in labels]
    return with_group_columns(
        contents, columns, lambda column: runs_in(read_column(source, recording, column))
    )


def marked_as_bad(source: Source) -> tuple[str, ...]:
    """The channels that any of the recordings marks as bad."""
    bads = dict.fromkeys(name for contents in _looked_at(source) for name in contents.header.bads)
    if bads:
        warn(f"Dropped from every file, as marked bad in some: {listing(bads)}.")
    return tuple(bads)


def have_different_caps(source: Source) -> bool:
    """Whether the recordings differ in their channels, as they may before `--prepare`."""
    caps = set()
    for contents in _looked_at(source):
        caps.add(frozenset(map(channel_key, contents.header.channels)))
        if len(caps) > 1:
            return True
    return False


def found_inside(source: Source, where: Mapping[str, list[Any]]) -> dict[str, list[Any]]:
    """Conditions of `--where` under the names that the files use. Each must match something."""
    values: dict[str, list[str]] = {}
    for contents in _looked_at(source):
        for field, own in values_in(contents).items():
            values.setdefault(field, []).extend(own)
        if any(field_meant(name, values) not in values for name in where):
            break  # a misspelt field should not wait for all the files to be read
    for name, wanted in where.items():
        rows_where({field: np.array(own) for field, own in values.items()}, {name: wanted})
    return {field_meant(name, values): wanted for name, wanted in where.items()}


def _looked_at(source: Source) -> Iterator[Contents]:
    for recording in source.recordings:
        # Warnings are given when the recordings are read for their samples.
        with capture_warnings(), capture_notes():
            contents = read(source, recording, Tally())
        if len(contents.header):
            yield contents


def read_column(source: Source, recording: Recording, column: str, at_cues: bool = False) -> Signal:
    """The recording read again, with one of its columns as its labels."""
    options = attrs.evolve(
        options_for(source.options, recording),
        label_column=column,
        event_column=None,
        events_file=None,
        at_cues=at_cues,
    )
    with capture_warnings(), capture_notes():  # they were given at the first reading
        return opened(source, recording, options).header


def runs_in(recording: Signal) -> list[Event]:
    """The runs of one value in a column of labels, which a reader gives as events."""
    return [event for event in recording.events if not event.label.startswith("BAD_")]


def _without_its_labels(source: Source, recording: Recording, options: ReadOptions) -> Contents:
    """The recording, in which a column of labels that is read apart must not pass for a channel."""
    column = source._labels_column
    if column is None and not options.events_file:
        return opened(source, recording, options)
    with capture_warnings() as messages:
        contents = opened(source, recording, options)
    for message in messages:
        # That the column was left out is no news, and recordings with no row are named together.
        if f"channels: {column}." not in message and not message.startswith("No row of "):
            warn(message)
    if column is None:
        return contents
    if len(contents.header) == 0 or recording.fields.get("labels_file") or source.labels_file:
        return contents
    with capture_notes():
        return contents.mapped(lambda signal: without_channels(signal, [column]))


def opened(source: Source, recording: Recording, options: ReadOptions) -> Contents:
    """The recording, from its file, from its channels' files or from memory."""
    files = source._channel_files.get(recording.path.absolute())
    if files is None:
        return open_with(recording, options, source._in_memory.get(recording.path))
    names = list(files)
    if options.channels is not None:
        found = {name: index_of(name, names) for name in options.channels}
        if absent := [name for name, index in found.items() if index is None]:
            raise DataError(
                f"{recording.path}: No file of {listing(absent)}, only {listing(names)}."
            )
        names = [names[index] for index in found.values() if index is not None]
    signals: dict[str, Signal] = {}
    for name in names:
        own = attrs.evolve(options, channels=None, one_channel=True)
        if signals:  # the events are found beside the first
            own = attrs.evolve(own, events_file=None)
        signals[name] = open_with(recording._replace(path=files[name]), own).whole()
    with blame(str(recording.path.parent)):
        return Contents.of(as_one_recording(signals))


def _as_at_fit(
    source: Source, recording: Recording, options: ReadOptions, contents: Contents
) -> Contents:
    """With the channels that a model's recordings had, as far as this one has them."""
    wanted, present = source._fitted_channels, contents.header.channels
    if wanted == present or wanted == default_channels(len(wanted)):
        return contents
    absent = [name for name in wanted if index_of(name, present) is None]
    if not absent:
        return contents.mapped(lambda signal: signal.pick(wanted))
    removed = set(map(channel_key, [*(source.exclude or ()), *source._unwanted]))
    if needed := [name for name in absent if channel_key(name) in removed]:
        if source.prepare is None:
            raise DataError(
                f"{recording.path}: The model needs {listing(needed)}. Do not leave it out; "
                "--bad interpolate mends a bad channel."
            )
        warn(f"{recording.path} is prepared without {listing(absent)}, unlike at fit.")
    elif options.channels is None and present != default_channels(len(present)):
        try:  # one that is not EEG is read only by name
            return opened(source, recording, attrs.evolve(options, channels=wanted))
        except DataError:
            if source.prepare is not None:
                warn(f"{recording.path} is prepared without {listing(absent)}, unlike at fit.")
    return contents


def options_for(options: ReadOptions, recording: Recording) -> ReadOptions:
    """The options, with those that a manifest gives for this recording alone."""
    fields = recording.fields
    own: dict[str, Any] = {k: fields[k] for k in ("sfreq", "unit", "events_file") if fields.get(k)}
    try:
        if "sfreq" in own:
            own["sfreq"] = float(own["sfreq"])
        ReadOptions.of(**own)
    except ValueError as error:
        raise DataError(f"{recording.path}: Its sfreq or unit is wrong: {error}") from None
    return attrs.evolve(options, **own)
