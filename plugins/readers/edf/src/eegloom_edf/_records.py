"""The data records that EDF, BDF and GDF have in common."""

import math
import re
from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import lru_cache
from itertools import accumulate
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from eegloom.plugin import Array, DataError, Event, warn
from eegloom_recordings.text import decode
from eegloom_timing import Runs

INT24 = "V3"
_FILTER = re.compile(rb"\b([hl])pf? *[:=]? *(\d*[.,]?\d+) *(k?hz|m?s|)")
_BLOCK = 2**24  # bytes of the file that are mapped at a time


class Channel(NamedTuple):
    """A signal's entry in the header.

    Attributes:
        size: The number of its samples in one record.
        edges: Its high-pass and low-pass cutoffs in hertz, or 0 where none is stated.
        offset: The number of bytes before it in a record.
    """

    name: str
    unit: str
    size: int
    dtype: str
    physical: tuple[float, float]
    digital: tuple[float, float]
    edges: tuple[float, float] = (0, 0)
    offset: int = 0

    @property
    def width(self) -> int:
        """The number of its bytes in one record."""
        return self.size * np.dtype(self.dtype).itemsize

    def calibration(self) -> tuple[float, float]:
        """Return the gain and the offset that convert a stored number to the channel's unit."""
        (low, high), (least, most) = self.physical, self.digital
        if least == most or not math.isfinite(low + high + least + most):
            raise DataError(f"Its header gives {self.name} no range. Leave it out (--channels).")
        gain = (high - low) / (most - least)
        return gain, low - gain * least

    def stored(self, block: NDArray[np.uint8]) -> NDArray[Any]:
        """Return its digital values in a block of records, with a row for each record."""
        content = block[:, self.offset : self.offset + self.width]
        if self.dtype != INT24:
            return content.view(self.dtype)
        padded = np.zeros((len(block), self.size, 4), np.uint8)
        padded[..., 1:] = content.reshape(len(block), -1, 3)
        return np.asarray(padded.view("<i4")[..., 0] >> 8)


class Records:
    """The complete records of a file, which are read on demand. Each lasts `seconds`."""

    def __init__(
        self, path: Path, offset: int, channels: Sequence[Channel], claimed: int, seconds: float
    ) -> None:
        widths = [channel.width for channel in channels]
        if min(widths) < 0 or not sum(widths) or not 0 <= seconds < np.inf:
            raise make_header_error("the size or the duration of its records is impossible")
        present = max(path.stat().st_size - offset, 0) // sum(widths)
        if not present:
            raise DataError("It is cut off before the end of its first record. Copy it again.")
        if claimed > present:
            warn(
                f"{path} is cut off: its header claims {claimed * seconds:g} s, "
                f"and the {present * seconds:g} s that exist are read."
            )
        self._path, self._offset, self._width = path, offset, sum(widths)
        self._length = min(claimed, present) if claimed > 0 else present
        self.channels = [
            channel._replace(offset=before)
            for channel, before in zip(channels, accumulate(widths, initial=0), strict=False)
            if channel.size
        ]
        self.seconds = seconds
        self.end, self._present = offset + self._length * self._width, present
        self.start: datetime | None = None
        self.events: list[Event] = []
        self.lacks_events = False  # because the file is cut off
        self.gaps: list[tuple[float, float]] = []

    def __len__(self) -> int:
        return self._length

    @property
    def names(self) -> list[str]:
        return [channel.name for channel in self.channels]

    def include_uncounted(self) -> int:
        """Include any records beyond the header's count, and return how many there are.

        A recorder that is stopped abruptly leaves its count too low. Records of zero bytes at the
        end are only reserved space, and are not included.
        """
        claimed = self._length
        for start, block in self.blocks(claimed, self._present):
            if len(filled := np.flatnonzero(block.any(axis=1))):
                self._length = start + int(filled[-1]) + 1
        return self._length - claimed

    def take(self, names: Sequence[str]) -> list[Channel]:
        """Remove the channels that have these names, and return them."""
        taken = [channel for channel in self.channels if channel.name in names]
        self.channels = [channel for channel in self.channels if channel.name not in names]
        return taken

    def rate(self, channel: Channel) -> float:
        """Return a channel's sampling rate."""
        if not self.seconds:
            raise make_header_error("its records last no time")
        return float(f"{channel.size / self.seconds:.12g}")

    def blocks(self, first: int, last: int) -> Iterator[tuple[int, NDArray[np.uint8]]]:
        """Yield the records from `first` up to `last` in blocks, each with its first index.

        A block has a row of bytes for each record. It is memory-mapped, so only the pages that are
        used are read, and they are released with the block.
        """
        step = max(_BLOCK // self._width, 1)
        with self._path.open("rb") as file:
            for start in range(first, last, step):
                shape = (min(step, last - start), self._width)
                offset = self._offset + start * self._width
                yield start, np.asarray(np.memmap(file, np.uint8, "r", offset, shape))

    def samples(self, channels: Sequence[Channel], first: int, last: int) -> Array:
        """Read channels of one rate in their physical units, as (channels, samples)."""
        data = np.empty((len(channels), last - first, channels[0].size))
        for start, block in self.blocks(first, last):
            for channel, row in zip(channels, data, strict=True):
                gain, offset = channel.calibration()
                part = row[start - first : start - first + len(block)]
                part[:] = channel.stored(block)
                if gain != 1:
                    part *= gain
                if offset:
                    part += offset
        return data.reshape(len(channels), -1)

    def runs(self, channel: Channel) -> Runs:
        """Return a channel's digital values, run-length encoded."""

        def read(start: int, stop: int) -> NDArray[Any]:
            blocks = self.blocks(start // channel.size, stop // channel.size)
            return np.concatenate([channel.stored(block).flatten() for _, block in blocks])

        whole_records = max(2**20 // channel.size, 1) * channel.size
        return Runs.scan(read, len(self) * channel.size, whole_records)


def read_header(path: Path, size: int) -> bytes:
    """Return the first `size` bytes of a file. A shorter file is refused."""
    if path.stat().st_size < size:
        raise DataError("It is cut off inside its header. Copy it again.")
    with path.open("rb") as file:
        return file.read(size)


def split_field(header: bytes, count: int, start: int, width: int) -> list[bytes]:
    """Return one header field for every channel. `start` is the field's offset for one channel."""
    first = 256 + start * count
    return [header[at : at + width] for at in range(first, first + count * width, width)]


@lru_cache(maxsize=1024)
def decode_field(content: bytes) -> str:
    """Decode a field of the header, or an annotation."""
    return decode(content.partition(b"\0")[0].strip())


@lru_cache(maxsize=256)
def parse_filter_edges(field: bytes) -> tuple[float, float]:
    """Return the cutoffs in a field such as `HP:0.1Hz LP:75Hz N:50Hz`. A missing one is 0."""
    edges = {}
    for kind, number, unit in _FILTER.findall(field.lower()):
        if unit in (b"", b"hz", b"khz"):  # and not a time constant in seconds
            edges[kind] = float(number.replace(b",", b".")) * (1000 if unit == b"khz" else 1)
    return edges.get(b"h", 0), edges.get(b"l", 0)


def make_header_error(fault: str) -> DataError:
    """Return the error for a header that cannot be right."""
    return DataError(f"Its header is damaged: {fault}. Export or copy it again.")
