"""Reads trigger channels, and the state of the amplifier in BioSemi's Status channel."""

import numpy as np

from eegloom.plugin import DataError, Event, listing, warn
from eegloom_edf._records import INT24, Channel, Records
from eegloom_recordings.readers import ReadOptions
from eegloom_timing import Runs, about_the_recording, event_columns, events_from

_CODE = 0xFFFF  # the bits of Status that are triggers
_NEW_EPOCH = 1 << 16  # rises when recording is resumed
_CMS_IN_RANGE = 1 << 20  # falls when the reference electrode has lost contact
_BIOSEMI_RANGE = (-262_144, 262_143)  # of its EEG, which some files state for Status too


def read_trigger_events(records: Records, options: ReadOptions) -> list[Event]:
    """Return the events of the trigger channels, or none if annotations take precedence."""
    places = event_columns(records.names, options)
    channels = {name: records.channels[place] for name, place in places.items()}
    events = []
    for rate in {records.rate(channel) for channel in channels.values()}:
        codes = {
            name: _read_codes(records, channel, exact=bool(options.label_column))
            for name, channel in channels.items()
            if records.rate(channel) == rate
        }
        events += events_from(codes, rate, options)
    if options.event_column or options.label_column:
        if not events:
            raise DataError(f"{listing(places)} holds no events. Name another channel.")
    elif events and len(records.events) > len(about_the_recording(records.events)):
        warn(f"Events are read from annotations. For {listing(places)}, give --event-column.")
        return []
    return sorted(events)


def read_amplifier_events(records: Records) -> list[Event]:
    """Return the pauses of a BioSemi recording, and the spans in which it had no reference."""
    events = []
    for channel in filter(_is_status, records.channels):
        status, rate = _read_status(records, channel), records.rate(channel)
        resumed = status.with_values(status.values & _NEW_EPOCH != 0)
        events += [Event(start / rate, "New Segment") for start in resumed.starts[resumed.values]]
        lost = status.with_values(status.values & _CMS_IN_RANGE == 0)
        if not lost.values.all():  # other makers leave the bit at zero
            for start, stop in zip(lost.starts[lost.values], lost.stops[lost.values], strict=True):
                events.append(Event(start / rate, "BAD_CMS out of range", (stop - start) / rate))
    return events


def _is_status(channel: Channel) -> bool:
    return channel.dtype == INT24 and channel.name.lower() == "status"


def _read_codes(records: Records, channel: Channel, exact: bool) -> Runs:
    """Return a channel's values rounded to integers. With `exact`, fractions are preserved."""
    if _is_status(channel):
        status = _read_status(records, channel)
        return status.with_values(status.values & _CODE)
    runs = _calibrate(records.runs(channel), channel)
    if not exact:
        return runs.rounded()
    # A class of 1 may be stored as 0.99998: it is off by up to one digital step.
    step = abs(channel.calibration()[0])
    if np.dtype(channel.dtype).kind == "f":
        step = 1e-6
    return runs.rounded(min(step, 0.3))


def _read_status(records: Records, channel: Channel) -> Runs:
    """Return the bits of Status. BioSemi stores them unchanged, but other programs scale them."""
    runs = records.runs(channel)
    if channel.unit.lower() == "boolean" or channel.physical in (channel.digital, _BIOSEMI_RANGE):
        return runs
    scaled = _calibrate(runs, channel)
    codes = scaled.rounded(1.01 * abs(channel.calibration()[0]))
    # Codes that were scaled come back as whole numbers, and no two as the same one. If these do
    # not, the header has only repeated the range of the EEG.
    are_whole = (codes.values == codes.values.round()).all()
    if channel.physical[0] < 0 and not (are_whole and len(codes.values) == len(runs.values)):
        return runs
    codes = scaled.rounded()
    return codes.with_values(codes.values.astype(np.int64))


def _calibrate(runs: Runs, channel: Channel) -> Runs:
    gain, offset = channel.calibration()
    return runs.with_values(runs.values.astype(np.float64) * gain + offset)
