"""Reads events from a matrix with a row for each, such as MNE's `events`."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegloom.plugin import Event
from eegloom_numpy._labels import label_texts
from eegloom_numpy._naming import Variables, first_called, is_called, is_one_number


def is_event_table(name: str, value: NDArray[Any]) -> bool:
    """Return whether a matrix has two or three columns, with samples first and codes last."""
    if not (is_called(name, "events?") and value.ndim == 2 and value.shape[1] in (2, 3)):
        return False
    if not (value.size and value.dtype.kind in "fiu" and (value == value.round()).all()):
        return False
    # In another order, such as code, sample, duration, the first column is small and repeats.
    samples = value[:, 0]
    return bool(samples.max() >= value[:, 1].max() / 2 and 2 * len(set(samples)) > len(samples))


def read_event_table(
    variables: Variables, name: str, sfreq: float, counts_from: int
) -> list[Event]:
    """Read rows of sample and code, rows of start, stop and code, or MNE's three columns."""
    table = variables[name].astype(np.float64)
    samples, lengths, origin = table[:, 0], np.zeros(len(table)), float(counts_from)
    if table.shape[1] == 3 and (table[:, 1] > samples).all():
        lengths = table[:, 1] - samples + counts_from  # in MATLAB, a range includes its stop
    elif table.shape[1] == 3:
        first = first_called(variables, "firstsamp(le)?", is_one_number)
        origin = 0.0 if first is None else float(variables[first].item())
    onsets, durations = ((samples - origin) / sfreq).tolist(), (lengths / sfreq).tolist()
    events = map(Event, onsets, label_texts(table[:, -1]), durations)
    return sorted(events, key=lambda event: event.onset)
