"""Parses the header and the event table of GDF, versions 1 and 2."""

import struct
from pathlib import Path

import numpy as np

from eegloom.plugin import DataError, Event
from eegloom_channels import is_voltage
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
from eegloom_timing import NOT_RECORDED, Runs

_DTYPES = {
    **dict(enumerate(["i1", "u1", "<i2", "<u2", "<i4", "<u4", "<i8", "<u8"], start=1)),
    16: "<f4",
    17: "<f8",
    279: INT24,
}
_UNITS = {4256: "V", 4274: "mV", 4275: "uV", 4276: "nV"}  # by their ISO 11073 codes
# Event codes, from BioSig's table
_ARTEFACTS = range(0x0101, 0x0110)
_TRIAL, _REJECTED_TRIAL, _NEW_SEGMENT = 0x0300, 0x03FF, 0x7FFE
_END = 0x8000  # added to a code, it ends that event


def open_gdf(path: Path) -> Records:
    """Open the records. Each event in the table is named by its code."""
    fixed = read_header(path, 256)
    version = float(fixed[4:8])
    old = version < 1.9
    claimed, *ratio, count = struct.unpack_from("<qIIH", fixed, 236)
    offset = struct.unpack_from("<q" if old else "<H", fixed, 184)[0] * (1 if old else 256)
    if not count or offset < 256 * (count + 1) or (version < 2.21 and not ratio[1]):
        raise make_header_error("its sizes do not agree")
    seconds = ratio[0] / ratio[1] if version < 2.21 else struct.unpack_from("<d", fixed, 244)[0]
    channels = _read_channels(read_header(path, 256 * (count + 1)), count, old)
    records = Records(path, offset, channels, claimed, seconds)
    # The table of events follows the last record. A file that was never closed has no count of
    # its records, and no table.
    events = _read_events(path, records, version) if len(records) == claimed else None
    records.lacks_events = events is None and claimed > 0
    records.events = _add_joins_and_bad_spans(events or []) + _find_missing_samples(records)
    return records


def _read_channels(header: bytes, count: int, old: bool) -> list[Channel]:
    def numbers(start: int, dtype: str) -> list[float]:
        return [float(value) for value in np.frombuffer(header, dtype, count, 256 + start * count)]

    units = [decode_field(unit) for unit in split_field(header, count, 96, 8 if old else 6)]
    if not old:
        codes = numbers(102, "<u2")
        units = [_UNITS.get(int(code), unit) for code, unit in zip(codes, units, strict=True)]
    digital = "<i8" if old else "<f8"
    low, high = numbers(104, "<f8"), numbers(112, "<f8")
    least, most = numbers(120, digital), numbers(128, digital)
    sizes, types = numbers(216, "<u4"), numbers(220, "<u4")
    edges = list(map(parse_filter_edges, split_field(header, count, 136, 80)))
    if not old:
        edges = list(zip(numbers(208, "<f4"), numbers(204, "<f4"), strict=True))
    if unknown := set(types) - set(_DTYPES):
        raise DataError(f"Its samples are of GDF type {min(unknown):g}, which is not read.")
    return [
        Channel(
            decode_field(name),
            units[at],
            int(sizes[at]),
            _DTYPES[int(types[at])],
            (low[at], high[at]),
            (least[at], most[at]),
            edges[at],
        )
        for at, name in enumerate(split_field(header, count, 0, 16))
    ]


def _read_events(path: Path, records: Records, version: float) -> list[Event] | None:
    """Return the events in the table, or None if it is cut off."""
    with path.open("rb") as file:
        file.seek(records.end)
        table = file.read()
    if len(table) < 8:
        return None if any(table) else []
    short = int.from_bytes(table[1:4], "little")
    if version < 1.94:
        rate, count = float(short), struct.unpack_from("<I", table, 4)[0]
    else:
        rate, count = struct.unpack_from("<f", table, 4)[0], short
    timed = table[0] in (3, 7)
    if len(table) < 8 + count * (12 if timed else 6):
        return None
    if not 0 < rate < np.inf:
        rate = max(map(records.rate, records.channels))
    onsets = (np.frombuffer(table, "<u4", count, 8) - 1.0) / rate
    codes = np.frombuffer(table, "<u2", count, 8 + 4 * count)
    lengths = np.frombuffer(table, "<u4", count, 8 + 8 * count) if timed else np.zeros(count)
    rows = zip(onsets.tolist(), map(str, codes), (lengths / rate).tolist(), strict=True)
    return _apply_end_codes(sorted((Event(*row) for row in rows), key=lambda event: event.onset))


def _apply_end_codes(events: list[Event]) -> list[Event]:
    """Give an event its duration if the table lists its end as another event."""
    begun: dict[int, int] = {}  # the index of the last event with each code
    for index, event in enumerate(events):
        code = int(event.label)
        if code - _END in begun:
            first = begun.pop(code - _END)
            if not events[first].duration:
                events[first] = events[first]._replace(duration=event.onset - events[first].onset)
        elif code < _END:
            begun[code] = index
    return events


def _add_joins_and_bad_spans(events: list[Event]) -> list[Event]:
    """Add the annotations that other formats use for GDF's joins and artefacts."""
    trials = [event for event in events if int(event.label) == _TRIAL]
    added = []
    for event in events:
        code = int(event.label)
        if code == _NEW_SEGMENT:
            added.append(Event(event.onset, "New Segment"))
        elif code in _ARTEFACTS:
            added.append(event._replace(label="BAD_artefact"))
        elif code == _REJECTED_TRIAL:
            added.append(_span_rejected_trial(event, trials))
    return events + added


def _span_rejected_trial(mark: Event, trials: list[Event]) -> Event:
    """Return the bad span of a rejection. One with no duration covers its whole trial."""
    earlier = [trial for trial in trials if trial.onset <= mark.onset]
    if earlier and not mark.duration:
        mark = earlier[-1]
        if not mark.duration and len(earlier) < len(trials):
            mark = mark._replace(duration=trials[len(earlier)].onset - mark.onset)
    return mark._replace(label="BAD_rejected trial")


def _find_missing_samples(records: Records) -> list[Event]:
    """Return the spans in which every channel is at its digital minimum.

    GDF stores missing samples in that way. If only some channels are at the minimum, they are
    clipping.
    """
    size = max(channel.size for channel in records.channels)
    channels = [c for c in records.channels if c.size == size and is_voltage(c.unit)]
    if len(channels) < 2:
        return []
    events = []
    for first, block in records.blocks(0, len(records)):
        missing = np.ones((len(block), size), dtype=bool)
        for channel in channels:
            if missing.any():
                missing &= channel.stored(block) <= channel.digital[0]
        runs, rate = Runs.of(missing.ravel()), records.rate(channels[0])
        for start, stop in zip(runs.starts[runs.values], runs.stops[runs.values], strict=True):
            events.append(Event((first * size + start) / rate, NOT_RECORDED, (stop - start) / rate))
    return events
