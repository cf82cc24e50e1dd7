"""FieldTrip's raw data structure: a cell of trials, each of them channels by samples."""

from typing import Any

import numpy as np

from eegloom.plugin import DataError, Event, Signal, warn
from eegloom_channels import choose, in_volts, to_microvolts
from eegloom_matlab._loading import as_list, field, number, text
from eegloom_recordings.readers import ReadOptions
from eegloom_timing import (
    about_the_recording,
    as_epochs,
    as_opened,
    event_columns,
    events_from,
    interpreted,
    label_text,
    read_whole,
)

_OTHER_TYPES = ("eog", "ecg", "emg", "misc", "trigger", "megmag", "megplanar", "meggrad", "refmag")


def is_fieldtrip(value: Any) -> bool:
    """Whether a variable is FieldTrip's raw data."""
    return isinstance(value, dict) and value.keys() >= {"trial", "time", "label"}


def from_fieldtrip(data: dict[str, Any], options: ReadOptions, event: Any = None) -> Signal:
    """One trial as a recording, and several as epochs that `trialinfo` labels.

    Trials of unequal length are laid end to end, with an event in each and a gap between them.
    `event` is what ft_read_event gave, if that was saved beside the data.
    """
    names = [text(name) for name in as_list(data["label"])]
    trials, times = _trials(data, len(names))
    sfreq = number(data.get("fsample", 0)) or float(f"{1 / np.diff(times[0]).mean():.9g}")
    is_continuous = len(trials) == 1 and not (times[0][0] < 0 and "trialinfo" in data)
    own = options if is_continuous else ReadOptions(channels=options.channels)
    units, kinds = (_of_channels(data.get("hdr"), key, names) for key in ("chanunit", "chantype"))
    typed = [kind.lower() not in _OTHER_TYPES for kind in kinds]
    places = choose(names, own, list(map(min, typed, in_volts(units))))
    rows, starts = list(places.values()), [float(time[0]) for time in times]
    alike = len({trial.shape for trial in trials}) == 1 and np.ptp(starts) < 0.5 / sfreq
    samples = (np.stack if alike else np.hstack)([trial[rows] for trial in trials], dtype=float)
    unit = to_microvolts(samples, places, [units[row] for row in rows], options)
    signal = Signal(samples, sfreq, places, unit=unit)
    if is_continuous:
        columns = {name: trials[0][at] for name, at in event_columns(names, options).items()}
        marked, listed = events_from(columns, sfreq, options), _listed(data, event, signal)
        if marked or options.label_column or options.event_column:
            listed = about_the_recording(listed)
        signal = signal.replace(events=marked + listed + _artefacts(data, signal))
        return read_whole(interpreted(as_opened(signal)))
    labels = _labels(data, len(trials), options.label_column)
    if alike:
        bounds = np.asarray(data.get("sampleinfo", ()))
        meta = {"onset": (bounds[:, 0] - 1) / sfreq - starts[0]} if bounds.ndim == 2 else {}
        return as_epochs(signal.replace(labels=labels, meta=meta, tmin=starts[0]))
    edges = np.cumsum([0] + [trial.shape[1] for trial in trials]) / sfreq
    zeros = edges[:-1] - np.minimum(starts, 0)
    events = map(Event, zeros, labels or ["trial"] * len(trials), edges[1:] - zeros)
    return signal.replace(events=[event for event in events if event.label], gaps=edges[1:-1])


def _trials(data: dict[str, Any], count: int) -> tuple[list[Any], list[Any]]:
    """Each trial's samples and times. An array with three axes has trials that share times."""
    trials, times = data["trial"], data["time"]
    if not isinstance(trials, list):
        trials = list(trials) if np.ndim(trials) == 3 else [trials]
        times = [times] * len(trials)
    return [np.reshape(trial, (count, -1)) for trial in trials], [np.ravel(t) for t in times]


def _first_sample(data: dict[str, Any], signal: Signal) -> float | None:
    """Its number in the original file, by which marks count. None after resampling."""
    bounds = np.ravel(data.get("sampleinfo", ())).astype(float)
    if len(bounds) != 2 or np.ptp(bounds) + 1 != signal.shape[-1]:
        return None
    return float(bounds[0])


def _listed(data: dict[str, Any], table: Any, signal: Signal) -> list[Event]:
    """The events that ft_read_event found, each named by its type and value."""
    config = data.get("cfg")
    if table is None and isinstance(config, dict):
        table = config.get("event")
    if not (isinstance(table, dict) and table.keys() >= {"type", "sample"}):
        return []
    origin = _first_sample(data, signal)
    if origin is None:
        warn("Its events are not read: with no sampleinfo that fits, they cannot be placed.")
        return []
    count = len(as_list(table["sample"]))
    columns = [field(table, name, count) for name in ("type", "value", "sample", "duration")]
    events = []
    for kind, value, sample, duration in zip(*columns, strict=True):
        if np.size(sample):
            words = [label_text(word) for word in (kind, value) if np.size(word) == 1]
            length = 0.0 if isinstance(duration, str) else number(duration) / signal.sfreq
            onset = (number(sample) - origin) / signal.sfreq
            events.append(Event(onset, "/".join(filter(None, words)), length))
    return events


def _artefacts(data: dict[str, Any], signal: Signal) -> list[Event]:
    """The spans that were marked, as by ft_databrowser, and have not been cut out."""
    config = data.get("cfg")
    marked = config.get("artfctdef") if isinstance(config, dict) else None
    origin = _first_sample(data, signal)
    if not isinstance(marked, dict) or origin is None:
        return []
    events = []
    for kind, found in marked.items():
        if isinstance(found, dict):
            spans = np.atleast_2d(np.asarray(found.get("artifact", ()), dtype=float))[:, :2]
            for first, last in (spans.reshape(-1, 2) - origin).tolist():
                duration = (last - first + 1) / signal.sfreq
                events.append(Event(first / signal.sfreq, f"BAD_{kind}", duration))
    return events


def _of_channels(header: Any, name: str, names: list[str]) -> list[str]:
    """A field of the header, for each of the channels that remain."""
    header = header if isinstance(header, dict) else {}
    listed = (map(text, as_list(header.get(key, []))) for key in ("label", name))
    values = dict(zip(*listed, strict=False))
    return [values.get(each, "") for each in names]


def _labels(data: dict[str, Any], count: int, column: str | None) -> list[str] | None:
    table = np.asarray(data.get("trialinfo", ()))
    table = np.empty((0, 0)) if table.dtype.hasobject else table.reshape(count, table.size // count)
    numbers = [str(place + 1) for place in range(table.shape[1])]
    column = column and column.removeprefix("trialinfo").removeprefix(".")
    if column and column not in numbers:
        raise DataError(f"Give --label-column as the number of one of trialinfo's {len(numbers)}.")
    return [label_text(value) for value in table[:, int(column or 1) - 1]] if numbers else None
