"""Names the columns of Enobio's tables from their .info file, and OpenSignals' from its JSON."""

import json
import re
from pathlib import Path

from eegloom.plugin import DataError, record_input
from eegloom_channels import numbered
from eegloom_recordings.text import decode
from eegloom_text._devices import Device
from eegloom_text._files import get_extension, is_compressed
from eegloom_text._head import Head

_OPENSIGNALS = re.compile(rb"# OpenSignals Text File[^\r\n]*\s+# *(\{[^\r\n]*)\s+# EndOfHeader")
_ENOBIO_CAPS = (8, 20, 32)  # channels


def read_description(path: Path, beginning: bytes, head: Head) -> tuple[Device, Head] | None:
    """Return the device and the head with named columns, or None for any other table."""
    if get_extension(path) == ".easy":
        return _describe_enobio(path, head)
    if match := _OPENSIGNALS.match(beginning):
        return _describe_opensignals(match[1], head._replace(skip=len(match[0].splitlines())))
    return None


def _describe_enobio(path: Path, head: Head) -> tuple[Device, Head]:
    """Name the columns: the EEG, any accelerometer axes, the marker and the timestamp."""
    info = (path.with_suffix("") if is_compressed(path) else path).with_suffix(".info")
    text = ""
    if info.is_file():
        record_input(info)
        text = decode(info.read_bytes())
    montage = re.search(r"EEG montage:((\s*Channel \d+:.*)+)", text, re.IGNORECASE)
    names = [name.strip() for name in re.findall(r":(.*)", montage[1] if montage else "")]
    if not names:
        names = numbered(next((n for n in _ENOBIO_CAPS if head.width - n in (2, 5)), 0))
    if not 0 < len(names) <= head.width - 2:
        raise DataError(
            f"Its {head.width} columns cannot be named without the {info.name} that was recorded "
            "with it. Put that file beside it."
        )
    others = [f"accelerometer {n}" for n in range(1, head.width - len(names) - 1)]
    rate = re.findall(r"EEG (sampling rate: *[\d.]+)", text, re.IGNORECASE)
    unit = re.search(r"EEG units: *(\w+)", text, re.IGNORECASE)
    head = head._replace(names=[*names, *others, "marker", "timestamp"], notes=rate)
    return Device("Enobio", unit=unit[1] if unit else "nV"), head


def _describe_opensignals(description: bytes, head: Head) -> tuple[Device, Head]:
    """Name the columns of a BITalino or biosignalsplux file. Raw counts have no unit."""
    devices = list(json.loads(description).values())
    if len(devices) != 1:
        raise DataError(f"It holds {len(devices)} devices. Save each in a file of its own.")
    [device] = devices
    columns, sensors = device["column"], device["sensor"]
    # The sensors' columns come last, after the counter and the digital lines.
    kinds = dict(zip(columns[len(columns) - len(sensors) :], sensors, strict=True))
    eeg = [name for name, kind in kinds.items() if kind.upper().startswith("EEG")]
    eeg = eeg or [name for name, kind in kinds.items() if kind.upper() == "RAW"]
    names = ["counter" if name == "nSeq" else name for name in columns]
    head = head._replace(names=names, units=[], notes=[f"fs: {device['sampling rate']}"])
    # OpenSignals converts only the channels whose sensor it knows.
    is_converted = device.get("convertedValues") and all(kinds[n].upper() != "RAW" for n in eeg)
    pattern = "|".join(map(re.escape, eeg))
    return Device("OpenSignals", unit="uV" if is_converted else "", eeg=pattern), head
