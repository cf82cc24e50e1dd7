"""Nihon Kohden: an .EEG with blocks of samples, a .LOG with events and a .21E with channel names.

MNE's reader is not used. It fails on a span across two blocks, and reads only the placeholder block
of an EEG-1200A file.
"""

import re
import struct
from datetime import datetime
from functools import partial
from itertools import accumulate, pairwise
from pathlib import Path
from typing import BinaryIO, NamedTuple

import numpy as np

from eegloom.plugin import Array, DataError, Event, Signal, record_input
from eegloom_channels import choose
from eegloom_mne._markers import add_channel_events
from eegloom_recordings.readers import Opened, ReadOptions
from eegloom_recordings.text import decode
from eegloom_timing import clock_from, interpreted, report_lost_events

# The inputs, by their numbers. Those of direct current and the marks have a wider range.
_ELECTRODES = "Fp1 Fp2 F3 F4 C3 C4 P3 P4 O1 O2 F7 F8 T3 T4 T5 T6 Fz Cz Pz E PG1 PG2 A1 A2 T1 T2"
_NAMES = {
    **dict(enumerate(_ELECTRODES.split())),
    **{25 + number: f"X{number}" for number in range(1, 12)},
    **{41 + number: f"DC{number:02}" for number in range(1, 33)},
    **dict(enumerate(["BN1", "BN2", "Mark1", "Mark2"], start=74)),
}
_WIDE_INPUTS = {*range(42, 74), 76, 77}
_RANGE, _WIDE_RANGE = (-3200, 3199.902), (-12_002_900, 12_002_560)  # microvolts at 0 and 65535
_SPARE = re.compile(r"(X|NA)\d.*|Z")
# Block n of the log has whole seconds. Block n + 22 has the fractions, and the rest of each text.
_DETAIL_BLOCKS = 22


class _Block(NamedTuple):
    """A stretch with no pause. Each sample has a 16-bit word for each input, and one for marks."""

    offset: int
    length: int
    rate: int
    inputs: tuple[int, ...]
    start: datetime | None


def open_nihon_kohden(path: Path, options: ReadOptions) -> Opened:
    """Open a recording. There is a gap between each block and the next."""
    with path.open("rb") as file:
        blocks = _read_blocks(file, path.stat().st_size)
    inputs, rate = blocks[0].inputs, blocks[0].rate
    known = _NAMES | _read_names(path)
    names = [known.get(number) or f"NA{number}" for number in inputs]
    is_wide = [number in _WIDE_INPUTS for number in inputs]
    ranges = np.array([_WIDE_RANGE if wide else _RANGE for wide in is_wide])
    edges = [0, *accumulate(block.length for block in blocks)]

    def read(rows: list[int], start: int, stop: int) -> Array:
        data = np.empty((len(rows), stop - start))
        for block, edge in zip(blocks, edges, strict=False):
            first, last = max(start, edge), min(stop, edge + block.length)
            if first < last:
                offset = block.offset + 2 * (first - edge) * (len(inputs) + 1)
                stored = np.memmap(path, "<u2", "r", offset, (last - first, len(inputs) + 1))
                data[:, first - start : last - start] = stored.T[rows]
        data *= np.diff(ranges[rows]) / 65535
        data += ranges[rows, :1]
        return data

    eeg = [not (wide or _SPARE.fullmatch(name)) for name, wide in zip(names, is_wide, strict=True)]
    places = choose(names, options, eeg)
    events = _read_log(path, options)
    events = add_channel_events(events, names, read, edges[-1], rate, options)
    gaps = [
        (edge / rate, _measure_pause(*pair))
        for edge, pair in zip(edges[1:], pairwise(blocks), strict=False)
    ]
    header = Signal(np.zeros((len(places), 1)), rate, places, unit="uV", events=events, gaps=gaps)
    header = header.replace(clock=clock_from(blocks[0].start))
    return interpreted(Opened(header, edges[-1], partial(read, list(places.values()))))


def _measure_pause(before: _Block, after: _Block) -> float:
    if before.start is None or after.start is None:
        return 0.0
    return max((after.start - before.start).total_seconds() - before.length / before.rate, 0.0)


def _read_bytes(file: BinaryIO, offset: int, count: int) -> bytes:
    file.seek(offset)
    if len(content := file.read(count)) < count:
        raise DataError(f"{Path(file.name).name} is cut off or damaged. Copy it again.")
    return content


def _read_number(file: BinaryIO, offset: int, kind: str) -> int:
    return int(struct.unpack(f"<{kind}", _read_bytes(file, offset, struct.calcsize(kind)))[0])


def _read_blocks(file: BinaryIO, size: int) -> list[_Block]:
    blocks = []
    for index in range(_read_number(file, 0x91, "B")):
        control = _read_number(file, 0x92 + 20 * index, "I")
        for place in range(_read_number(file, control + 17, "B")):
            blocks.append(_read_block(file, _read_number(file, control + 18 + 20 * place, "I")))
    if len({(block.rate, block.inputs) for block in blocks}) != 1 or not blocks[0].rate:
        raise DataError("Its blocks differ in their channels or rate. Export each as EDF.")
    if _read_bytes(file, 0, 9) == b"EEG-1200A" and (extension := _read_number(file, 0x3EE, "I")):
        # The blocks above are a placeholder for older programs. The samples run to the end.
        control = _read_number(file, extension + 18, "I")
        if len(blocks) > 1 or _read_number(file, control + 18, "H") > 1:
            raise DataError(
                "It is an EEG-1200A file with pauses, which is not read. Export it as EDF."
            )
        head = _read_number(file, control + 20, "I")
        count = _read_number(file, head + 68, "H")
        inputs = tuple(_read_number(file, head + 72 + 10 * place, "H") for place in range(count))
        offset = head + 72 + 10 * count
        length = (size - offset) // (2 * count + 2)
        blocks = [blocks[0]._replace(offset=offset, length=length, inputs=inputs)]
    ends = [block.offset + 2 * block.length * (len(block.inputs) + 1) for block in blocks]
    if max(ends) > size or not any(block.length > 0 for block in blocks):
        raise DataError("It is cut off: it lacks samples that its header claims. Copy it again.")
    return [block for block in blocks if block.length]


def _read_block(file: BinaryIO, head: int) -> _Block:
    rate, count = (
        _read_number(file, head + 0x1A, "H") & 0x3FFF,
        _read_number(file, head + 0x26, "B"),
    )
    tenths = _read_number(file, head + 0x1C, "I")  # of a second
    inputs = tuple(_read_bytes(file, head + 0x27, 10 * count)[::10])
    try:  # each decimal digit of the date takes half a byte
        start = datetime.strptime(_read_bytes(file, head + 0x14, 6).hex(), "%y%m%d%H%M%S")
    except ValueError:
        start = None
    return _Block(head + 0x27 + 10 * count, tenths * rate // 10, rate, inputs, start)


def _find_companion(path: Path, suffix: str) -> Path | None:
    """Return the file beside a recording that has this extension, in either letter case."""
    for file in map(path.with_suffix, (suffix, suffix.lower())):
        if file.is_file():
            record_input(file)
            return file
    return None


def _read_names(recording: Path) -> dict[int, str]:
    """Return the name of each input that the .21E file lists, by its number."""
    if (path := _find_companion(recording, ".21E")) is None:
        # The default names are no substitute. Some sites swap left and right, for example.
        raise DataError(
            f"Its channel names are in {recording.stem}.21E, which is missing. Put that file "
            "beside it. If you know that the inputs had Nihon Kohden's default names, create an "
            "empty file of that name."
        )
    text = decode(path.read_bytes())
    sections = re.findall(
        r"^\[[^\n]*(?:ELECTRODE|REFERENCE)[^\n]*(.*?)(?=^\[|\Z)", text, re.M | re.S
    )
    pairs = re.findall(r"^(\d+)=(.*)", "".join(sections), re.MULTILINE)
    return {int(number): name.strip() for number, name in pairs}


def _read_log(recording: Path, options: ReadOptions) -> list[Event]:
    """Read the events. An entry has 20 bytes of text, and then its elapsed time as hhmmss."""
    if (path := _find_companion(recording, ".LOG")) is None:
        report_lost_events(f"{recording.stem}.LOG is missing", options)
        return []
    events = []
    with path.open("rb") as file:
        count = _read_number(file, 0x91, "B")
        for index in range(count):
            entries = _read_log_entries(file, index)
            details = (
                _read_log_entries(file, index + _DETAIL_BLOCKS) if count < _DETAIL_BLOCKS else []
            )
            for place, entry in enumerate(entries):
                text = entry[:20]
                onset = 3600.0 * int(entry[20:22]) + 60 * int(entry[22:24]) + int(entry[24:26])
                if len(details) == len(entries):
                    text, onset = (
                        text + details[place][:20],
                        onset + int(details[place][24:30]) / 1e6,
                    )
                events.append(Event(onset, decode(text.partition(b"\0")[0])))
    return sorted(set(events))


def _read_log_entries(file: BinaryIO, index: int) -> list[bytes]:
    if not (block := _read_number(file, 0x92 + 20 * index, "I")):
        return []
    count = _read_number(file, block + 0x12, "B")
    return [_read_bytes(file, block + 0x14 + 45 * place, 45) for place in range(count)]
