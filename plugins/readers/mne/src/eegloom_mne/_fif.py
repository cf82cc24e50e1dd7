"""FIF: raw data, epochs, or events alone."""

import re
from pathlib import Path
from typing import Any

import mne
import numpy as np

from eegloom.plugin import DataError, Event, Signal, record_input
from eegloom_mne._epochs import convert_epochs
from eegloom_mne._fif_tags import (
    ANNOTATIONS,
    EPOCHS,
    EVENTS,
    Outline,
    find_earlier_part,
    read_outline,
)
from eegloom_mne._libraries import unescape
from eegloom_mne._markers import merge_events
from eegloom_mne._raw import list_annotations, open_raw, read_triggers
from eegloom_recordings.event_times import check_events_fit
from eegloom_recordings.readers import Opened, ReadOptions
from eegloom_timing import first_time_of_fif, moved, place_undated_annotations, with_bad_spans


def open_fif(path: Path, options: ReadOptions) -> Opened | Signal:
    """Open any kind of FIF. Raw data also gets the events of an -eve.fif beside it."""
    content = _outline_first_part(path)
    if EPOCHS in content.blocks:
        return convert_epochs(mne.read_epochs(path, preload=False, verbose="error"), options)
    if content.holds_raw:
        raw = _read_raw(path)
        stem = re.sub(r"([-_](raw|eeg))?\.fif(\.gz)?$", "", path.name, flags=re.IGNORECASE)
        names = (f"{name}{mark}eve.fif" for name in (stem, path.stem) for mark in "-_")
        beside = next(filter(Path.is_file, map(path.with_name, names)), None)
        if beside is None or options.event_column or options.label_column or options.events_file:
            return open_raw(raw, options)
        record_input(beside)
        sfreq = raw.info["sfreq"]
        own = merge_events(list_annotations(raw), read_triggers(raw, options), sfreq)
        listed = _read_events(beside, sfreq, raw.first_time)
        check_events_fit(listed, raw.n_times / sfreq, beside, options)
        return open_raw(raw, options, events=merge_events(listed, own, sfreq))
    sfreq = options.sfreq or 1
    if EVENTS in content.blocks:
        events = _read_events(path, sfreq, first_time_of_fif(options))
    elif ANNOTATIONS in content.blocks:
        events = with_bad_spans(_read_annotations(path, options), sfreq)
    else:
        raise DataError("It holds neither raw data, epochs nor events. Open the recording itself.")
    return Signal(np.empty((0, 1, 1)), sfreq, events=events)


def _outline_first_part(path: Path) -> Outline:
    """Return a file's outline. Refuse a later part, or a recording that lacks a part."""
    if earlier := find_earlier_part(path):
        while earliest := find_earlier_part(earlier):
            earlier = earliest
        raise DataError(f"It is a later part of {earlier.name}. Open that, which reads them all.")
    first = read_outline(path)
    following, seen = first.continued_in, {path.name}
    while following and following not in seen:
        seen.add(following)
        if not path.with_name(following).is_file():
            raise DataError(
                f"It is continued in {following}, which is missing. Put that beside it, "
                "under that name."
            )
        following = read_outline(path.with_name(following)).continued_in
    return first


def _read_raw(path: Path) -> Any:
    return mne.io.read_raw_fif(path, allow_maxshield="yes", verbose="error")


def _read_annotations(path: Path, options: ReadOptions) -> list[Event]:
    """Read an -annot.fif, and time it as MNE would for the FIF recording, if any."""
    found, recording = mne.read_annotations(path), options.events_of
    onsets, labels = found.onset.tolist(), map(unescape, found.description)
    events = list(map(Event, onsets, labels, found.duration.tolist()))
    if not found.orig_time:
        return place_undated_annotations(events, options)
    if recording is None or ".fif" not in recording.suffixes[-2:]:
        return events
    raw = _read_raw(recording)
    start = raw.info["meas_date"] or found.orig_time
    return moved(events, (found.orig_time - start).total_seconds() - raw.first_time)


def _read_events(path: Path, sfreq: float, first_time: float) -> list[Event]:
    """Read an -eve.fif. It counts samples, and does not state their rate."""
    rows, first = mne.read_events(path, verbose="error").tolist(), round(first_time * sfreq)
    return [Event((sample - first) / sfreq, str(code)) for sample, _, code in rows]
