"""The formats of clinical systems: Nihon Kohden, Persyst and Nicolet."""

import re
from itertools import pairwise
from pathlib import Path, PureWindowsPath

import mne

from eegloom.plugin import DataError, Event, Opened, ReadOptions, warn
from eegloom_channels import names_an_electrode
from eegloom_mne._channels import Channels
from eegloom_mne._libraries import quiet
from eegloom_mne._raw import annotations_of, open_raw

_LEAST_PAUSE = 0.5  # seconds: less is the drift between Persyst's clock and the amplifier's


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
    events = [event._replace(label=_decoded(event.label)) for event in annotations_of(raw)]
    return open_raw(raw, options, channels=Channels(raw, options, eeg), events=events)


def _decoded(label: str) -> str:
    """Text that was read as Latin-1, with which no event is lost, as UTF-8 if it is that."""
    try:
        return label.encode("latin-1").decode()
    except UnicodeError:
        return label


def open_persyst(path: Path, options: ReadOptions) -> Opened:
    """The layout file, which names a file of samples. A jump in its SampleTimes is a gap."""
    layout = path.read_text("latin-1")
    named = re.search(r"^File\s*=(.+)", layout, re.MULTILINE | re.IGNORECASE)
    if named is None or "[channelmap]" not in layout.lower():
        raise DataError("It is not a Persyst layout with a map of channels. Export it again.")
    name = PureWindowsPath(named[1].strip()).name
    if not path.with_name(name).is_file():
        raise DataError(f"The file of its samples, {name}, is missing. Put it beside the layout.")
    if re.search(r"^HeaderLength\s*=\s*0*[1-9]", layout, re.MULTILINE | re.IGNORECASE):
        raise DataError(f"{name} has a header of its own, which is not read. Export it as EDF.")
    with quiet():
        raw = mne.io.read_raw_persyst(path, verbose="error")
    sfreq, events = raw.info["sfreq"], annotations_of(raw)
    section = layout.lower().partition("[sampletimes]")[2].partition("[")[0]
    times = [(int(at), float(time)) for at, time in re.findall(r"(\d+)=(\d+\.?\d*)", section)]
    for (before, then), (sample, now) in pairwise(times):
        if abs(now - then - (sample - before) / sfreq) > _LEAST_PAUSE:
            events.append(Event(sample / sfreq, "New Segment"))
    return open_raw(raw, options, events=events)


def open_nicolet(path: Path, options: ReadOptions) -> Opened:
    """The .data file, which the .head file beside it describes."""
    with quiet():
        raw = mne.io.read_raw_nicolet(path, "eeg", verbose="error")
    return open_raw(raw, options)
