"""Neuroelectrics' NEDF: an XML header, and then blocks of five samples with their triggers.

MNE's reader fails on a file with no accelerometer, and on most spans, so it is not used.
"""

import re
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegloom.plugin import Array, DataError, Signal, warn
from eegloom_channels import choose
from eegloom_recordings.readers import Opened, ReadOptions
from eegloom_timing import Runs, event_columns, events_from

_HEADER = 10_240  # bytes
_IN_BLOCK = 5  # samples, which follow one of the accelerometer
_MICROVOLTS = 2.4e6 / 6 / (2**23 - 1)  # a count: the reference voltage, the gain and 24 bits
_PART = 2**16  # samples that are decoded at a time
_TRIGGER = "Trigger"


def open_nedf(path: Path, options: ReadOptions) -> Opened:
    """Open a recording, with the events of its trigger channel."""
    with path.open("rb") as file:
        header = file.read(_HEADER).partition(b"\0")[0].decode(errors="replace")
    settings = _read_element(header, "EEGSettings")
    names = re.findall(r">([^<>]*)</", _read_element(settings, "EEGMontage"))
    rate, claimed = (
        _read_element(settings, tag) for tag in ("EEGSamplingRate", "NumberOfRecordsOfEEG")
    )
    if not (names and rate.isdigit() and claimed.isdigit()):
        raise DataError("It does not begin as an NEDF file with EEG does. Check what wrote it.")
    block = _make_block_type(header, len(names))
    whole, rest = divmod(max(path.stat().st_size - _HEADER, 0), block.itemsize)
    in_last = max(rest - block["motion"].itemsize, 0) // block["samples"].base.itemsize
    length = min(whole * _IN_BLOCK + in_last, int(claimed))
    if not length:
        raise DataError("It is cut off before its first sample. Copy it again.")
    if length < int(claimed):
        warn(f"{path} is cut off: it holds {length} of {claimed} samples, and those are read.")

    def stored(start: int, stop: int) -> NDArray[Any]:
        first, skipped = divmod(start, _IN_BLOCK)
        size = ((stop - 1) // _IN_BLOCK + 1 - first) * block.itemsize
        with path.open("rb") as file:
            file.seek(_HEADER + first * block.itemsize)
            content = file.read(size).ljust(size, b"\0")  # the last block may be short
        return np.frombuffer(content, block)["samples"].ravel()[skipped : skipped + stop - start]

    places = choose(names, ReadOptions(channels=options.channels))

    def read(start: int, stop: int) -> Array:
        data = np.empty((len(places), stop - start))
        for first in range(start, stop, _PART):
            content = stored(first, min(first + _PART, stop))["eeg"][:, list(places.values())]
            counts = content @ np.array([2**16, 2**8, 1])
            counts[counts >= 2**23] -= 2**24
            data[:, first - start : first - start + len(counts)] = counts.T * _MICROVOLTS
        return data

    [name] = event_columns([_TRIGGER], options)  # which refuses any other that the user names
    runs = Runs.scan(lambda start, stop: stored(start, stop)["trigger"].astype(int), length, _PART)
    events = events_from({name: runs}, int(rate), options)
    signal = Signal(np.zeros((len(places), 1)), int(rate), places, unit="uV", events=events)
    return Opened(signal, length, read)


def _make_block_type(header: str, count: int) -> np.dtype[Any]:
    """Return the data type of a block that has `count` channels."""
    if _read_element(header, "AdditionalChannelStatus") not in ("", "OFF"):
        raise DataError("It has an additional channel, which is not read. Export it as EDF.")
    fields: list[Any] = [("eeg", "u1", (count, 3))]
    if "<STIMSettings" in header:
        fields.append(("currents", "u1", (2, count, 3)))
    fields.append(("trigger", ">i4" if _read_element(header, "NEDFversion") else "u1"))
    axes = int(_read_element(header, "NumberOfChannelsOfAccelerometer") or 0)
    return np.dtype([("motion", ">u2", (axes,)), ("samples", fields, (_IN_BLOCK,))])


def _read_element(xml: str, tag: str) -> str:
    """Return the content of the first element with a tag, or "" if there is none."""
    match = re.search(rf"<{tag}>(.*?)</{tag}>", xml, re.DOTALL)
    return match[1].strip() if match else ""
