"""BCI2000: a text header, and then each sample's channels and its state vector.

MNE's reader omits the channels' names and gains and most of the states, so it is not used.
"""

import re
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import unquote

import numpy as np
from numpy.typing import NDArray

from eegloom.plugin import Array, DataError, Signal, warn
from eegloom_channels import choose, find, microvolt_factors, numbered
from eegloom_recordings.readers import Opened, ReadOptions
from eegloom_timing import Runs, events_from

_DTYPES = {"int16": "<i2", "int32": "<i4", "float32": "<f4"}
_EVENT_STATES = ("StimulusCode", "TargetCode")  # of the P300 and of the cursor tasks
_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)(.*)")
_LONGEST_HEADER = 2**26  # bytes
_BLOCK = 2**16  # samples


class _State(NamedTuple):
    """The position and length of a state in the state vector, in bits."""

    start: int
    length: int


class _File:
    """The parameters, states and samples of a file."""

    def __init__(self, path: Path) -> None:
        with path.open("rb") as file:
            sizes = dict(re.findall(r"(\w+)=\s*(\S+)", file.readline(1024).decode("latin-1")))
            keys = ("HeaderLen", "SourceCh", "StatevectorLen")
            dtype = _DTYPES.get(sizes.get("DataFormat", "int16"))
            if dtype is None or not all(sizes.get(key, "").isdigit() for key in keys):
                raise DataError("Its first line is damaged. Export or copy it again.")
            self._offset, self.count, vector = (int(sizes[key]) for key in keys)
            file.seek(0)
            header = file.read(min(self._offset, _LONGEST_HEADER)).decode("latin-1")
        self._path = path
        self._frame = np.dtype([("signal", dtype, (self.count,)), ("states", "u1", (vector,))])
        self.length, spare = divmod(path.stat().st_size - self._offset, self._frame.itemsize or 1)
        if self.length < 1 or not self.count:
            raise DataError("It is cut off before its first sample. Copy it again.")
        if spare:
            warn(f"{path} is cut off inside a sample, and the {self.length} before it are read.")
        states, _, parameters = header.partition("[ Parameter Definition ]")
        rows = re.findall(r"^(\w+) (\d+) \S+ (\d+) (\d+)\s*$", states, re.MULTILINE)
        self.states = {
            name: _State(8 * int(byte) + int(bit), int(length)) for name, length, byte, bit in rows
        }
        self._parameters = dict(re.findall(r"^\S+ \S+ (\w+)= *(.*)", parameters, re.MULTILINE))

    def value(self, name: str) -> str:
        """Return a parameter's value, or "" if it is absent."""
        return next(iter(self._parameters.get(name, "").split()), "")

    def each_channel(self, name: str) -> list[str] | None:
        """Return a list parameter's value for each channel, or None if it has too few.

        The values follow either the length of the list or its labels in braces.
        """
        text = self._parameters.get(name, "").strip()
        if text.startswith("{"):
            labels, _, rest = text[1:].partition("}")
            length, values = str(len(labels.split())), rest.split()
        else:
            length, *values = text.split() or [""]
        if not length.isdigit() or min(int(length), len(values)) < self.count:
            return None
        return ["" if value == "%" else unquote(value, "latin-1") for value in values[: self.count]]

    def frames(self, start: int, stop: int) -> NDArray[Any]:
        """Read some samples. Each has the fields `signal` and `states`."""
        offset = self._offset + start * self._frame.itemsize
        return np.fromfile(self._path, self._frame, stop - start, offset=offset)

    def runs(self, name: str) -> Runs:
        """Return a state's values, run-length encoded."""
        first, length = self.states[name]

        def read(start: int, stop: int) -> NDArray[np.int64]:
            content = self.frames(start, stop)["states"][:, first // 8 : (first + length + 7) // 8]
            whole = content @ 256 ** np.arange(content.shape[1], dtype=np.int64)
            return np.asarray((whole >> first % 8) & (2**length - 1))

        return Runs.scan(read, self.length, _BLOCK)


def open_bci2000(path: Path, options: ReadOptions) -> Opened:
    """Open a recording. Any state can be named as the column of events or of labels."""
    file = _File(path)
    sfreq, prefix = _parse_quantity(file.value("SamplingRate"), "SamplingRate")
    if prefix == "kHz":
        sfreq *= 1000
    names = file.each_channel("ChannelNames") or numbered(file.count)
    places = choose(names, ReadOptions(channels=options.channels))
    rows = list(places.values())
    gains, units = np.ones((len(rows), 1)), [""] * len(rows)
    if written := file.each_channel("SourceChGain"):
        for index, row in enumerate(rows):
            gains[index], unit = _parse_quantity(written[row], "SourceChGain")
            units[index] = unit.replace("mu", "u") or "uV"  # a bare gain gives microvolts
    offsets = np.zeros((len(rows), 1))
    if written := file.each_channel("SourceChOffset"):
        offsets[:, 0] = [_parse_quantity(written[row], "SourceChOffset")[0] for row in rows]
    factors, result = microvolt_factors(places, units, options)

    def read(start: int, stop: int) -> Array:
        data = np.empty((len(rows), stop - start))
        for first in range(start, stop, _BLOCK):
            block = file.frames(first, min(first + _BLOCK, stop))["signal"]
            data[:, first - start : first - start + len(block)] = block[:, rows].T
        data -= offsets
        data *= gains * factors
        return data

    states = [name for name in _EVENT_STATES if name in file.states]
    if asked := options.label_column or options.event_column:
        states = [list(file.states)[find(list(file.states), asked)]]
    found = (events_from({name: file.runs(name)}, sfreq, options) for name in states)
    events = next(filter(None, found), [])
    header = Signal(np.zeros((len(rows), 1)), sfreq, places, unit=result, events=events)
    return Opened(header, file.length, read)


def _parse_quantity(text: str, parameter: str) -> tuple[float, str]:
    """Split a value such as `256Hz` or `0.1muV` into its number and its unit."""
    if not (match := _QUANTITY.fullmatch(text)):
        raise DataError(f"Its {parameter} is {text!r}, which is not a number. Export it again.")
    return float(match[1]), match[2]
