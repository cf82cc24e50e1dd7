"""BrainVision: a header, which names a file of samples and a file of markers."""

import re
from pathlib import Path, PureWindowsPath
from tempfile import TemporaryDirectory
from typing import Any

import mne

from eegloom.plugin import DataError, Event, record_input, warn
from eegloom_mne._brainvision_text import mend_header, read_markers, read_start
from eegloom_mne._markers import merge_events
from eegloom_mne._raw import open_raw, read_triggers
from eegloom_recordings.readers import Opened, ReadOptions
from eegloom_recordings.text import decode
from eegloom_timing import report_lost_events

_LONGEST_HEADER = 2**24  # bytes
_MOST_CHANNELS = 2**16


def open_brainvision(path: Path, options: ReadOptions) -> Opened:
    """Open a recording. Each New Segment marker after the first is a gap."""
    with path.open("rb") as file:
        header = file.read(_LONGEST_HEADER)
    channels = _read_entry(header, "NumberOfChannels")
    if not (
        _read_entry(header, "DataFile") and channels.isdigit() and int(channels) < _MOST_CHANNELS
    ):
        raise DataError("It is not a BrainVision header, or is damaged. Export it again.")
    samples = _find_companion(path, _read_entry(header, "DataFile"), "samples")
    raw, events = _read_raw(path, header, samples), []
    sfreq = raw.info["sfreq"]
    if name := _read_entry(header, "MarkerFile"):
        markers = _find_companion(path, name, "markers")
        events = read_markers(markers, sfreq)
        raw.set_meas_date(read_start(markers))
        if not markers.read_bytes().strip():
            report_lost_events(f"{markers.name} is empty", options)
    claimed = _read_entry(header, "DataPoints")
    if claimed.isdigit() and int(claimed) > raw.n_times:
        shortfall = f"{samples} is cut off: it holds {raw.n_times} of {claimed} samples"
        if _read_entry(header, "DataOrientation").upper() == "VECTORIZED":
            raise DataError(f"{shortfall}, stored a channel at a time. Copy it again.")
        warn(f"{shortfall}, and those are read.")
    inside = [event for event in events if event.onset <= raw.n_times / sfreq]
    if beyond := len(events) - len(inside):
        warn(f"{path} has {beyond} markers past the end of its samples. They are left out.")
    # A marker may begin before the first sample, or last beyond the last.
    events = [_crop_event(event, raw.n_times / sfreq) for event in inside]
    if not (options.label_column or options.event_column):
        events = merge_events(events, read_triggers(raw, options), sfreq)
    return open_raw(raw, options, events=events)


def _crop_event(event: Event, end: float) -> Event:
    if 0 <= event.onset <= end - event.duration:
        return event
    onset = max(event.onset, 0.0)
    return Event(onset, event.label, max(min(event.onset + event.duration, end) - onset, 0.0))


def _read_raw(path: Path, header: bytes, samples: Path) -> Any:
    """Return MNE's Raw, without markers. If MNE would misread the header, it gets a mended copy."""
    files = {"data_fname": str(samples.absolute()), "marker_fname": False}
    text = decode(header)
    if (mended := mend_header(text)) == text:
        return mne.io.read_raw_brainvision(path, overrides=files, verbose="error")
    with TemporaryDirectory() as folder:
        copy = Path(folder, path.name)
        copy.write_bytes(re.sub(r"Codepage=\S*", "Codepage=UTF-8", mended).encode())
        return mne.io.read_raw_brainvision(copy, overrides=files, verbose="error")


def _read_entry(header: bytes, key: str) -> str:
    match = re.search(rf"^{key}\s*=(.*)".encode(), header, re.MULTILINE | re.IGNORECASE)
    return decode(match[1].strip()) if match else ""


def _find_companion(header: Path, name: str, what: str) -> Path:
    """Find the file that a header names. If the files were renamed together, use that one."""
    named = header.parent / PureWindowsPath(name.replace("$b", header.stem)).name
    own = header.with_suffix(named.suffix)
    if own.is_file() and not (named.is_file() and own.samefile(named)):
        warn(
            f"{header} names {named.name} for its {what}, but seems to have been renamed, so "
            f"{own.name} is read. If that is wrong, give the header another name."
        )
        record_input(own)
        return own
    for path in (header.parent / name, named):
        if path.is_file():
            record_input(path)
            return path
    for path in header.parent.iterdir():  # Windows takes no notice of letter case
        if path.name.lower() == named.name.lower():
            record_input(path)
            return path
    raise DataError(
        f"The file of its {what}, {named.name}, is missing. Put it beside the header; "
        "if the files have been renamed, correct the name in the header too."
    )
