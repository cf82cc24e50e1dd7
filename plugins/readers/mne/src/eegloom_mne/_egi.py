"""EGI's two formats: the simple binary file (.raw), and the MFF folder."""

import struct
from pathlib import Path

import mne

from eegloom.plugin import Array, DataError, Event
from eegloom_mne._channels import Channels
from eegloom_mne._libraries import quiet, require
from eegloom_mne._raw import list_annotations, open_raw, read_runs
from eegloom_recordings.readers import Opened, ReadOptions

_HEADER = struct.Struct(">i18xh2xhhih")  # version, channels, bits, range, samples, event codes
_WIDTHS = {2: 2, 4: 4, 6: 8}  # the bytes of a sample, by version
_CLOCKS = ("sync", "TREV")  # codes that are not events
_NEW_EPOCH = "epoc"  # recording was stopped and started again


def open_egi(path: Path, options: ReadOptions) -> Opened:
    """Open a simple binary file. Each event code has a channel, which is on during the event."""
    with path.open("rb") as file:
        header = file.read(_HEADER.size)
    if len(header) < _HEADER.size:
        raise DataError("It is cut off inside its header. Copy it again.")
    version, count, bits, span, length, codes = _HEADER.unpack(header)
    if version not in _WIDTHS:
        raise DataError("It is cut into segments, which are not read. Export it unsegmented.")
    if path.stat().st_size < len(header) + 4 * codes + (count + codes) * length * _WIDTHS[version]:
        raise DataError(f"It is cut off: its header claims {length:,} samples. Copy it again.")
    raw = mne.io.read_raw_egi(path, verbose="error")
    # Where samples are counts, MNE takes the amplifier's range, which is in microvolts, for volts.
    in_counts = bits and span and raw.info["chs"][0]["cal"] > 1e-4
    channels = Channels(raw, options, unit="uV" if in_counts else "V")
    events, sfreq = [], raw.info["sfreq"]
    annotated = set(raw.annotations.description) - set(_CLOCKS)
    for place, code in enumerate(raw.ch_names):
        if place >= count and code in annotated:
            runs = read_runs(raw, place, threshold=0)
            label = "New Segment" if code == _NEW_EPOCH else code.strip()
            for start, stop in zip(runs.starts[runs.values], runs.stops[runs.values], strict=True):
                samples = stop - start if stop - start > 1 else 0
                events.append(Event(float(start / sfreq), label, float(samples / sfreq)))
    return open_raw(raw, options, channels=channels, events=events)


def open_mff(path: Path, options: ReadOptions) -> Opened:
    """Open an MFF folder. MNE pads the time between its epochs, and marks it as not recorded."""
    if not path.is_dir():
        raise DataError("An MFF recording is a folder. If this is an archive of one, unpack it.")
    for name in ("info.xml", "info1.xml", "signal1.bin", "epochs.xml"):
        if not (path / name).is_file():
            raise DataError(f"It lacks {name}. Copy the whole folder again.")
    require("mffpy", "EGI MFF")
    with quiet():
        raw = mne.io.read_raw_egi(path, verbose="error")
        events = [event._replace(label=event.label.strip()) for event in list_annotations(raw)]
        opened = open_raw(raw, options, events=events)

    def read(start: int, stop: int) -> Array:
        with quiet():
            return opened.read(start, stop)

    return opened._replace(read=read)
