"""The two unrelated formats that use the extension .cnt: Neuroscan's and ANT's."""

from pathlib import Path

import mne

from eegloom.plugin import DataError, Event
from eegloom_mne._libraries import require
from eegloom_mne._neuroscan import SETUP, open_neuroscan
from eegloom_mne._raw import list_annotations, open_raw
from eegloom_recordings.readers import Opened, ReadOptions


def open_cnt(path: Path, options: ReadOptions) -> Opened:
    """Open either format. The header is checked first, as ANT's library crashes on a bad one."""
    with path.open("rb") as file:
        header = file.read(SETUP)
    if header[:4] in (b"RIFF", b"RF64") and b"CNT " in header[8:16]:
        return _open_ant(path, header, options)
    if len(header) == SETUP and header.startswith(b"Version"):
        return open_neuroscan(path, header, options)
    raise DataError(
        "It does not begin as a .cnt file of Neuroscan or of ANT does. Check what wrote it, "
        "or copy it again."
    )


def _open_ant(path: Path, header: bytes, options: ReadOptions) -> Opened:
    end = 8 if header.startswith(b"RIFF") else 12  # of the field that counts the bytes after it
    if path.stat().st_size < end + int.from_bytes(header[4:end], "little"):
        raise DataError("It is cut off, and its index is at its end. Copy it again.")
    require("antio", "ANT")
    raw = mne.io.read_raw_ant(path, verbose="error")
    events = list_annotations(raw)
    # MNE makes a bad span of a disconnection only if each has its reconnection.
    events += [Event(e.onset, "New Segment") for e in events if e.label == "Amplifier reconnected"]
    return open_raw(raw, options, events=events)
