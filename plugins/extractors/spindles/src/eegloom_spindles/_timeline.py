"""Masks of the samples that can be searched, and of those that the user selected."""

from collections.abc import Iterator
from itertools import pairwise
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from eegloom.plugin import (
    Array,
    DataError,
    Labels,
    Signal,
    labels_of,
    on_the_clock,
    stretch_between,
)
from eegloom_spindles._detector import SHORTEST

Mask: TypeAlias = NDArray[np.bool_]


def outside_bad_spans(recording: Signal) -> Mask:
    """Mask the samples that lie outside every event whose label begins with `BAD_`."""
    good = np.ones(recording.shape[-1], dtype=bool)
    for onset, label, duration in recording.events:
        if label.upper().startswith("BAD_"):
            good[_span(onset, max(duration, 1 / recording.sfreq), recording.sfreq)] = False
    return good


def find_stretches(recording: Signal, usable: Mask) -> Iterator[slice]:
    """Yield the runs of usable samples that cross no gap and are long enough to search."""
    gaps = [round(gap.onset * recording.sfreq) for gap in recording.gaps]
    changes = np.flatnonzero(usable[1:] != usable[:-1]) + 1
    edges = np.unique(np.clip([0, *changes, *gaps, len(usable)], 0, len(usable)))
    for start, stop in pairwise(edges):
        if usable[start] and stop - start >= SHORTEST * recording.sfreq:
            yield slice(int(start), int(stop))


def between(recording: Signal, start: float, stop: float) -> Mask:
    """Mask the samples that were recorded between two times on the recording's clock."""
    duration = float(on_the_clock(recording, recording.duration))
    first, last = stretch_between(recording, start, min(stop, duration))
    wanted = np.zeros(recording.shape[-1], dtype=bool)
    wanted[_span(first, last - first, recording.sfreq)] = True
    if not wanted.any():
        raise DataError(
            f"No sample lies between --tmin and --tmax. The recording lasts {duration:g} s."
        )
    return wanted


def within_epochs(recording: Signal, epochs: Signal) -> Mask:
    """Mask the samples that belong to one of the epochs."""
    wanted = np.zeros(recording.shape[-1], dtype=bool)
    for onset in epochs.meta["onset"]:
        wanted[_span(onset, epochs.duration, recording.sfreq)] = True
    return wanted


def labels_at(epochs: Signal, times: Array) -> Labels:
    """Return the label of the last epoch that starts at or before each time."""
    order = np.argsort(epochs.meta["onset"], kind="stable")
    places = epochs.meta["onset"][order].searchsorted(times, "right") - 1
    return np.asarray(labels_of(epochs)[order[places.clip(0)]])


def contains_middles(mask: Mask, spans: Array, sfreq: float) -> Mask:
    """Return whether the mask holds the midpoint of each (onset, duration) row."""
    middles = np.floor((spans[:, 0] + spans[:, 1] / 2) * sfreq)
    inside = (middles >= 0) & (middles < len(mask))
    inside[inside] = mask[middles[inside].astype(np.intp)]
    return inside


def _span(onset: float, duration: float, sfreq: float) -> slice:
    return slice(max(0, round(onset * sfreq)), max(0, round((onset + duration) * sfreq)))
