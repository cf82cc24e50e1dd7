"""FieldTrip's raw data structure: a cell of trials, each of them channels by samples."""

from typing import Any

import numpy as np

from eegloom.plugin import DataError, Event, ReadOptions, Signal
from eegloom_channels import choose, in_volts, to_microvolts
from eegloom_matlab._loading import as_list, number, text
from eegloom_timing import as_epochs, event_columns, events_from, label_text

_OTHER_TYPES = ("eog", "ecg", "emg", "misc", "trigger", "megmag", "megplanar", "meggrad", "refmag")


def is_fieldtrip(value: Any) -> bool:
    """Whether a variable is FieldTrip's raw data."""
    return isinstance(value, dict) and value.keys() >= {"trial", "time", "label"}


def from_fieldtrip(data: dict[str, Any], options: ReadOptions) -> Signal:
    """One trial as a recording, and several as epochs that `trialinfo` labels.

    Trials of unequal length are laid end to end, with an event in each and a gap between them.
    """
    names = [text(name) for name in as_list(data["label"])]
    trials, times = _trials(data, len(names))
    sfreq = number(data.get("fsample", 0)) or float(f"{1 / np.diff(times[0]).mean():.9g}")
    own = options if len(trials) == 1 else ReadOptions(channels=options.channels)
    units, kinds = (_of_channels(data.get("hdr"), key, names) for key in ("chanunit", "chantype"))
    typed = [kind.lower() not in _OTHER_TYPES for kind in kinds]
    places = choose(names, own, list(map(min, typed, in_volts(units))))
    rows, starts = list(places.values()), [float(time[0]) for time in times]
    alike = len({trial.shape for trial in trials}) == 1 and np.ptp(starts) < 0.5 / sfreq
    samples = (np.stack if alike else np.hstack)([trial[rows] for trial in trials], dtype=float)
    unit = to_microvolts(samples, places, [units[row] for row in rows], options)
    signal = Signal(samples, sfreq, places, unit=unit)
    if len(trials) == 1:
        columns = {name: trials[0][at] for name, at in event_columns(names, options).items()}
        return signal.replace(
            events=events_from(columns, sfreq, options) + _artefacts(data, signal)
        )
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


def _artefacts(data: dict[str, Any], signal: Signal) -> list[Event]:
    """The spans that were marked, as by ft_databrowser, and have not been cut out."""
    config = data.get("cfg")
    marked = config.get("artfctdef") if isinstance(config, dict) else None
    bounds = np.ravel(data.get("sampleinfo", ()))
    # They count the samples of the original file, which mean nothing after resampling.
    if not isinstance(marked, dict) or len(bounds) != 2 or np.ptp(bounds) + 1 != signal.shape[-1]:
        return []
    events = []
    for kind, found in marked.items():
        if isinstance(found, dict):
            spans = np.atleast_2d(np.asarray(found.get("artifact", ()), dtype=float))[:, :2]
            for first, last in (spans.reshape(-1, 2) - float(bounds[0])).tolist():
                duration = (last - first + 1) / signal.sfreq
                events.append(Event(first / signal.sfreq, f"BAD_{kind}", duration))
    return events


def _of_channels(header: Any, field: str, names: list[str]) -> list[str]:
    """A field of the header, for each of the channels that remain."""
    header = header if isinstance(header, dict) else {}
    listed = (map(text, as_list(header.get(key, []))) for key in ("label", field))
    values = dict(zip(*listed, strict=False))
    return [values.get(name, "") for name in names]


def _labels(data: dict[str, Any], count: int, column: str | None) -> list[str] | None:
    table = np.asarray(data.get("trialinfo", ()))
    table = np.empty((0, 0)) if table.dtype.hasobject else table.reshape(count, table.size // count)
    numbers = [str(place + 1) for place in range(table.shape[1])]
    column = column and column.removeprefix("trialinfo").removeprefix(".")
    if column and column not in numbers:
        raise DataError(f"Give --label-column as the number of one of trialinfo's {len(numbers)}.")
    return [label_text(value) for value in table[:, int(column or 1) - 1]] if numbers else None
