"""Neuroscan's .cnt: a header, an entry for each channel, the samples, and a table of events.

MNE's reader is not used. It fails on a name that is not ASCII and on a rejected block that reaches
the end, and it marks a channel with a long name as bad.
"""

import struct
from contextlib import suppress
from datetime import datetime
from functools import partial
from pathlib import Path

import numpy as np

from eegloom.plugin import Array, DataError, Event, RecordingClock, Signal, warn
from eegloom_channels import choose
from eegloom_mne._markers import add_channel_events
from eegloom_recordings.readers import Opened, ReadOptions
from eegloom_recordings.text import decode
from eegloom_timing import clock_from, interpreted

SETUP = 900  # bytes of the header
_ELECTRODE = np.dtype(
    {
        "names": ["name", "bad", "baseline", "sensitivity", "calibration"],
        "formats": ["S10", "u1", "<i2", "<f4", "<f4"],
        "offsets": [0, 14, 47, 59, 71],
    }
)
# In the high half of an event's keypad byte
_PAUSES = (0xB, 0xE)  # a DC correction, and a stop and start
_REJECT, _ACCEPT = 0xC, 0xD
_PROBE = 2**20  # bytes of samples from which their width is judged


def open_neuroscan(path: Path, header: bytes, options: ReadOptions) -> Opened:
    """Open a recording. A rejected block is a bad span, and a pause is a gap."""
    count, rate = struct.unpack_from("<H4xH", header, 370)
    claimed, table, stride = struct.unpack_from("<i18xI4xi", header, 864)
    start = SETUP + _ELECTRODE.itemsize * count
    if not count or not rate or table <= start:
        raise DataError("Its header is damaged, or it was not closed when it was recorded.")
    if table + 9 > path.stat().st_size:
        raise DataError("It is cut off before its table of events. Copy it again.")
    width = _infer_sample_width(path, start, table, count, claimed)
    run = max(stride // width, 1)  # consecutive samples of one channel
    length = (table - start) // (width * count * run) * run
    if not length:
        raise DataError("It holds no samples. Export or copy it again.")
    if 0 < claimed < length:
        length = claimed
    electrodes = np.fromfile(path, _ELECTRODE, count, offset=SETUP)
    names = [decode(name.partition(b"\0")[0]) for name in electrodes["name"].tolist()]
    gains = electrodes["sensitivity"].astype(float) * electrodes["calibration"] / 204.8

    def read(rows: list[int], first: int, stop: int) -> Array:
        skipped, needed = first // run, -(-stop // run)
        shape, offset = (needed - skipped, count, run), start + skipped * run * width * count
        stored = np.memmap(path, f"<i{width}", "r", offset, shape).swapaxes(0, 1)
        data = np.array(stored[rows], np.float64).reshape(len(rows), -1)
        data -= electrodes["baseline"][rows, np.newaxis]
        data *= gains[rows, np.newaxis]
        return data[:, first - skipped * run : stop - skipped * run]

    places = choose(names, options)
    bads = [name for name, place in places.items() if electrodes["bad"][place]]
    signal = Signal(np.zeros((len(places), 1)), rate, places, unit="uV", bads=bads)
    events = _read_events(path, table, start, width * count, length, rate)
    events = add_channel_events(events, names, read, length, rate, options)
    signal = signal.replace(events=events, clock=_read_clock(header))
    return interpreted(Opened(signal, length, partial(read, list(places.values()))))


def _read_clock(header: bytes) -> RecordingClock:
    """Return the start time without the date, in which the day or the month may come first."""
    with suppress(ValueError):
        return clock_from(datetime.strptime(header[235:243].decode(), "%H:%M:%S"))._replace(
            date=None
        )
    return RecordingClock()


def _read_events(
    path: Path, table: int, start: int, frame: int, length: int, rate: int
) -> list[Event]:
    with path.open("rb") as file:
        file.seek(table)
        kind, size, _ = struct.unpack("<Bii", file.read(9))
        content = file.read(max(size, 0))
    layout = struct.Struct("<HBBi" if kind == 1 else "<HBBi11x")
    if len(content) < size or size % layout.size:
        raise DataError("It is cut off inside its table of events. Copy it again.")
    events, beyond = [], 0
    rejected: Event | None = None  # the block that has yet to be accepted again
    for code, key, keypad, place in layout.iter_unpack(content):
        sample = place if kind == 3 else (place - start) // frame  # the others count bytes
        if sample > length:
            beyond += 1
            continue
        onset, flag, button = max(sample - 1, 0) / rate, keypad >> 4, keypad & 0xF
        if flag == _REJECT:
            rejected = rejected or Event(onset, f"BAD_{code}")
        elif flag == _ACCEPT:
            if rejected:
                events.append(rejected._replace(duration=onset - rejected.onset))
            rejected = None
        elif button:
            events.append(Event(onset, f"KeyPad Response {button}"))
        else:
            events.append(Event(onset, f"Keyboard Response {key}" if key else str(code)))
        if flag in _PAUSES:
            events.append(Event(sample / rate, "New Segment"))
    if rejected:
        events.append(rejected._replace(duration=length / rate - rejected.onset))
    if beyond:
        warn(f"{path} has {beyond} markers past the end of its samples. They are left out.")
    return sorted(set(events))


def _infer_sample_width(path: Path, start: int, end: int, count: int, claimed: int) -> int:
    """Return the bytes in a sample, 2 or 4, which the header does not state.

    The samples are read as pairs of 16-bit words. With 4 bytes, the second word is the high half of
    a sample, and changes far less than the first. With 2 bytes, both words are samples and change
    alike.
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
