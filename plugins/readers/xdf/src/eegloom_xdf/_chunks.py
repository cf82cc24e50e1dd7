"""Loads the streams with pyxdf, from as much of the file as is intact."""

import io
import logging
import re
from pathlib import Path
from typing import IO, Any

from eegloom.plugin import DataError, Signal, warn
from eegloom_recordings.readers import ReadOptions
from eegloom_timing import report_lost_events

_HEADER, _SAMPLES = 2, 3  # kinds of chunk


def load_streams(path: Path, options: ReadOptions) -> list[Any]:
    """Return the streams, with their timestamps on one clock."""
    import pyxdf

    size = path.stat().st_size
    Signal.require_room(size / 8)
    logger = logging.getLogger("pyxdf.pyxdf")
    faults = []

    def keep_quiet(record: logging.LogRecord) -> bool:
        faults.append(record.levelno >= logging.ERROR)
        return False

    with path.open("rb") as file:
        if file.read(4) != b"XDF:":
            raise DataError("It does not begin as an XDF file does. Check what wrote it.")
        intact = _count_intact_bytes(file, size)
        if intact < size:
            warn(f"{path} is cut off or damaged: the first {intact:,} of {size:,} bytes are read.")
        file.seek(0)
        logger.addFilter(keep_quiet)
        try:
            content = file if intact == size else io.BytesIO(file.read(intact))
            streams, _ = pyxdf.load_xdf(content, dejitter_timestamps=False)
        finally:
            logger.removeFilter(keep_quiet)
    if any(faults):
        # The timestamps show a gap in the EEG, but nothing shows a marker that was skipped.
        report_lost_events(f"{path.name} has damaged parts that cannot be read", options)
    return list(streams)


def _count_intact_bytes(file: IO[bytes], size: int) -> int:
    """Return the offset of the first chunk that claims more data than it holds."""
    channels: dict[bytes, int] = {}
    while (start := file.tell()) < size:
        length = _read_length(file)
        end = file.tell() + length
        if length < 2 or end > size:
            return start
        kind, stream = int.from_bytes(file.read(2), "little"), file.read(4)
        if kind == _HEADER:
            count = re.search(rb"<channel_count>\s*(\d{1,5})\s*<", file.read(max(length - 6, 0)))
            if count is None:
                return start
            channels[stream] = int(count[1])
        elif (
            kind == _SAMPLES
            and not 0 <= _read_length(file) * (channels.get(stream, size) + 1) <= length
        ):
            return start
        file.seek(end)
    return size


def _read_length(file: IO[bytes]) -> int:
    """Read a variable-length integer. Return -1 if its first byte is not a valid width."""
    width = int.from_bytes(file.read(1))
    return int.from_bytes(file.read(width), "little") if width in (1, 4, 8) else -1
