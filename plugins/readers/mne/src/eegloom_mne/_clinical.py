"""The formats of clinical systems: Nihon Kohden and Nicolet."""

import re
from pathlib import Path

import mne

from eegloom.plugin import DataError, warn
from eegloom_channels import names_an_electrode
from eegloom_mne._channels import Channels
from eegloom_mne._libraries import quiet
from eegloom_mne._raw import annotations_of, open_raw
from eegloom_recordings.readers import Opened, ReadOptions
from eegloom_recordings.text import decode


def open_nihon_kohden(path: Path, options: ReadOptions) -> Opened:
    """The .EEG file, with the events of the .LOG and the names of the .21E beside it."""
    for suffix, loss in ((".LOG", "no events"), (".21E", "the maker's default channel names")):
        if not path.with_suffix(suffix).is_file():
            warn(f"{path} has no {path.stem}{suffix} beside it, so it has {loss}.")
    raw = mne.io.read_raw_nihon(path, encoding="latin-1", verbose="error")
    # MNE takes any name with a capital Z in it for something else, even FZ, CZ and PZ.
    eeg = [
        kind == "eeg" or (name.endswith("Z") and len(name) > 1 and names_an_electrode(name))
        for name, kind in zip(raw.ch_names, raw.get_channel_types(), strict=True)
    ]
    events = [
        event._replace(label=decode(event.label.encode("latin-1"))) for event in annotations_of(raw)
    ]
    return open_raw(raw, options, channels=Channels(raw, options, eeg), events=events)


def open_nicolet(path: Path, options: ReadOptions) -> Opened:
    """The .data file, which the .head file beside it describes."""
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
