"""FIF: raw data, epochs, or events alone."""

import gzip
import re
import struct
from pathlib import Path
from typing import Any

import mne
import numpy as np

from eegloom.plugin import DataError, Event, ReadOptions, Signal, warn
from eegloom_channels import find
from eegloom_mne._raw import from_raw, samples_of
from eegloom_timing import as_epochs

_FILE_ID, _BLOCK_START, _BLOCK_END = 100, 104, 105  # kinds of tag
_RAW, _EPOCHS, _EVENTS = {102, 112, 119}, 373, 361  # kinds of block


def read_fif(path: Path, options: ReadOptions) -> Signal:
    """What the file holds. Raw data without events takes those of an events file beside it."""
    blocks = _blocks(path)
    if _EPOCHS in blocks:
        return from_epochs(mne.read_epochs(path, preload=False, verbose="error"), options)
    if blocks & _RAW:
        raw = _raw(path)
        signal = from_raw(raw, options)
        stem = re.sub(r"([-_](raw|eeg))?\.fif(\.gz)?$", "", path.name, flags=re.IGNORECASE)
        names = (f"{name}{mark}eve.fif" for name in (stem, path.stem) for mark in "-_")
        beside = next(filter(Path.is_file, map(path.with_name, names)), None)
        if beside is None or options.event_column or options.label_column or options.events_file:
            return signal
        listed = _events(beside, signal.sfreq, raw.first_samp)
        known = {(round(event.onset * signal.sfreq), event.label) for event in listed}
        own = [e for e in signal.events if (round(e.onset * signal.sfreq), e.label) not in known]
        return signal.replace(events=sorted(listed + own))
    if _EVENTS not in blocks:
        raise DataError("It holds neither raw data, epochs nor events. Open the recording itself.")
    recording, sfreq = options.events_of, options.sfreq or 1
    first = _raw(recording).first_samp if recording and ".fif" in recording.suffixes[-2:] else 0
    return Signal(np.empty((0, 1, 1)), sfreq, events=_events(path, sfreq, first))


def _raw(path: Path) -> Any:
    return mne.io.read_raw_fif(path, allow_maxshield="yes", verbose="error")


def _events(path: Path, sfreq: float, first: int) -> list[Event]:
    rows = mne.read_events(path, verbose="error").tolist()
    return [Event((sample - first) / sfreq, str(code)) for sample, _, code in rows]


def _blocks(path: Path) -> set[int]:
    """The kinds of block in a file, each of which must end."""
    blocks, depth = set(), 0
    with (gzip.open if path.suffix.lower() == ".gz" else open)(path, "rb") as file:
        if file.read(4) != _FILE_ID.to_bytes(4):
            raise DataError("It does not begin as a FIF file does. Check what wrote it.")
        file.seek(0)
        while len(tag := file.read(20)) >= 16:
            kind, _, size, following = struct.unpack(">4i", tag[:16])
            if kind == _BLOCK_START:
                blocks.add(int.from_bytes(tag[16:]))
            depth += (kind == _BLOCK_START) - (kind == _BLOCK_END)
            if size < 0 or following < 0:
                break
            Signal.require_room(file.seek(file.tell() - len(tag) + 16 + size) / 8)
    if depth > 0:
        raise DataError("It is cut off, or was not closed when it was recorded. Copy it again.")
    return blocks


def from_epochs(epochs: Any, options: ReadOptions) -> Signal:
    """Epochs, labelled by event name or by a column of their metadata."""
    if options.event_column:
        warn("A file of epochs has one event an epoch, so --event-column is not used.")
    length = len(epochs.events) * len(epochs.times)
    signal = samples_of(epochs, length, ReadOptions(unit=options.unit, channels=options.channels))
    table = {} if epochs.metadata is None else epochs.metadata
    meta = {str(key): np.array(table[key].tolist()) for key in table}
    names = {code: name for name, code in epochs.event_id.items()}
    labels: Any = [names[code] for code in epochs.events[:, 2]]
    if options.label_column:
        labels = meta.pop(list(meta)[find(list(meta), options.label_column)])
    # Events count samples at the rate of the recording, which may since have been lowered.
    meta["onset"] = epochs.events[:, 0] / getattr(epochs, "_raw_sfreq", signal.sfreq)
    return as_epochs(signal.replace(labels=labels, meta=meta, tmin=epochs.tmin))
