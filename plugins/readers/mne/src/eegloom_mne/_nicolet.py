"""Nicolet's .data, which a .head describes."""

import re
from pathlib import Path

import mne

from eegloom.plugin import DataError
from eegloom_mne._libraries import quiet
from eegloom_mne._raw import open_raw
from eegloom_recordings.readers import Opened, ReadOptions
from eegloom_recordings.text import decode


def open_nicolet(path: Path, options: ReadOptions) -> Opened:
    """Open a .data file, with the .head file beside it."""
    header = path.with_suffix(".head")
    entries = dict(re.findall(r"(\w+)=(.*\S)", decode(header.read_bytes())))
    names = entries.get("elec_names", "")
    # MNE checks neither of these, and would give the wrong samples.
    if entries.get("num_channels") != str(names.count(",") + 1) or not names.endswith("]"):
        raise DataError(f"{header.name} is damaged: it does not name each channel. Copy it again.")
    if entries.get("sample_bytes", "2") != "2":
        raise DataError("Only samples of 2 bytes are read. Export it as EDF.")
    with quiet():
        raw = mne.io.read_raw_nicolet(path, "eeg", verbose="error")
    return open_raw(raw, options)
