"""Compumedics' Curry and Nexstim's eXimia."""

import math
import re
from pathlib import Path

import mne

from eegloom.plugin import DataError, Event, Signal, listing, warn
from eegloom_channels import is_voltage
from eegloom_mne._channels import Channels
from eegloom_mne._epochs import from_epochs
from eegloom_mne._libraries import require
from eegloom_mne._raw import open_raw, runs_of
from eegloom_recordings.readers import Opened, ReadOptions
from eegloom_recordings.text import decode

_EXIMIA_FRAME = 128  # bytes: 64 channels of 16 bits
_EXIMIA_TRIGGERS = ("GateIn", "Trig1", "Trig2")
_TRIGGER_VOLTS = 1.0  # above the noise of an input at rest, and below any logic level


def open_curry(path: Path, options: ReadOptions) -> Opened | Signal:
    """The samples of Curry 7 (.dat) or later (.cdt), with the files of parameters beside them."""
    headers = [path.with_suffix(suffix) for suffix in (".cdt.dpa", ".cdt.dpo", ".dap")]
    header = next(filter(Path.is_file, headers), None)
    if header is None:
        names = listing(each.name for each in headers)
        raise DataError(f"Its parameters are missing. Put one of these beside it: {names}.")
    parameters = decode(header.read_bytes())

    def entry(key: str) -> str:
        """Early versions write DATA_UNIT for DataUnit."""
        pattern = "_?".join(key.split())
        match = re.search(rf"^\s*{pattern}\s*= *(\S*)", parameters, re.MULTILINE | re.IGNORECASE)
        return match[1] if match else ""

    if entry("Data Samp Order").upper() == "CHAN":
        raise DataError("It is stored a channel at a time, which is not read. Export it as EDF.")
    sizes = [entry(key) for key in ("Num Samples", "Num Channels", "Num Trials")]
    is_binary = entry("Data Format") in ("6", "FLOAT") and all(map(str.isdigit, sizes))
    if is_binary and path.stat().st_size < 4 * math.prod(map(int, sizes)):
        raise DataError(f"It is cut off: {header.name} claims {sizes[0]} samples. Copy it again.")
    require("curryreader", "Curry")
    if entry("Num Trials") not in ("", "0", "1"):
        require("pandas", "epoched Curry")
        tmin = float(entry("Trigger Offset Usec") or 0) / 1e6
        return from_epochs(mne.io.read_raw_curry(path, verbose="error"), options, tmin)
    raw = mne.io.read_raw_curry(path, verbose="error")
    # MNE turns microvolts into volts, and leaves any other unit as it is.
    unit = entry("Data Unit")
    if unit == "uV" or not is_voltage(unit):
        unit = "V"
    return open_raw(raw, options, channels=Channels(raw, options, unit=unit))


def open_eximia(path: Path, options: ReadOptions) -> Opened:
    """Bare samples. The trigger inputs are voltages, and each rise of one is an event."""
    if path.stat().st_size % _EXIMIA_FRAME:
        warn(f"{path} is cut off inside a sample, and those before it are read.")
    raw = mne.io.read_raw_eximia(path, verbose="error")
    events = []
    for name in _EXIMIA_TRIGGERS:
        runs = runs_of(raw, raw.ch_names.index(name), _TRIGGER_VOLTS)
        rises = runs.starts[runs.values & (runs.starts > 0)]
        events += [Event(onset, name) for onset in (rises / raw.info["sfreq"]).tolist()]
    # MNE calibrates the EEG in microvolts, 0.076 to a count, and then calls them volts.
    unit = "uV" if raw.info["chs"][-1]["cal"] > 1e-4 else "V"
    return open_raw(raw, options, channels=Channels(raw, options, unit=unit), events=events)
