"""Persyst: a text layout (.lay), which names a file of interleaved samples.

MNE's reader is not used. It ignores the channels' numbers, the pauses and the header's length, and
fails on a layout that has a Windows path or no patient.
"""

import re
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from pathlib import Path, PureWindowsPath
from typing import TypeVar

import numpy as np

from eegloom.plugin import Array, DataError, Event, RecordingClock, Signal, record_input, warn
from eegloom_channels import choose, numbered
from eegloom_recordings.readers import Opened, ReadOptions
from eegloom_recordings.text import decode
from eegloom_timing import Runs, about_the_recording, event_columns, events_from, interpreted

_DTYPES = {"0": "<i2", "7": "<i4"}
_LEAST_PAUSE = 0.5  # seconds: less is the drift between Persyst's clock and the amplifier's
_DAY = 86_400  # seconds
_BLOCK = 2**16  # samples

Number = TypeVar("Number", int, float)


def open_persyst(path: Path, options: ReadOptions) -> Opened:
    """Open a recording. Its comments are events, and a jump in its SampleTimes is a gap."""
    sections = _read_sections(path)
    info = {key.lower(): value for key, value in _split_pairs(sections.get("fileinfo", []))}
    if "file" not in info:
        raise DataError("It is not a Persyst layout, or is damaged. Export it again.")
    dtype = _DTYPES.get(info.get("datatype", "0"))
    if dtype is None or info.get("filetype", "interleaved").lower() != "interleaved":
        raise DataError("Only interleaved samples of 16 or 32 bits are read. Export it as EDF.")
    count = _read_number(info.get("waveformcount", ""), int, "WaveformCount")
    sfreq = _read_number(info.get("samplingrate", ""), float, "SamplingRate")
    gain = _read_number(info.get("calibration", ""), float, "Calibration")
    offset = _read_number(info.get("headerlength", "0"), int, "HeaderLength")
    samples = path.with_name(PureWindowsPath(info["file"]).name)
    record_input(samples)
    if not samples.is_file():
        raise DataError(f"The file of its samples, {samples.name}, is missing. Put it beside it.")
    frame = count * np.dtype(dtype).itemsize
    length, spare = divmod(samples.stat().st_size - offset, max(frame, 1))
    if count < 1 or length < 1:
        raise DataError(f"{samples.name} holds no samples. Copy it again.")
    if spare:
        warn(f"{samples} is cut off inside a sample, and the {length} before it are read.")
    names = _read_names(sections.get("channelmap", []), count)
    places = choose(names, options)

    def read(rows: list[int], start: int, stop: int) -> Array:
        data = np.empty((len(rows), stop - start))
        for first in range(start, stop, _BLOCK):
            size = min(_BLOCK, stop - first)
            block = np.fromfile(samples, dtype, size * count, offset=offset + first * frame)
            data[:, first - start : first - start + size] = block.reshape(size, count).T[rows]
        data *= gain
        return data

    events = _read_comments(sections.get("comments", []))
    if options.label_column or options.event_column:
        [(name, row)] = event_columns(names, options).items()
        runs = Runs.scan(lambda start, stop: read([row], start, stop)[0], length)
        runs = runs.rounded(min(abs(gain), 0.3) if options.label_column else 0.5)
        events = about_the_recording(events) + events_from({name: runs}, sfreq, options)
    header = Signal(np.zeros((len(places), 1)), sfreq, places, unit="uV", events=events)
    times = _read_sample_times(sections.get("sampletimes", []))
    start = (times[0][1] - times[0][0] / sfreq) % _DAY if times else None
    gaps = [gap for gap in _find_pauses(times, sfreq) if 0 < gap[0] < length / sfreq]
    header = header.replace(gaps=gaps, clock=RecordingClock(start))
    return interpreted(Opened(header, length, partial(read, list(places.values()))))


def _read_sections(path: Path) -> dict[str, list[str]]:
    """Return the lines of each section, by its title in lower case."""
    text = decode(path.read_bytes())
    sections: dict[str, list[str]] = {}
    lines: list[str] = []
    for line in filter(None, map(str.strip, text.splitlines())):
        if title := re.fullmatch(r"\[(.*)\]", line):
            lines = sections.setdefault(title[1].lower(), [])
        else:
            lines.append(line)
    return sections


def _split_pairs(lines: list[str]) -> list[tuple[str, str]]:
    parts = (line.partition("=") for line in lines)
    return [(key.strip(), value.strip()) for key, _, value in parts]


def _read_number(text: str, kind: Callable[[str], Number], what: str) -> Number:
    try:
        return kind(text)
    except ValueError:
        raise DataError(f"Its {what} is {text!r}, not a number. Export it again.") from None


def _read_names(lines: list[str], count: int) -> list[str]:
    """Return the channels' names. Each line has a name and a channel number, counted from 1."""
    names = numbered(count)
    for name, text in _split_pairs(lines):
        number = _read_number(text, int, f"channel {name}")
        if not 0 < number <= count:
            raise DataError(f"It calls {name} channel {number}, but has {count}. Export it again.")
        names[number - 1] = re.sub(r"(?i)-ref$", "", name)
    return names


def _read_comments(lines: list[str]) -> list[Event]:
    """Return the events. A line has an onset, a duration, two codes and then free text."""
    events = []
    for line in lines:
        cells = line.split(",", 4)
        if len(cells) < 5:
            raise DataError(f"Its comment {line!r} is not whole. Correct it, or export it again.")
        onset, duration = (_read_number(cell, float, "comment's time") for cell in cells[:2])
        events.append(Event(onset, cells[4].strip(), duration))
    return events


def _read_sample_times(lines: list[str]) -> list[tuple[float, float]]:
    """Return pairs of a sample's index and its time of day."""
    return [
        (_read_number(sample, float, "SampleTimes"), _read_number(time, float, "SampleTimes"))
        for sample, time in _split_pairs(lines)
    ]


def _find_pauses(times: list[tuple[float, float]], sfreq: float) -> list[tuple[float, float]]:
    """Return the onset and duration of each pause."""
    losses = [
        (sample / sfreq, (now - then - (sample - before) / sfreq) % _DAY)
        for (before, then), (sample, now) in pairwise(times)
    ]
    return [(onset, lost) for onset, lost in losses if _LEAST_PAUSE < lost < _DAY - _LEAST_PAUSE]
