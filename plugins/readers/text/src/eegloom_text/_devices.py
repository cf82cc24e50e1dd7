"""Recognises a headset's export by its content, and supplies the names and unit that it omits."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from eegloom.plugin import DataError
from eegloom_channels import numbered
from eegloom_text._head import Head
from eegloom_text._lines import is_number, parse_number, split_line


class Device(NamedTuple):
    """The layout of one device's export.

    Attributes:
        name: The device or program that writes it.
        header: A pattern to search for in the lines above the samples. The header's names are
            joined by commas for this.
        columns: The columns of a table with no header, as in `counter eeg*8 timestamp`. A table
            matches if it has that many columns, and Unix times in the timestamp's.
        unit: The unit of the EEG.
        eeg: A pattern that the names of the EEG columns match.
        hint: Advice to add when the user is asked for the sampling rate.
        name_columns: A function that names the columns, if neither the header nor `columns` can.
    """

    name: str
    header: str = ""
    columns: str = ""
    unit: str = ""
    eeg: str = ".*"
    hint: str = ""
    name_columns: Callable[[Head], Head] = lambda head: head


def _name_openbci_columns(head: Head) -> Head:
    names, skip = list(head.names), head.skip
    if not names:
        stated = re.search(r"channels\s*=\s*(\d+)", "\n".join(head.notes), re.IGNORECASE)
        count = (
            int(stated[1]) if stated else 16 if head.width >= 20 else 8 if head.width > 11 else 4
        )
        others = [
            "timestamp" if _is_unix_time(head, at) else "other"
            for at in range(count + 1, head.width)
        ]
        names = ["counter", *numbered(count), *others]
        skip += all(
            is_number(cell) and not parse_number(cell, head.point) for cell in head.first if cell
        )
    after = [name.lower() for name in names[:-1]] + ["timestamp"]
    if (place := after.index("timestamp") + 1) < len(names) - 1 and names[place].lower() == "other":
        names[place] = "marker"
    return head._replace(names=names, skip=skip)


def _name_testbench_columns(head: Head) -> Head:
    labels = re.findall(r"labels:([^,;\t\"\n]*)", "\n".join(head.notes), re.IGNORECASE)
    return head._replace(names=labels[0].split()) if labels else head


NO_DEVICE = Device("a table")
DEVICES = (
    Device(
        "OpenBCI",
        r"^\W*OpenBCI Raw",
        unit="uV",
        eeg=r"(e[ex]g )?ch.*",
        name_columns=_name_openbci_columns,
    ),
    Device("muse-lsl", r"^(?=.*\btimestamps\b)(?=.*\bTP9\b)(?=.*\bAF7\b)", unit="uV"),
    Device("Mind Monitor", r"\bRAW[_ ]TP9\b", unit="uV", eeg=r"RAW[_ ].*"),
    Device("EmotivPRO", r",EEG\.Counter,", unit="uV", eeg=r"EEG\..*"),
    Device(
        "Emotiv TestBench", r"labels:\s*COUNTER ", unit="uV", name_columns=_name_testbench_columns
    ),
    Device("Unicorn", r"^EEG 1,.*Validation Indicator", hint="The Unicorn records at 250 Hz."),
    Device("Neurosity", columns="counter eeg*8 marker timestamp", unit="uV"),
    Device("BrainFlow Muse", columns="other eeg*4 timestamp marker", unit="uV"),
    Device("BrainFlow Muse, with AUX", columns="other eeg*4 other timestamp marker", unit="uV"),
    Device("BrainFlow Ganglion", columns="other eeg*4 other*8 timestamp marker", unit="uV"),
    Device("BrainFlow Unicorn", columns="eeg*8 other*7 counter other timestamp marker", unit="uV"),
    Device("BrainFlow Cyton", columns="counter eeg*8 other*13 timestamp marker", unit="uV"),
    Device("BrainFlow Daisy", columns="counter eeg*16 other*13 timestamp marker", unit="uV"),
    Device("BrainFlow FreeEEG32", columns="counter eeg*32 timestamp marker", unit="uV"),
)


def recognise_device(head: Head, chosen: bool) -> tuple[Device, Head]:
    """Return the device that wrote a table, and the head with a name for every column.

    `chosen` says whether the user has named the channels.
    """
    above = "\n".join([*head.notes, ",".join(head.names)])
    width = max(place for place in range(head.width) if head.sample.column(place)) + 1
    for device in DEVICES if above else ():
        if device.header and re.search(device.header, above, re.IGNORECASE | re.MULTILINE):
            return device, device.name_columns(head)
    if head.names:
        return NO_DEVICE, head._replace(names=_complete_header(head))
    roles = ["timestamp" if _is_unix_time(head, place) else "eeg" for place in range(width)]
    for device in DEVICES if "timestamp" in roles else ():
        layout = _expand_roles(device.columns)
        is_brainflow = device.name.startswith("BrainFlow")
        if is_brainflow and width == len(layout) - 1 and _has_packet_numbers(head):
            layout.pop()  # until 2021, BrainFlow wrote no column of markers
        if len(layout) == width and roles[layout.index("timestamp")] == "timestamp":
            return device, head._replace(names=_name_columns(layout))
    if width > 1 and roles[0] == "eeg" and _counts_rows(head, 0) and not _counts_rows(head, 1):
        roles[0] = "counter"
    elif width > 1 and roles[0] == "eeg" and _rises_evenly(head, 0) and not _rises_evenly(head, 1):
        roles[0] = "index" if "timestamp" in roles else "time"
    if width > 5 and roles[-2] == "timestamp":
        roles[-1] = "marker"
        if not chosen:
            raise DataError(
                f"It looks like BrainFlow's, but its {width} columns do not identify the board. "
                "Name the EEG with --channels: the columns after the counter are ch1, ch2..."
            )
    return NO_DEVICE, head._replace(names=_name_columns(roles))


def add_late_marker(head: Head, device: Device, last_lines: list[str]) -> Head:
    """Add a marker column if the last rows have one more cell than the header.

    muse-lsl writes that cell from the first marker on.
    """
    count = len(head.names)
    rows = [split_line(line, head.delimiter) for line in last_lines]
    extra = [row[count] for row in rows if len(row) == count + 1 and row[count]]
    are_codes = len(extra) > max(len(rows) / 2, 8) and 2 * extra.count("0") > len(extra)
    if are_codes or (extra and device.name == "muse-lsl"):
        return head._replace(names=[*head.names, "marker"], late_marker=True)
    return head


def begins_with_time(head: Head) -> bool:
    """Return whether the first column of a table with no header is a time or a row number."""
    return _is_unix_time(head, 0) or (_rises_evenly(head, 0) and not _rises_evenly(head, 1))


def _expand_roles(columns: str) -> list[str]:
    words = (word.partition("*") for word in columns.split())
    return [role for role, _, count in words for _ in range(int(count or 1))]


def _name_columns(roles: list[str]) -> list[str]:
    channels = iter(numbered(len(roles)))
    return [next(channels) if role == "eeg" else role for role in roles]


def _complete_header(head: Head) -> list[str]:
    """Return the header with a name for every column, such as the index that R writes."""
    names = head.names
    if len(names) == head.width - 1 and head.sample.column(len(names)) and _counts_rows(head, 0):
        names = ["", *names]
    return [name or (f"column {at}" if at > 1 else "index") for at, name in enumerate(names, 1)]


def _parse_column(head: Head, place: int) -> list[float]:
    try:
        return [parse_number(cell, head.point) for cell in head.sample.column(place)]
    except ValueError:
        return []


def _is_unix_time(head: Head, place: int) -> bool:
    """Return whether a column holds seconds or milliseconds since 1970."""
    values = _parse_column(head, place)
    return bool(values) and any(all(1e9 < x / per < 4e9 for x in values) for per in (1, 1000))


def _has_packet_numbers(head: Head) -> bool:
    """Return whether the first column could be a board's packet number, from 0 to 255."""
    values = _parse_column(head, 0)
    in_a_byte = all(value.is_integer() and 0 <= value < 256 for value in values)
    return in_a_byte and len(values) > 1 and bool(np.mean(np.diff(values) >= 0) > 0.9)


def _rises_evenly(head: Head, place: int) -> bool:
    steps = np.diff(_parse_column(head, place))
    return len(steps) > 8 and bool((steps > 0).all() and steps.max() < 3 * steps.min())


def _counts_rows(head: Head, place: int) -> bool:
    steps = np.diff(_parse_column(head, place))
    return len(steps) > 0 and bool(np.mean(steps == 1) > 0.9)
