"""EEGLAB's structure, whose samples are in microvolts, in the file or in a .fdt beside it."""

import re
from pathlib import Path, PureWindowsPath
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegloom.plugin import Array, DataError, Event, Signal, record_input, warn
from eegloom_channels import choose, find, head_positions, numbered
from eegloom_matlab._loading import as_list, field, number, text
from eegloom_numpy import copy_channels
from eegloom_recordings.readers import ReadOptions
from eegloom_timing import (
    about_the_recording,
    as_epochs,
    as_opened,
    event_columns,
    events_from,
    interpreted,
    label_text,
    lasting,
    read_whole,
    with_bad_epochs,
)

_OTHER_TYPES = ("eog", "heog", "veog", "ecg", "ekg", "emg", "misc", "trig", "stim", "gsr", "resp")
_REJECTION = re.compile(r"(ica)?rej(manual|thresh|const|jp|kurt|freq|global)")
_NUMBER = re.compile(r"-?[\d.]*")


def is_eeglab(value: Any) -> bool:
    """Return whether a variable is an EEGLAB data set."""
    return isinstance(value, dict) and value.keys() >= {"data", "srate", "nbchan", "pnts"}


def from_eeglab(eeg: dict[str, Any], path: Path, options: ReadOptions) -> Signal:
    """Return the recording with a gap at each boundary, or its epochs labelled by their events."""
    samples, sfreq = _read_samples(eeg, path), number(eeg["srate"])
    count = samples.shape[1]
    is_one_epoch = number(eeg.get("xmin")) < 0 and isinstance(eeg.get("epoch"), dict)
    epoched = len(samples) > 1 or is_one_epoch
    labels, types = (field(eeg.get("chanlocs"), key, count) for key in ("labels", "type"))
    names = [text(label) or name for label, name in zip(labels, numbered(count), strict=True)]
    table = eeg["event"] if isinstance(eeg.get("event"), dict) else {}
    # The column that the user names is a channel, or a field of the events such as `condition`.
    asked = options.label_column or options.event_column
    in_table = asked not in names and str(asked).lower() in map(str.lower, table)
    own = ReadOptions(channels=options.channels) if epoched or in_table else options
    places = choose(names, own, [text(kind).lower() not in _OTHER_TYPES for kind in types])
    unit = options.unit or "uV"  # by EEGLAB's convention: the file does not say
    signal = Signal(copy_channels(samples, list(places.values())), sfreq, places, unit=unit)
    signal = signal.replace(positions=_read_positions(eeg, places, count))
    if epoched:
        events = _read_events(table, sfreq, asked)
        epochs = _label_epochs(signal.replace(tmin=number(eeg.get("xmin", 0)), events=events), eeg)
        return with_bad_epochs(epochs, _find_rejected(eeg.get("reject"), len(epochs)))
    events = _read_events(table, sfreq, None)
    if all(_NUMBER.fullmatch(event.label) for event in events if event.label != "boundary"):
        # Where all types are numbers, this one stands for "boundary".
        events = [e._replace(label="boundary") if e.label == "-99" else e for e in events]
    if in_table:
        chosen = [event for event in _read_events(table, sfreq, asked) if event.label]
        if options.label_column and not options.at_cues:
            chosen = lasting(chosen, signal.duration)
        events = about_the_recording(events) + chosen
    elif asked or not events:
        columns = {name: samples[0, at] for name, at in event_columns(names, options).items()}
        events = about_the_recording(events) + events_from(columns, sfreq, options)
    return read_whole(interpreted(as_opened(signal.replace(events=events))))


def _read_samples(eeg: dict[str, Any], path: Path) -> NDArray[Any]:
    """Read the samples, with the shape (epochs, channels, samples)."""
    count, length, trials = (int(number(eeg.get(key, 1))) for key in ("nbchan", "pnts", "trials"))
    data = eeg["data"]
    if isinstance(data, str):
        named = path.with_name(PureWindowsPath(data).name)
        file = next(filter(Path.is_file, (named, path.with_suffix(".fdt"))), None)
        if file is None:
            raise DataError(f"The file of its samples, {named.name}, is missing. Put it beside it.")
        record_input(file)
        present = file.stat().st_size // (4 * count)
        if 0 < present < length and trials == 1 and file.suffix.lower() == ".fdt":
            warn(f"{file} is cut off: it holds {present} of {length} samples, and those are read.")
            length = present
        data = np.memmap(file, "<f4", "r", shape=present * count) if present else np.empty(0)
        if file.suffix.lower() == ".dat" and data.size == count * length * trials:
            data = data.reshape(count, trials, length).transpose(0, 2, 1)  # a channel at a time
    if np.size(data) != count * length * trials or not np.size(data):
        raise DataError(
            f"It claims {count} channels of {length * trials} samples, but has {np.size(data)} "
            "values in all. Save or copy it again."
        )
    return np.asarray(data).reshape((count, length, trials), order="F").transpose(2, 0, 1)


def _read_events(table: Any, sfreq: float, column: str | None) -> list[Event]:
    if "latency" not in table:
        return []
    latencies = as_list(table["latency"])
    key = list(table)[find(list(table), column)] if column else "type"
    kinds, durations = (field(table, name, len(latencies)) for name in (key, "duration"))
    return [
        Event(
            (number(latency) - 1) / sfreq,
            label_text(kind) if np.size(kind) else "",
            0.0 if isinstance(duration, str) else number(duration) / sfreq,
        )
        for latency, kind, duration in zip(latencies, kinds, durations, strict=True)
        if np.size(latency)
    ]


def _label_epochs(signal: Signal, eeg: dict[str, Any]) -> Signal:
    """Label each epoch by its event at time zero, or else by the event nearest to that."""
    if not signal.events:
        return as_epochs(signal)
    onsets = np.array([event.onset for event in signal.events])
    homes = np.floor((onsets + 0.5 / signal.sfreq) / signal.duration)
    offsets = onsets - homes * signal.duration + signal.tmin
    at_zero = []  # for each epoch, the indices of those events
    for epoch in range(len(signal)):
        own = np.flatnonzero(homes == epoch)
        distances = np.abs(offsets[own])
        at_zero.append(own[distances < distances.min(initial=np.inf) + 0.5 / signal.sfreq])
    names = [[signal.events[index].label for index in indices] or [""] for indices in at_zero]
    # A name that all epochs have, such as "stimulus", is no label beside one that tells them apart.
    general = set.intersection(*[set(each) for each in names if any(each)] or [set()]) | {""}
    labels = [next((name for name in each if name not in general), each[0]) for each in names]
    meta: dict[str, Any] = {}
    if any(len(set(each)) > 1 for each in names):
        meta["events"] = ["|".join(filter(None, dict.fromkeys(each))) for each in names]
    firsts = [indices[0] if len(indices) else 0 for indices in at_zero]
    times = _original_times(eeg, len(onsets), signal.sfreq)[firsts] - offsets[firsts]
    if (np.diff(times) > 0).all():  # with these, epochs that overlap are kept out of other folds
        meta["onset"] = times
    return as_epochs(signal.replace(labels=labels, meta=meta))


def _original_times(eeg: dict[str, Any], count: int, sfreq: float) -> Array:
    """Return each event's time in the recording that the epochs were cut from, or NaN."""
    originals = eeg.get("urevent")
    latencies = as_list(originals.get("latency", [])) if isinstance(originals, dict) else []
    times = np.full(count, np.nan)
    for index, pointer in enumerate(field(eeg["event"], "urevent", count)):
        row = 0 if isinstance(pointer, str) else int(number(pointer))
        if 0 < row <= len(latencies):
            times[index] = (number(latencies[row - 1], np.nan) - 1) / sfreq
    return times


def _find_rejected(marks: Any, count: int) -> list[int]:
    """Return the epochs that are marked for rejection, by hand or by any of EEGLAB's tests."""
    is_marked = np.zeros(count, bool)
    for name, flags in marks.items() if isinstance(marks, dict) else ():
        if _REJECTION.fullmatch(name) and np.size(flags) == count:
            is_marked |= np.ravel(flags) == 1
    return np.flatnonzero(is_marked).tolist()


def _read_positions(
    eeg: dict[str, Any], places: dict[str, int], count: int
) -> dict[str, tuple[float, float, float]]:
    """Return the positions in `chanlocs` if its first axis points to the nose, as by default."""
    about = eeg.get("chaninfo")
    if isinstance(about, dict) and text(about.get("nosedir")).upper() not in ("", "+X"):
        return {}
    axes = [field(eeg.get("chanlocs"), axis, count) for axis in "XYZ"]
    points = {
        name: [np.nan if isinstance(axis[at], str) else number(axis[at], np.nan) for axis in axes]
        for name, at in places.items()
    }
    return head_positions(points, "EEGLAB")
