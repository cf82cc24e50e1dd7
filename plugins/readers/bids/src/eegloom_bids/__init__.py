"""Folders in the Brain Imaging Data Structure, and single recordings within them."""

import os
import re
from pathlib import Path

import attrs

import eegloom
from eegloom.plugin import (
    DataError,
    Event,
    ReadOptions,
    Recording,
    Signal,
    blame,
    capture_warnings,
    hookimpl,
    listing,
    warn,
)
from eegloom_bids._channels import read_as_listed
from eegloom_bids._sidecars import fields_in, root_of, sidecar
from eegloom_text import fields_of, read_events, sheet_with
from eegloom_timing import about_the_recording, as_opened, interpreted, read_whole

_NAME = re.compile(r"sub-[^_]+(_[a-z]+-[^_]+)*_eeg\.(edf|bdf|vhdr|set)", re.IGNORECASE)
# As fields these would say how to read the file, but a participant's `unit` is a hospital's.
_OPTIONS = ("unit", "sfreq", "events_file", "labels_file", "labels_step", "channel")


@hookimpl
def eegloom_find(pattern: str) -> list[Recording] | None:
    """The EEG under a data set's folder or a subject's, with its entities and participant."""
    folder = Path(pattern)
    if not os.path.isdir(folder) or (root := root_of(folder)) is None:
        return None
    tops = sorted(folder.glob("sub-*")) if folder.samefile(root) else [folder]
    files = [
        file
        for top in tops
        for file in sorted(top.rglob("sub-*_eeg.*"))
        if _NAME.fullmatch(file.name)
        and not any(part.startswith(".") for part in file.relative_to(top).parts)
    ]
    people = _described(root / "participants.tsv", "participant_id")
    subjects = sorted({fields_in(file)["subject"] for file in files})
    if people and (absent := [subject for subject in subjects if subject not in people]):
        warn(f"participants.tsv has no row for the subject {listing(absent)}.")
    sessions = {
        subject: _described(root / f"sub-{subject}/sub-{subject}_sessions.tsv", "session_id")
        for subject in subjects
    }
    recordings = []
    for file in files:
        fields = fields_in(file)
        person = people.get(fields["subject"], {})
        session = sessions[fields["subject"]].get(fields.get("session", ""), {})
        recordings.append(Recording(file, person | session | fields))
    return recordings or None


@hookimpl
def eegloom_read(path: Path, options: ReadOptions) -> Signal | None:
    """A recording with the events and channels of its tables, which overrule its own."""
    if options.events_of or not _NAME.fullmatch(path.name):
        return None
    reader = eegloom.registry.find(path.suffix[1:].lower(), "reader")

    def read(asked: ReadOptions) -> Signal:
        signal: Signal = eegloom.registry.call("eegloom_read", reader, path=path, options=asked)
        return signal

    events, channels = sidecar(path, "events"), sidecar(path, "channels")
    own = options
    if events is not None:
        _refuse_as_labels(options.label_column, events)
        own = attrs.evolve(options, event_column=None)
    if channels is None:
        signal = read(own)
    else:
        signal = read_as_listed(read, own, channels, is_eeglab=path.suffix.lower() == ".set")
    if events is not None and len(signal) == 1:
        signal = _with_events(signal, path, events, options)
    return signal.replace(meta={**signal.meta, **fields_in(path)})


def _described(table: Path, key: str) -> dict[str, dict[str, str]]:
    """The fields of each participant or session, by its label."""
    if not table.is_file():
        return {}
    with blame(str(table)):
        sheet = sheet_with(table, [key])
        if sheet is None:
            raise DataError(f"It has no column {key}. Add a header that names it.")
        sheet = sheet.held()
        described: dict[str, dict[str, str]] = {}
        rows = zip(sheet.column(key), fields_of(sheet, key, _OPTIONS), strict=True)
        for (line, name), fields in rows:
            label = re.sub(r"^(sub|ses)-", "", name, flags=re.IGNORECASE)
            if described.setdefault(label, fields) != fields:
                raise DataError(f"Line {line} lists {name} again, differently. Keep one row.")
    return described


def _refuse_as_labels(column: str | None, events: Path) -> None:
    if column and sheet_with(events, [column.lower()]) is not None:
        raise DataError(
            f"{column} is a column of {events.name}, and has no value for each sample. "
            f"Give --event-column {column} with --events '*' in place of --label-column."
        )


def _with_events(signal: Signal, path: Path, table: Path, options: ReadOptions) -> Signal:
    """With the table's events. Bad spans count whether the table or the recording marks them."""
    asked = ReadOptions(signal.sfreq, events_of=path)
    others_are_used = bool(options.label_column or options.events_file)
    with blame(str(table)):
        if options.event_column and not others_are_used:
            events = read_events(table, attrs.evolve(asked, event_column=options.event_column))
            listed = [*(events or ()), *_spans_in(table, asked)]
        elif others_are_used:
            listed = _spans_in(table, asked)
        else:
            listed = read_events(table, asked) or []
    kept = signal.events if others_are_used else about_the_recording(signal.events)
    placed = signal.with_events(dict.fromkeys(listed)).events
    # The table has often been made from the recording's own marks, with its times rounded.
    seen = {(round(event.onset * signal.sfreq), event.label) for event in placed}
    kept = [e for e in kept if (round(e.onset * signal.sfreq), e.label) not in seen]
    return read_whole(interpreted(as_opened(signal.replace(events=[*placed, *kept]))))


def _spans_in(table: Path, asked: ReadOptions) -> list[Event]:
    """The bad spans and joins of a table, whichever of its columns gives the events."""
    if sheet_with(table, ["trial_type"]) is None:
        return []
    with capture_warnings():  # of events that are not being used
        return about_the_recording(read_events(table, asked) or ())
