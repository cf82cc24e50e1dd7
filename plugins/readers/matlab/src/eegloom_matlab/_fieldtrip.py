"""FieldTrip's raw data structure: a cell of trials, each of them channels by samples."""

from typing import Any

import numpy as np

from eegloom.plugin import DataError, Event, Signal, warn
from eegloom_channels import choose, head_positions, in_volts, to_microvolts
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
    with_bad_epochs,
)

_OTHER_TYPES = ("eog", "ecg", "emg", "misc", "trigger", "megmag", "megplanar", "meggrad", "refmag")


def is_fieldtrip(value: Any) -> bool:
    """Return whether a variable is FieldTrip's raw data."""
    return isinstance(value, dict) and value.keys() >= {"trial", "time", "label"}


def from_fieldtrip(data: dict[str, Any], options: ReadOptions, event: Any = None) -> Signal:
    """Return one trial as a recording, and several as epochs that `trialinfo` labels.

    Trials of unequal length are laid end to end, with an event in each and a gap between them.
    `event` is what ft_read_event gave, if that was saved beside the data.
    """
    names = [text(name) for name in as_list(data["label"])]
    trials, times = _read_trials(data, len(names))
    sfreq = number(data.get("fsample", 0)) or float(f"{1 / np.diff(times[0]).mean():.9g}")
    is_continuous = len(trials) == 1 and not (times[0][0] < 0 and "trialinfo" in data)
    own = options if is_continuous else ReadOptions(channels=options.channels)
    units, kinds = (
        _read_header_field(data.get("hdr"), key, names) for key in ("chanunit", "chantype")
    )
    typed = [kind.lower() not in _OTHER_TYPES for kind in kinds]
    places = choose(names, own, list(map(min, typed, in_volts(units))))
    rows, starts = list(places.values()), [float(time[0]) for time in times]
    trials, tmin = _align_trials(trials, starts, sfreq)
    alike = tmin is not None
    samples = (np.stack if alike else np.hstack)([trial[rows] for trial in trials], dtype=float)
    unit = to_microvolts(samples, places, [units[row] for row in rows], options)
    signal = Signal(
        samples, sfreq, places, unit=unit, positions=_read_positions(data, names, places)
    )
    if is_continuous:
        columns = {name: trials[0][at] for name, at in event_columns(names, options).items()}
        marked, listed = events_from(columns, sfreq, options), _read_events(data, event, signal)
        if marked or options.label_column or options.event_column:
            listed = about_the_recording(listed)
        signal = signal.replace(events=marked + listed + _read_bad_spans(data, signal))
        return read_whole(interpreted(as_opened(signal)))
    labels = _read_labels(data, len(trials), options.label_column)
    bounds = np.asarray(data.get("sampleinfo", ()))
    if tmin is not None:
        runs_on = tmin == 0 and np.ptp(starts) > 0.5 / sfreq  # the times are the recording's
        meta = {"onset": np.array(starts)} if runs_on else {}
        if bounds.ndim == 2:
            meta = {"onset": (bounds[:, 0] - 1) / sfreq - (0 if runs_on else np.array(starts))}
        epochs = as_epochs(signal.replace(labels=labels, meta=meta, tmin=tmin))
        return with_bad_epochs(epochs, _trials_with_artefacts(data, bounds))
    edges = np.cumsum([0] + [trial.shape[1] for trial in trials]) / sfreq
    zeros = edges[:-1] - np.minimum(starts, 0)
    events = map(Event, zeros, labels or ["trial"] * len(trials), edges[1:] - zeros)
    spans = [
        Event(edges[row], "BAD_rejected trial", edges[row + 1] - edges[row])
        for row in _trials_with_artefacts(data, bounds)
    ]
    return signal.replace(events=sorted([e for e in events if e.label] + spans), gaps=edges[1:-1])


def _align_trials(
    trials: list[Any], starts: list[float], sfreq: float
) -> tuple[list[Any], float | None]:
    """Return the trials cropped to common times, and the first time (None if they share none)."""
    lengths = {trial.shape[1] for trial in trials}
    if len(lengths) > 1:
        return trials, None
    if np.ptp(starts) < 0.5 / sfreq:
        return trials, starts[0]
    if min(starts) >= 0:  # they are windows, whose times run on from one to the next
        return trials, 0.0
    length, skipped = lengths.pop(), [round((max(starts) - start) * sfreq) for start in starts]
    shared = length - max(skipped)
    if max(starts) >= 0 or 2 * shared < length:
        return trials, None
    warn(
        f"Its trials begin at different times, so each is cut to the {shared / sfreq:g} s from "
        f"{max(starts):g} s that all have."
    )
    return [t[:, at : at + shared] for t, at in zip(trials, skipped, strict=True)], max(starts)


def _read_positions(
    data: dict[str, Any], names: list[str], places: dict[str, int]
) -> dict[str, tuple[float, float, float]]:
    """Return the positions in `elec`, if it names its system of coordinates."""
    sensors = data["elec"] if isinstance(data.get("elec"), dict) else {}
    labels = map(text, as_list(sensors.get("label", [])))
    points = dict(zip(labels, np.reshape(sensors.get("chanpos", ()), (-1, 3)), strict=False))
    own = {name: points[names[at]].tolist() for name, at in places.items() if names[at] in points}
    return head_positions(own, text(sensors.get("coordsys")))


def _read_trials(data: dict[str, Any], count: int) -> tuple[list[Any], list[Any]]:
    """Return each trial's samples and times. An array with three axes has one set of times."""
    trials, times = data["trial"], data["time"]
    if not isinstance(trials, list):
        trials = list(trials) if np.ndim(trials) == 3 else [trials]
        times = [times] * len(trials)
    return [np.reshape(trial, (count, -1)) for trial in trials], [np.ravel(t) for t in times]


def _first_sample(data: dict[str, Any], signal: Signal) -> float | None:
    """Return the first sample's number in the original file, or None after resampling."""
    bounds = np.ravel(data.get("sampleinfo", ())).astype(float)
    if len(bounds) != 2 or np.ptp(bounds) + 1 != signal.shape[-1]:
        return None
    return float(bounds[0])


def _read_events(data: dict[str, Any], table: Any, signal: Signal) -> list[Event]:
    """Return the events that ft_read_event found, each named by its type and value."""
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


def _marked_spans(data: dict[str, Any]) -> list[tuple[str, float, float]]:
    """Return the kind, first sample and last sample of each span marked, as by ft_databrowser."""
    config = data.get("cfg")
    marked = config.get("artfctdef") if isinstance(config, dict) else None
    spans = []
    for kind, found in marked.items() if isinstance(marked, dict) else ():
        if isinstance(found, dict):
            rows = np.atleast_2d(np.asarray(found.get("artifact", ()), dtype=float))[:, :2]
            spans += [(kind, first, last) for first, last in rows.reshape(-1, 2).tolist()]
    return spans


def _read_bad_spans(data: dict[str, Any], signal: Signal) -> list[Event]:
    """Return the marked spans of a continuous recording as events."""
    if (origin := _first_sample(data, signal)) is None:
        return []
    return [
        Event((first - origin) / signal.sfreq, f"BAD_{kind}", (last - first + 1) / signal.sfreq)
        for kind, first, last in _marked_spans(data)
    ]


def _trials_with_artefacts(data: dict[str, Any], bounds: Any) -> list[int]:
    """Return the trials that overlap a marked span, given each one's first and last sample."""
    spans = _marked_spans(data)
    return [
        row
        for row, (begins, ends) in enumerate(bounds if bounds.ndim == 2 else ())
        if any(first <= ends and begins <= last for _, first, last in spans)
    ]


def _read_header_field(header: Any, name: str, names: list[str]) -> list[str]:
    """Return a field of the header for each of the channels that the data still has."""
    header = header if isinstance(header, dict) else {}
    listed = (map(text, as_list(header.get(key, []))) for key in ("label", name))
    values = dict(zip(*listed, strict=False))
    return [values.get(each, "") for each in names]


def _read_labels(data: dict[str, Any], count: int, column: str | None) -> list[str] | None:
    table = np.asarray(data.get("trialinfo", ()))
    table = np.empty((0, 0)) if table.dtype.hasobject else table.reshape(count, table.size // count)
    numbers = [str(place + 1) for place in range(table.shape[1])]
    column = column and column.removeprefix("trialinfo").removeprefix(".")
    if column and column not in numbers:
        raise DataError(f"Give --label-column as the number of one of trialinfo's {len(numbers)}.")
    return [label_text(value) for value in table[:, int(column or 1) - 1]] if numbers else None
