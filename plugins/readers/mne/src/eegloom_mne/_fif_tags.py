"""Finds what a FIF file holds and how it is split, from its tags and without importing MNE."""

import gzip
import re
import struct
from pathlib import Path
from typing import NamedTuple

from eegloom.plugin import DataError

_FILE_ID, _BLOCK_START, _BLOCK_END, _ROLE, _FILE_NAME = 100, 104, 105, 115, 118  # kinds of tag
_RAW, EPOCHS, EVENTS = {102, 112, 119}, 373, 361  # kinds of block
ANNOTATIONS = 3810
_NEXT_FILE = 2  # a role
_LONGEST_NAME = 4096  # bytes
# MNE names the parts a_raw.fif, a_raw-1.fif... or, for BIDS, a_split-01_eeg.fif, a_split-02_eeg.fif
_PART = re.compile(r"(.*)-(\d+)(\.fif(?:\.gz)?|\.gz)|(.*_split-)(\d+)(_.*)", re.IGNORECASE)


class Outline(NamedTuple):
    """The kinds of block in a file, and the name of the file that continues it, if one does."""

    blocks: set[int]
    continued_in: str | None

    @property
    def holds_raw(self) -> bool:
        """Whether it is a continuous recording."""
        return bool(self.blocks & _RAW) and EPOCHS not in self.blocks


def read_outline(path: Path) -> Outline:
    """Scan the tags of a file. Refuse it if a block is not closed."""
    blocks, depth, role, continued_in = set(), 0, 0, None
    with (gzip.open if path.suffix.lower() == ".gz" else open)(path, "rb") as file:
        if file.read(4) != _FILE_ID.to_bytes(4):
            raise DataError("It does not begin as a FIF file does. Check what wrote it.")
        file.seek(0)
        while len(tag := file.read(16)) == 16:
            kind, _, size, following = struct.unpack(">4i", tag)
            end = file.tell() + size
            if kind == _BLOCK_START:
                blocks.add(int.from_bytes(file.read(4)))
                depth += 1
            elif kind == _BLOCK_END:
                depth -= 1
            elif kind == _ROLE:
                role = int.from_bytes(file.read(4))
            elif kind == _FILE_NAME and role == _NEXT_FILE and 0 < size < _LONGEST_NAME:
                continued_in = re.split(r"[/\\]", file.read(size).decode("latin-1"))[-1]
            if size < 0 or following < 0:
                break
            file.seek(end)
    if depth > 0 or 0 < len(tag) < 16 or not blocks:
        raise DataError("It is cut off, or was not closed when it was recorded. Copy it again.")
    return Outline(blocks, continued_in)


def find_earlier_part(path: Path) -> Path | None:
    """Return the part of a split recording that comes before this file, or None."""
    if not (match := _PART.fullmatch(path.name)):
        return None
    if match[1] is None:
        name = f"{match[4]}{int(match[5]) - 1:02}{match[6]}"
    elif int(match[2]) == 1:
        name = match[1] + match[3]
    else:
        name = f"{match[1]}-{int(match[2]) - 1}{match[3]}"
    earlier = path.with_name(name)
    try:
        return earlier if read_outline(earlier).continued_in == path.name else None
    except (OSError, EOFError, DataError):  # it is absent, or reading it will report the error
        return None
