"""Markers from trigger channels, and which of a model's events a marker stands for."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from eegloom import Event
from eegloom.plugin import Array, capture_warnings, listing, warn
from eegloom_recordings import events as file_events
from eegloom_recordings.readers import ReadOptions
from eegloom_stream._buffer import Buffer
from eegloom_timing import events_from, label_text

_HISTORY = 30.0  # seconds of a trigger channel, which show how it rests and how long a pulse is
_SETTLING = 3  # samples after which a code's bits have all risen
_PATIENCE = 3  # markers that may match nothing before the user is told
# BrainVision's files put a marker's type before it, and its LSL connectors do not.
_MARKER_TYPES = ("stimulus", "response", "comment", "marker", "toggle", "event")


class Marker(NamedTuple):
    """An event in a stream.

    Attributes:
        label: Its text, as it was sent.
        stamp: Its time, by the EEG's clock.
        source: The name of its stream or channel.
        sample: Its sample in the EEG, if it came from a trigger channel there.
    """

    label: str
    stamp: float
    source: str = ""
    sample: int | None = None


class Triggers:
    """Finds the events in trigger channels as they arrive, by the same rules as for files.

    Args:
        names: The names of the channels.
        sfreq: Their rate.
        count: The number of the first sample that will come.
    """

    def __init__(self, names: Sequence[str], sfreq: float, count: int = 0) -> None:
        self._names, self._sfreq, self._done = names, sfreq, count
        self._buffer = Buffer(len(names), max(round(_HISTORY * sfreq), 100), sfreq)
        self._buffer.clear(count)

    def push(self, codes: Array, stamps: Array) -> list[Marker]:
        """Take codes of shape (samples, channels), and return the markers that are now certain."""
        buffer = self._buffer
        if not len(stamps):
            return []
        buffer.append(codes, stamps)
        start, stop = max(self._done, buffer.first), buffer.count - _SETTLING
        if stop <= start:
            return []
        self._done = stop
        recent = np.nan_to_num(buffer.samples(max(start - 1, buffer.first), stop))
        if start > buffer.first and not np.diff(recent).any():
            return []
        markers = []
        for name, column in zip(
            self._names, buffer.samples(buffer.first, buffer.count), strict=True
        ):
            with capture_warnings():  # they count events, and so would differ at every pulse
                events = events_from({name: column}, self._sfreq, ReadOptions(event_column=name))
            for event in events:
                row = round(event.onset * self._sfreq)
                if start <= buffer.first + row < stop:
                    stamp = float(buffer.stamps()[row])
                    markers.append(Marker(event.label, stamp, name, buffer.first + row))
        return markers


class Wanted:
    """The events to lock to, with the names that they had in the files. None means every marker."""

    def __init__(self, events: Collection[str] | None) -> None:
        self.names = [] if not events or "*" in events else [str(name) for name in events]
        self._has_matched = False
        self._ignored = 0
        self._unmatched: set[str] = set()

    def matches(self, label: str, source: str = "") -> bool:
        """Return whether a marker is wanted. Spaces, `.0`, and its type or source are ignored."""
        if not self.names:
            return not is_bad_span(label)
        return any(_is_same(name, label, source) for name in self.names)

    def takes(self, marker: Marker) -> bool:
        """Return whether a marker is wanted, and warn if it looks like a misspelt event."""
        if self.matches(marker.label, marker.source):
            self._has_matched = True
            return True
        self._ignored += 1
        if self._ignored <= _PATIENCE:
            self._unmatched.add(marker.label)
        alike = [n for n in self.names if _is_same(n.casefold(), marker.label.casefold(), "")]
        if alike:
            warn(
                f"The marker {marker.label} is ignored: the event is {alike[0]}, and letter case "
                f"counts. To decode it, give --events {marker.label}."
            )
        elif self._ignored == _PATIENCE:
            self.report()
        return False

    def report(self) -> None:
        """Warn if markers have arrived, and none was wanted."""
        if self._unmatched and not self._has_matched:
            warn(
                f"No marker so far is one of {listing(self.names)}. The stream sent "
                f"{listing(sorted(self._unmatched))}. Choose the markers to decode with --events."
            )


def is_bad_span(label: str) -> bool:
    """Return whether an event marks samples that are not to be used."""
    return file_events.is_bad_span(Event(0.0, label))


def _is_same(event: str, label: str, source: str) -> bool:
    event_type, event_code = _split_label(event)
    label_type, label_code = _split_label(label)
    if event_code != label_code:
        return False
    if event_type == label_type:
        return True
    if not label_type:
        return event_type.casefold() in _MARKER_TYPES or event_type == source
    return not event_type and label_type.casefold() in _MARKER_TYPES


def _split_label(label: str) -> tuple[str, str]:
    """Split a marker such as `Stimulus/S  1` into its type and its code, without spaces."""
    kind, slash, code = label.partition("/")
    if not slash:
        kind, code = "", label
    return kind.strip(), label_text(code).replace(" ", "")
