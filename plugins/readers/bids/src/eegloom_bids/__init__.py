"""Folders in the Brain Imaging Data Structure, and single recordings within them."""

import os
import re
from functools import partial
from pathlib import Path
from typing import Any

import eegloom
from eegloom.plugin import (
    DataError,
    Opened,
    ReadOptions,
    Recording,
    Signal,
    blame,
    hookimpl,
    listing,
    reading,
    warn,
)
from eegloom_bids._channels import ChannelsTable
from eegloom_bids._events import EventsTable
from eegloom_bids._sidecars import fields_in, root_of
from eegloom_text import fields_of, sheet_with
from eegloom_timing import as_opened, read_whole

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
    channels, events = ChannelsTable(path), EventsTable(path, options)
    signal: Signal = channels.read_eeg(partial(_ask, "eegloom_read", path), events.for_the_file)
    factors = channels.factors(signal, options, lambda count: signal.data[0, :, :count])
    if factors is not None:
        scaled = signal.data if (factors == 1).all() else signal.data * factors
        signal = signal.replace(data=scaled, unit="µV")
    signal = channels.with_bads(signal).replace(meta={**signal.meta, **fields_in(path)})
    if len(signal) > 1:
        return signal
    return read_whole(events.applied(as_opened(signal)))


@hookimpl
def eegloom_open(path: Path, options: ReadOptions) -> Opened | None:
    """The same recording, if its format's reader can read a part of it."""
    if options.events_of or not _NAME.fullmatch(path.name):
        return None
    channels, events = ChannelsTable(path), EventsTable(path, options)
    opened: Opened | None = channels.read_eeg(
        partial(_ask, "eegloom_open", path), events.for_the_file
    )
    if opened is None:
        return None
    header, samples, read = opened
    header = channels.with_bads(header).replace(meta={**header.meta, **fields_in(path)})
    factors = channels.factors(header, options, lambda count: read(0, min(count, samples)))
    if factors is None:
        return events.applied(Opened(header, samples, read))
    header = header.replace(unit="µV")
    return events.applied(Opened(header, samples, lambda start, stop: read(start, stop) * factors))


def _ask(hook: str, path: Path, options: ReadOptions) -> Any:
    """Call a hook of the reader for the file's own format."""
    reader = eegloom.registry.find(path.suffix[1:].lower(), "reader")
    try:
        return eegloom.registry.call(hook, reader, path=path, options=options)
    except DataError as error:
        column, root = options.label_column, root_of(path.parent)
        if column and root and f"No channel or column {column}." in str(error):
            raise DataError(
                f"{error.args[0]} For a column of participants.tsv, give the folder {root} as "
                "DATA, and choose among its recordings with --where."
            ) from error
        raise


def _described(table: Path, key: str) -> dict[str, dict[str, str]]:
    """The fields of each participant or session, by its label."""
    if not table.is_file():
        return {}
    with blame(str(table)), reading(table):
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
