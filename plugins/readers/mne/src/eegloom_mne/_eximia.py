"""Nexstim's eXimia."""

from pathlib import Path

import mne

from eegloom.plugin import Event, warn
from eegloom_mne._channels import Channels
from eegloom_mne._raw import open_raw, read_runs
from eegloom_recordings.readers import Opened, ReadOptions

_EXIMIA_FRAME = 128  # bytes: 64 channels of 16 bits
_EXIMIA_TRIGGERS = ("GateIn", "Trig1", "Trig2")
_TRIGGER_VOLTS = 1.0  # above the noise of an input at rest, and below any logic level


def open_eximia(path: Path, options: ReadOptions) -> Opened:
    """Open a file of bare samples. Each rise of a trigger input's voltage is an event."""
    if path.stat().st_size % _EXIMIA_FRAME:
        warn(f"{path} is cut off inside a sample, and those before it are read.")
    raw = mne.io.read_raw_eximia(path, verbose="error")
    events = []
    for name in _EXIMIA_TRIGGERS:
        runs = read_runs(raw, raw.ch_names.index(name), _TRIGGER_VOLTS)
        rises = runs.starts[runs.values & (runs.starts > 0)]
        events += [Event(onset, name) for onset in (rises / raw.info["sfreq"]).tolist()]
    # MNE calibrates the EEG in microvolts, 0.076 to a count, and then calls them volts.
    unit = "uV" if raw.info["chs"][-1]["cal"] > 1e-4 else "V"
    return open_raw(raw, options, channels=Channels(raw, options, unit=unit), events=events)
