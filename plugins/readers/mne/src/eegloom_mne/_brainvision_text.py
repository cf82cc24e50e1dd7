"""Parses BrainVision's header and markers, including the ways in which programs misuse them.

MNE decodes markers in the computer's own code page and fails on an unescaped comma, so it is not
used for them.
"""

import re
from collections import Counter
from datetime import UTC, datetime
from pathlib import Path

import numpy as np

from eegloom.plugin import DataError, Event, Signal
from eegloom_channels import is_voltage, microvolt_factors
from eegloom_recordings.readers import ReadOptions
from eegloom_recordings.text import decode
from eegloom_timing import with_bad_spans

# Type, description, position, length, channel and perhaps a date. A comma in a description should
# be written \1, but MNE's export leaves it as it is, in a marker of the type Comment.
_COMMENT = re.compile(r"(Comment),(.*?),(\d+),(\d+),\d+(?:,\d{14,})?")
_MARKER = re.compile(r"([^,]*),([^,]*), *(-?\d+) *, *(\d*).*")
_CHANNEL = re.compile(r"^(Ch\d+=)([^,\r\n]*)(,[^,\r\n]*,[^,\r\n]*)(?:,([^,\r\n]*))?", re.MULTILINE)
_UNITS = {1e6: "V", 1e3: "mV", 1.0: "uV", 1e-3: "nV"}  # as MNE knows them, by their microvolts


def read_markers(path: Path, sfreq: float) -> list[Event]:
    """Return the markers, each named by its type and description, as `Stimulus/S  1`."""
    text = decode(path.read_bytes())
    if text.strip() and "[marker infos]" not in text.lower() and "Marker File" not in text:
        raise DataError(f"{path.name} is not a file of markers, or is damaged. Export it again.")
    events = []
    for name, line in re.findall(r"^(Mk\d+)=(.*)", text, re.MULTILINE):
        match = _COMMENT.fullmatch(line.strip()) or _MARKER.fullmatch(line.strip())
        if match is None:
            raise DataError(f"{name} in {path.name} has no position. Mend or remove that line.")
        label = f"{match[1]}/{match[2]}".replace(r"\1", ",")
        events.append(Event((int(match[3]) - 1) / sfreq, label, int(match[4] or 0) / sfreq))
    return sorted(set(events))


def read_start(path: Path) -> datetime | None:
    """Return the start time in the first New Segment marker, or None."""
    match = re.search(
        rb"^Mk\d+=New Segment,[^,]*,1,\d*,\d*,(\d{20})", path.read_bytes(), re.MULTILINE
    )
    try:
        written = match[1].decode() if match else ""
        return datetime.strptime(written, "%Y%m%d%H%M%S%f").replace(tzinfo=UTC)  # as MNE wants it
    except ValueError:
        return None


def read_marker_file(path: Path, sfreq: float) -> Signal:
    """Read an --events-file. Its positions are at the rate of its own header, if that exists."""
    header = path.with_suffix(".vhdr")
    if header.is_file():
        stated = re.search(
            r"^SamplingInterval\s*=\s*(\d+\.?\d*)", decode(header.read_bytes()), re.MULTILINE
        )
        if stated and float(stated[1]):
            sfreq = 1e6 / float(stated[1])
    # The first segment's marker is not a join.
    events = [
        e for e in read_markers(path, sfreq) if e.onset > 0 or not e.label.startswith("New Seg")
    ]
    events = [e._replace(duration=0.0) if e.label.startswith("New Seg") else e for e in events]
    return Signal(np.empty((0, 1, 1)), sfreq, events=with_bad_spans(events, sfreq))


def mend_header(text: str) -> str:
    """Respell each voltage unit for MNE, and add #2 to the second use of a channel's name."""
    uses: Counter[str] = Counter()

    def mended(match: re.Match[str]) -> str:
        key, name, middle, unit = match.groups()
        uses[name] += 1
        if uses[name] > 1:
            name = f"{name}#{uses[name]}"
        if unit is None:
            return f"{key}{name}{middle}"
        if is_voltage(unit) and unit != "µV":
            factors, _ = microvolt_factors([name], [unit], ReadOptions())
            unit = _UNITS[factors.item()]
        return f"{key}{name}{middle},{unit}"

    # Other sections have lines that begin in the same way.
    section = re.compile(r"^\[Channel Infos\].*?(?=^\[|\Z)", re.MULTILINE | re.DOTALL)
    return section.sub(lambda found: _CHANNEL.sub(mended, found[0]), text)
