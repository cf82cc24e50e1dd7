"""Reads EDF, EDF+, BDF and GDF. Each has a header, then records with a part of every channel."""

import re
from datetime import datetime
from functools import partial
from pathlib import Path

import numpy as np

from eegloom.plugin import DataError, Signal, hookimpl, listing, warn
from eegloom_channels import (
    choose,
    in_volts,
    microvolt_factors,
    shared_passband,
)
from eegloom_edf._edf import open_edf
from eegloom_edf._gdf import open_gdf
from eegloom_edf._records import Channel, Records
from eegloom_edf._samples import read_span
from eegloom_edf._triggers import read_amplifier_events, read_trigger_events
from eegloom_recordings.readers import Opened, ReadOptions
from eegloom_timing import (
    about_the_recording,
    clock_from,
    interpreted,
    moved,
    report_lost_events,
    with_bad_spans,
)

_OPENERS = {b"0       ": open_edf, b"\xffBIOSEMI": open_edf, b"GDF ": open_gdf}
_ODD_VERSION = re.compile(rb"[\d ./-]{8}")  # such as the date that Emotiv wrote there
_DAY = 86_400  # seconds
_NO_START = datetime(1985, 1, 1)  # the placeholder that EDF+ writers use for an unknown start


@hookimpl
def eegloom_read(path: Path, options: ReadOptions) -> Signal | Opened | None:
    """Open a recording. Its events are its annotations, or else those of its trigger channel."""
    if (records := _open_records(path)) is None:
        if path.suffix.lower() in (".edf", ".bdf", ".gdf"):
            raise DataError("It does not begin as EDF, BDF or GDF does. Check what wrote it.")
        return None
    if records.lacks_events:
        report_lost_events(f"{path.name} is cut off before the end of its table of events", options)
    if options.events_of or not records.channels:
        events = moved(records.events, _find_start_offset(records, path, options.events_of))
        events = read_trigger_events(records, options) or with_bad_spans(events, options.sfreq or 1)
        return Signal(np.empty((0, 1, 1)), 1, events=events)
    return _open_recording(records, options)


def _open_records(path: Path) -> Records | None:
    if path.is_dir():
        return None
    with path.open("rb") as file:
        start = file.read(8).replace(b"\0", b" ")
    for magic, opener in _OPENERS.items():
        if start.startswith(magic):
            return opener(path)
    if path.suffix.lower() == ".edf" and _ODD_VERSION.fullmatch(start):
        return open_edf(path)
    return None


def _open_recording(records: Records, options: ReadOptions) -> Opened:
    places = choose(records.names, options, in_volts([each.unit for each in records.channels]))
    channels = [records.channels[place] for place in places.values()]
    fastest = max(channels, key=lambda channel: channel.size)
    sfreq = records.rate(fastest)
    if slow := [name for name, at in places.items() if records.channels[at].size < fastest.size]:
        warn(f"Resampled up to {sfreq:g} Hz, the rate of the fastest channel: {listing(slow)}.")
    factors, unit = microvolt_factors(places, [channel.unit for channel in channels], options)
    channels = list(map(_rescale, channels, factors.ravel().tolist()))

    header = Signal(np.zeros((len(places), 1)), sfreq, places, unit=unit, gaps=records.gaps)
    edges = {name: records.channels[place].edges for name, place in places.items()}
    start = None if records.start == _NO_START else records.start
    header = header.replace(passband=shared_passband(edges), clock=clock_from(start))
    events = list(header.with_events(records.events).events)
    if triggers := read_trigger_events(records, options):
        events = triggers + about_the_recording(events)
    header = header.replace(events=events + read_amplifier_events(records))
    read = partial(read_span, records, channels)
    return interpreted(Opened(header, fastest.size * len(records), read))


def _rescale(channel: Channel, factor: float) -> Channel:
    """Scale a channel's physical range. This converts its unit without a pass over the samples."""
    channel.calibration()  # a channel with no range is refused as the file is opened
    if factor == 1:
        return channel
    low, high = channel.physical
    return channel._replace(physical=(low * factor, high * factor))


def _find_start_offset(records: Records, path: Path, recording: Path | None) -> float:
    """Return the seconds from a recording's start to the start of its annotation file."""
    other = _open_records(recording) if recording else None
    if other is None or other.start is None or records.start is None:
        return 0.0
    seconds = (records.start - other.start).total_seconds()
    if abs(seconds) >= _DAY or records.start == _NO_START:
        return 0.0  # a start has been anonymised, or was never set
    if abs(seconds) >= 1:
        warn(
            f"By their headers, {path} begins {abs(seconds):g} s "
            f"{'after' if seconds > 0 else 'before'} its recording. Its events are moved by that."
        )
    return seconds
