"""The two formats called .cnt, which share nothing else: Neuroscan's and ANT's."""

import struct
from pathlib import Path

import mne
import numpy as np

from eegloom.plugin import DataError, Event, warn
from eegloom_mne._libraries import require
from eegloom_mne._raw import annotations_of, open_raw, triggers_of, without_repeats
from eegloom_recordings.readers import Opened, ReadOptions

_SETUP, _ELECTRODE = 900, 75  # bytes of Neuroscan's header, and of each channel's entry after it
_PAUSES = (0xB, 0xE)  # in the high half of an event's keypad byte: DC correction, stop and start
_PROBE = 2**20  # bytes of samples from which their width is judged


def open_cnt(path: Path, options: ReadOptions) -> Opened:
    """Either. ANT's library crashes the process on a file that is not ANT's, or is cut off."""
    with path.open("rb") as file:
        header = file.read(_SETUP)
    if header[:4] in (b"RIFF", b"RF64") and b"CNT " in header[8:16]:
        return _open_ant(path, header, options)
    if len(header) == _SETUP and header.startswith(b"Version"):
        return _open_neuroscan(path, header, options)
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
    events = annotations_of(raw)
    # MNE makes a bad span of a disconnection only if each has its reconnection.
    events += [Event(e.onset, "New Segment") for e in events if e.label == "Amplifier reconnected"]
    return open_raw(raw, options, events=events)


def _open_neuroscan(path: Path, header: bytes, options: ReadOptions) -> Opened:
    count, rate = struct.unpack_from("<H4xH", header, 370)
    claimed, table = struct.unpack_from("<i18xI", header, 864)
    start = _SETUP + _ELECTRODE * count
    if not count or not rate or table <= start:
        raise DataError("Its header is damaged, or it was not closed when it was recorded.")
    if table + 9 > path.stat().st_size:
        raise DataError("It is cut off before its table of events. Copy it again.")
    width = _sample_width(path, start, table, count, claimed)
    frame = width * count
    raw = mne.io.read_raw_cnt(
        path,
        data_format=f"int{8 * width}",
        recompute_n_samples=not 0 < claimed * frame <= table - start,
        verbose="error",
    )
    marks = _marks(path, table, start, frame)
    if beyond := sum(sample > raw.n_times for sample, _ in marks):
        warn(f"{path} has {beyond} markers past the end of its samples. They are left out.")
    events = without_repeats(annotations_of(raw), triggers_of(raw, options), rate)
    events += [Event(sample / rate, "New Segment") for sample, kind in marks if kind in _PAUSES]
    return open_raw(raw, options, events=events)


def _sample_width(path: Path, start: int, end: int, count: int, claimed: int) -> int:
    """Whether a sample has 2 bytes or 4, which the header does not say.

    If it has 4, then every second pair of bytes is the high half of a sample, which hardly moves
    beside the low half. If it has 2, those pairs are samples like their neighbours.
    """
    size = end - start
    if claimed > 0:  # other things may lie between the samples and the events
        size = min(size, max(2 * count * claimed, _PROBE // 16))
    frames = min(size, _PROBE) // (4 * count)
    middle = start + (size // (4 * count) - frames) // 2 * (4 * count)
    halves = np.fromfile(path, "<i2", frames * count * 2, offset=middle).reshape(frames, count, 2)
    low, high = np.abs(np.diff(halves.astype(np.int32), axis=0)).sum(axis=0).T
    moving = low + high > 0
    if moving.any():
        # Among a few channels, a loud one beside a quiet one could look like two halves.
        ratio = np.quantile(high[moving] / np.maximum(low[moving], 1), 0.75)
        if not 0.02 < ratio < 0.5:
            return 4 if ratio <= 0.02 else 2
    for width in (4, 2):
        if claimed > 0 and end - start == width * count * claimed:
            return width
    if moving.any():
        return 4 if ratio < 0.2 else 2
    raise DataError(
        "Its samples are flat, and it does not say whether they have 16 bits or 32. "
        "Export it as EDF."
    )


def _marks(path: Path, table: int, start: int, frame: int) -> list[tuple[int, int]]:
    """The sample of each event, and the high half of its keypad byte, which MNE does not give."""
    with path.open("rb") as file:
        file.seek(table)
        kind, size, _ = struct.unpack("<Bii", file.read(9))
        content = file.read(max(size, 0))
    rows = struct.iter_unpack("<3xBi" if kind == 1 else "<3xBi11x", content)
    if kind == 3:  # it counts samples, and the others count bytes
        return [(offset, keypad >> 4) for keypad, offset in rows]
    return [((offset - start) // frame, keypad >> 4) for keypad, offset in rows]
