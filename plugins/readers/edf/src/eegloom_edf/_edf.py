"""Parses the header and the annotations of EDF, EDF+ and BDF. BDF has 24-bit samples."""

import re
from datetime import datetime, timedelta
from functools import lru_cache
from pathlib import Path

import numpy as np

from eegloom.plugin import Event, warn
from eegloom_edf._records import (
    INT24,
    Channel,
    Records,
    decode_field,
    make_header_error,
    parse_filter_edges,
    read_header,
    split_field,
)
from eegloom_timing import moved

_ANNOTATIONS = ("EDF Annotations", "BDF Annotations")
_TIME = re.compile(rb"([+-]\d+\.?\d*)(?:\x15(\d+\.?\d*))?")
_ANNOTATION = re.compile(_TIME.pattern + rb"\x14([^\0]*)")


def open_edf(path: Path) -> Records:
    """Open the records. The annotations become events, and pauses between records become gaps."""
    count = _parse_integer(read_header(path, 256)[252:], "number of signals")
    if count < 1:
        raise make_header_error("it lists no signals")
    header = read_header(path, 256 * (count + 1))
    if _parse_integer(header[184:192], "size") != len(header):
        raise make_header_error(f"its size does not fit its {count} signals")
    names, units = split_field(header, count, 0, 16), split_field(header, count, 96, 8)
    ranges = [
        list(map(_parse_number, split_field(header, count, at, 8))) for at in (104, 112, 120, 128)
    ]
    sizes = [
        _parse_integer(size, "number of samples") for size in split_field(header, count, 216, 8)
    ]
    filters = map(parse_filter_edges, split_field(header, count, 136, 80))
    dtype = INT24 if header[0] == 0xFF else "<i2"
    channels = [
        Channel(
            decode_field(name), decode_field(unit), size, dtype, (low, high), (least, most), edges
        )
        for name, unit, size, edges, low, high, least, most in zip(
            names, units, sizes, filters, *ranges, strict=True
        )
    ]
    claimed = _parse_integer(header[236:244], "number of records")
    records = Records(path, len(header), channels, claimed, _parse_number(header[244:252]))
    if more := records.include_uncounted():
        warn(f"{path} holds {more} records more than its header says. They are read too.")
    starts, events = _read_annotations(records)
    first = starts[0] if starts else 0.0
    records.events = moved(events, -first)
    records.start = _parse_start(decode_field(header[168:184]), first)
    if header[193:197] == b"DF+D" and records.channels:
        records.gaps = _find_gaps(records, starts)
    elif records.channels and _is_paused(records, starts):
        records.gaps = _find_gaps(records, starts)
        warn(f"{path} is marked as continuous, but the times of its records show gaps.")
    return records


@lru_cache(maxsize=1024)  # the same few values recur in most channels and files
def _parse_number(field: bytes) -> float:
    try:
        return float(decode_field(field).replace(",", "."))
    except ValueError:
        return float("nan")


def _parse_integer(field: bytes, what: str) -> int:
    if not (number := _parse_number(field)).is_integer():
        raise make_header_error(f"its {what} is {decode_field(field)!r}")
    return int(number)


def _parse_start(written: str, fraction: float) -> datetime | None:
    try:
        return datetime.strptime(written, "%d.%m.%y%H.%M.%S") + timedelta(seconds=fraction)
    except (ValueError, OverflowError):
        return None


def _read_annotations(records: Records) -> tuple[list[float], list[Event]]:
    """Return the start time of each record, and the events.

    The first annotation in a record has no text, and gives the time at which the record starts.
    """
    starts, events = [], []
    for place, channel in enumerate(records.take(_ANNOTATIONS)):
        width = channel.width
        for _, block in records.blocks(0, len(records)):
            # NumPy's copy lets other threads run while it waits for the file's pages.
            content = block[:, channel.offset : channel.offset + width].copy().tobytes()
            for start in range(0, len(content), width):
                may_keep_time = place == 0
                record = content[start : start + width].rstrip(b"\0")
                for onset, duration, texts in _ANNOTATION.findall(record):
                    keeps_time = may_keep_time and not texts.partition(b"\x14")[0].strip()
                    may_keep_time = False
                    if keeps_time:
                        starts.append(float(onset))
                    if texts != b"\x14":
                        events += _parse_annotation_list(onset, duration, texts, keeps_time)
    return starts, _merge_channel_annotations(events)


def _parse_annotation_list(
    onset: bytes, duration: bytes, texts: bytes, keeps_time: bool
) -> list[Event]:
    """Return the events in one time-stamped annotation list (TAL)."""
    events = []
    items = [item for item in texts.split(b"\x14") if item.strip()]
    for index, item in enumerate(items):
        # Nihon Kohden leaves out the zero byte that should end the time-keeping list.
        if keeps_time and index + 1 < len(items) and (time := _TIME.fullmatch(item)):
            onset, duration = time.groups()
        else:
            events.append(Event(float(onset), decode_field(item), float(duration or 0)))
    return events


def _merge_channel_annotations(events: list[Event]) -> list[Event]:
    """Merge the copies that MNE writes for each channel, such as `blink@@C3`."""
    plain = [event for event in events if "@@" not in event.label]
    bare = (e._replace(label=e.label.rpartition("@@")[0]) for e in events if "@@" in e.label)
    return plain + list(dict.fromkeys(bare))


def _is_paused(records: Records, starts: list[float]) -> bool:
    """Return whether most records are contiguous and some start late, whatever the header says."""
    if len(starts) != len(records) or len(starts) < 3:
        return False
    lost = np.diff(starts) - records.seconds
    follows_on = np.abs(lost) < 1e-3
    is_late = lost > max(records.seconds / 2, 0.1)
    return bool(is_late.any() and (follows_on | is_late).all() and follows_on.mean() > 0.5)


def _find_gaps(records: Records, starts: list[float]) -> list[tuple[float, float]]:
    if len(starts) != len(records):
        raise make_header_error("it is discontinuous, but does not say when each record starts")
    lost = np.diff(starts) - records.seconds
    sample = records.seconds / max(channel.size for channel in records.channels)
    breaks = np.flatnonzero(np.abs(lost) > max(sample / 2, 1e-3))  # starts may be rounded to 1 ms
    return [((place + 1) * records.seconds, max(lost[place], 0)) for place in breaks]
