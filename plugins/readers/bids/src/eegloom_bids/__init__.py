"""Folders in the Brain Imaging Data Structure, and single recordings within them."""

import os
import re
from functools import partial
from pathlib import Path
from typing import Any

import eegloom
from eegloom.plugin import (
    AbsentError,
    DataError,
    Signal,
    blame,
    hookimpl,
    listing,
    record_input,
    warn,
)
from eegloom.tools import advise
from eegloom_bids._channels import ChannelsTable
from eegloom_bids._events import EventsTable
from eegloom_bids._sidecars import fields_in, root_of
from eegloom_recordings.paths import Recording
from eegloom_recordings.readers import Opened, ReadOptions
from eegloom_text import fields_of, sheet_with
from eegloom_timing import as_opened

_NAME = re.compile(r"sub-[^_]+(_[a-z]+-[^_]+)*_eeg\.(edf|bdf|vhdr|set)", re.IGNORECASE)
# As fields these would say how to read the file, but a participant's `unit` is a hospital's.
_OPTIONS = ("unit", "sfreq", "events_file", "labels_file", "labels_step", "channel")


@hookimpl
def eegloom_find(pattern: str) -> list[Recording] | None:
    """Find the EEG in a data set's or subject's folder, with fields from its names and tables."""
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
    people = _read_fields(root / "participants.tsv", "participant_id")
    subjects = sorted({fields_in(file)["subject"] for file in files})
    if people and (absent := [subject for subject in subjects if subject not in people]):
        warn(f"participants.tsv has no row for the subject {listing(absent)}.")
    sessions = {
        subject: _read_fields(root / f"sub-{subject}/sub-{subject}_sessions.tsv", "session_id")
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
def eegloom_read(path: Path, options: ReadOptions) -> Signal | Opened | None:
    """Read a recording. The events and channels in its tables overrule the file's own."""
    if options.events_of or not _NAME.fullmatch(path.name):
        return None
    channels, events = ChannelsTable(path), EventsTable(path, options)
    found = channels.read_eeg(partial(_read_format, path), events.for_the_file)
    header, samples, read = found if isinstance(found, Opened) else as_opened(found)
    factors = channels.factors(header, options, lambda count: read(0, min(count, samples)))
    about: dict[str, Any] = {"meta": {**header.meta, **fields_in(path)}}
    if factors is not None:
        about["unit"] = "µV"
    if isinstance(found, Signal) and len(found) > 1:
        data = found.data if factors is None else found.data * factors
        return channels.describe(found).replace(data=data, **about)
    header = channels.describe(header).replace(**about)
    if factors is None:
        return events.apply(Opened(header, samples, read))
    return events.apply(Opened(header, samples, lambda start, stop: read(start, stop) * factors))


def _read_format(path: Path, options: ReadOptions) -> Any:
    """Call the reader for the file's own format."""
    reader = eegloom.registry.find(path.suffix[1:].lower(), "reader")
    try:
        return eegloom.registry.call("eegloom_read", reader, path=path, options=options)
    except AbsentError as error:
        if error.name == options.label_column and (root := root_of(path.parent)):
            advise(
                error,
                f"For a column of participants.tsv, give the folder {root} as DATA, and choose "
                "among its recordings with --where.",
            )
        raise


def _read_fields(table: Path, key: str) -> dict[str, dict[str, str]]:
    """Read the fields of each participant or session, by its label."""
    if not table.is_file():
        return {}
    record_input(table)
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
