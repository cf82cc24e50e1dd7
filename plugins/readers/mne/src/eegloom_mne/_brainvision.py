"""BrainVision: a header, which names a file of samples and a file of markers."""

import re
from pathlib import Path, PureWindowsPath

import mne

from eegloom.plugin import DataError, Opened, ReadOptions, warn
from eegloom_mne._raw import open_raw

_LONGEST_HEADER = 2**24  # bytes
_MOST_CHANNELS = 2**16


def open_brainvision(path: Path, options: ReadOptions) -> Opened:
    """The recording. A new segment after the first is a gap."""
    with path.open("rb") as file:
        header = file.read(_LONGEST_HEADER)
    channels = _entry(header, "NumberOfChannels")
    if not (_entry(header, "DataFile") and channels.isdigit() and int(channels) < _MOST_CHANNELS):
        raise DataError("It is not a BrainVision header, or is damaged. Export it again.")
    samples = _companion(path, _entry(header, "DataFile"), "samples")
    files, listed = {"data_fname": str(samples.absolute())}, b""
    if name := _entry(header, "MarkerFile"):
        markers = _companion(path, name, "markers")
        files["marker_fname"], listed = str(markers.absolute()), markers.read_bytes()
        if not listed.strip():
            warn(f"{markers} is empty, so the recording has no events. Copy it again.")
    raw = mne.io.read_raw_brainvision(path, overrides=files, verbose="error")
    claimed = _entry(header, "DataPoints")
    if claimed.isdigit() and int(claimed) > raw.n_times:
        shortfall = f"{samples} is cut off: it holds {raw.n_times} of {claimed} samples"
        if _entry(header, "DataOrientation").upper() == "VECTORIZED":
            raise DataError(f"{shortfall}, stored a channel at a time. Copy it again.")
        warn(f"{shortfall}, and those are read.")
    places = re.findall(rb"^Mk\d+=[^,]*,[^,]*,(\d+)", listed, re.MULTILINE)
    if beyond := sum(int(place) > raw.n_times + 1 for place in places):
        warn(f"{path} has {beyond} markers past the end of its samples. They are left out.")
    return open_raw(raw, options)


def _entry(header: bytes, key: str) -> str:
    match = re.search(rf"^{key}\s*=(.*)".encode(), header, re.MULTILINE | re.IGNORECASE)
    value = match[1].strip() if match else b""
    try:
        return value.decode()
    except UnicodeDecodeError:
        return value.decode("latin-1")


def _companion(header: Path, name: str, what: str) -> Path:
    """The file that a header names, unless the files have since been renamed together."""
    named = header.parent / PureWindowsPath(name.replace("$b", header.stem)).name
    own = header.with_suffix(named.suffix)
    if own.is_file() and not (named.is_file() and own.samefile(named)):
        warn(
            f"{header} names {named.name} for its {what}, but seems to have been renamed, so "
            f"{own.name} is read. If that is wrong, give the header another name."
        )
        return own
    for path in (header.parent / name, named):
        if path.is_file():
            return path
    for path in header.parent.iterdir():  # Windows takes no notice of letter case
        if path.name.lower() == named.name.lower():
            return path
    raise DataError(
        f"The file of its {what}, {named.name}, is missing. Put it beside the header; "
        "if the files have been renamed, correct the name in the header too."
    )
