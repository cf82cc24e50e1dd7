"""Compumedics' Curry."""

import math
import re
from pathlib import Path

import mne

from eegloom.plugin import DataError, Signal, listing
from eegloom_channels import is_voltage
from eegloom_mne._channels import Channels
from eegloom_mne._epochs import convert_epochs
from eegloom_mne._libraries import require
from eegloom_mne._raw import open_raw
from eegloom_recordings.readers import Opened, ReadOptions
from eegloom_recordings.text import decode


def open_curry(path: Path, options: ReadOptions) -> Opened | Signal:
    """Open Curry 7 (.dat) or a later version (.cdt), with the parameter file beside it."""
    headers = [path.with_suffix(suffix) for suffix in (".cdt.dpa", ".cdt.dpo", ".dap")]
    header = next(filter(Path.is_file, headers), None)
    if header is None:
        names = listing(each.name for each in headers)
        raise DataError(f"Its parameters are missing. Put one of these beside it: {names}.")
    parameters = decode(header.read_bytes())

    def entry(key: str) -> str:
        """Return a parameter. Early versions write DATA_UNIT for DataUnit."""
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
        return convert_epochs(mne.io.read_raw_curry(path, verbose="error"), options, tmin)
    raw = mne.io.read_raw_curry(path, verbose="error")
    # MNE turns microvolts into volts, and leaves any other unit as it is.
    unit = entry("Data Unit")
    if unit == "uV" or not is_voltage(unit):
        unit = "V"
    return open_raw(raw, options, channels=Channels(raw, options, unit=unit))
