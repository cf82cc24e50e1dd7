"""Converts MNE's Raw to a recording that is read a span at a time."""

from collections.abc import Iterable
from datetime import timedelta
from typing import Any

import numpy as np

from eegloom.plugin import Array, DataError, Event, record_input
from eegloom_mne._channels import Channels
from eegloom_mne._libraries import unescape
from eegloom_mne._markers import merge_events
from eegloom_recordings.readers import Opened, ReadOptions
from eegloom_timing import (
    Runs,
    about_the_recording,
    clock_from,
    event_columns,
    events_from,
    interpreted,
)

_SUMS = ("STI101", "STI 014")  # Neuromag's channels that add up its single trigger lines


def open_raw(
    raw: Any,
    options: ReadOptions,
    *,
    channels: Channels | None = None,
    events: Iterable[Event] | None = None,
) -> Opened:
    """Open a Raw, with the events of its annotations and its trigger channels.

    Args:
        raw: MNE's recording.
        options: The user's options.
        channels: The channels to read, if MNE's unit for them is wrong.
        events: Events to use instead. A channel that the user names replaces these too.
    """
    record_input(*filter(None, raw.filenames))
    channels = channels or Channels(raw, options)
    _require_whole(raw)
    if options.label_column or options.event_column:
        kept = about_the_recording(list_annotations(raw) if events is None else events)
        events = kept + read_triggers(raw, options)
    elif events is None:
        events = merge_events(list_annotations(raw), read_triggers(raw, options), raw.info["sfreq"])

    def read(start: int, stop: int) -> Array:
        return channels.read(start=start, stop=stop)

    date, first = raw.info["meas_date"], float(raw.first_time)
    clock = clock_from(date and date + timedelta(seconds=first))._replace(origin=first)
    header = channels.header.replace(events=events, clock=clock)
    return interpreted(Opened(header, int(raw.n_times), read))


def list_annotations(raw: Any) -> list[Event]:
    """Return the annotations, timed from the first sample."""
    found = raw.annotations
    onsets, labels = (found.onset - raw.first_time).tolist(), map(unescape, found.description)
    return sorted(set(map(Event, onsets, labels, found.duration.tolist())))


def read_triggers(raw: Any, options: ReadOptions) -> list[Event]:
    """Return the events of the channel that the user names, or else of the trigger channels."""
    places = event_columns(raw.ch_names, options)
    if not (options.label_column or options.event_column):
        kinds = raw.get_channel_types()
        places |= {name: at for at, name in enumerate(raw.ch_names) if kinds[at] == "stim"}
        if total := next((name for name in _SUMS if name in places), None):
            places = {n: at for n, at in places.items() if n == total or not n.startswith("STI")}
    exact = bool(options.label_column)
    codes = {name: _read_codes(raw, place, exact) for name, place in places.items()}
    return events_from(codes, raw.info["sfreq"], options)


def read_runs(raw: Any, place: int, threshold: float | None = None) -> Runs:
    """Run-length encode a channel's values, or whether they exceed a threshold."""

    def read(start: int, stop: int) -> Any:
        samples = raw.get_data([place], start, stop, verbose="error")[0]
        return samples if threshold is None else samples > threshold

    return Runs.scan(read, int(raw.n_times))


def _read_codes(raw: Any, place: int, exact: bool) -> Runs:
    """Return a channel's values rounded to integers. With `exact`, fractions are preserved."""
    runs = read_runs(raw, place)
    is_voltage = raw.get_channel_types()[place] == "eeg"
    if is_voltage and not (np.abs(runs.values) >= 0.5).any():
        # The file calls its codes microvolts, and MNE has turned them into volts.
        runs = runs.with_values(runs.values * 1e6)
    return runs.rounded(1e-4 if exact else 0.5)


def _require_whole(raw: Any) -> None:
    """Refuse a file that is cut off. MNE trusts the header, and would fail only later."""
    if not raw.n_times:
        raise DataError("It holds no samples. Export or copy it again.")
    if raw.preload:
        return
    try:
        raw.get_data([0], start=raw.n_times - 1, verbose="error")
    except (ValueError, RuntimeError, AssertionError, IndexError, EOFError) as error:
        raise DataError(
            f"It is cut off: it lacks some of the {raw.n_times:,} samples that its header claims. "
            "Copy it again."
        ) from error
