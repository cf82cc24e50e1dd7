"""Reads events.tsv: a recording's events, their labels, and its bad spans."""

from pathlib import Path

import attrs

from eegloom.plugin import Event, blame, capture_warnings, record_input
from eegloom_bids._sidecars import sidecar
from eegloom_recordings.readers import Opened, ReadOptions
from eegloom_text import read_events, sheet_with
from eegloom_timing import about_the_recording, interpreted, lasting


class EventsTable:
    """A recording's events.tsv, if it has one, with the user's options for it."""

    def __init__(self, recording: Path, options: ReadOptions) -> None:
        self.recording, self.options = recording, options
        self.path = sidecar(recording, "events")
        column = options.label_column
        self.has_labels = column is not None and self._has(column.lower())

    @property
    def for_the_file(self) -> ReadOptions:
        """The options for the recording's own reader, without any column that is the table's."""
        if self.path is None:
            return self.options
        label_column = None if self.has_labels else self.options.label_column
        # The table replaces the file's own events, so the file may have lost them.
        return attrs.evolve(
            self.options, event_column=None, label_column=label_column, events_file=str(self.path)
        )

    def apply(self, opened: Opened) -> Opened:
        """Give a recording the table's events. Bad spans count whether in the table or the file."""
        if self.path is None:
            return opened
        header, options = opened.header, self.options
        kept = about_the_recording(header.events)
        if self.has_labels:
            runs = self._events(options.label_column, header.sfreq)
            if not options.at_cues:
                runs = lasting(runs, opened.samples / header.sfreq)
            listed = runs + self._spans(header.sfreq)
        elif options.label_column or options.events_file:
            listed, kept = self._spans(header.sfreq), list(header.events)
        elif options.event_column:
            listed = self._events(options.event_column, header.sfreq) + self._spans(header.sfreq)
        else:
            listed = self._events(None, header.sfreq)
        placed = header.with_events(dict.fromkeys(listed)).events
        # The table has often been made from the file's own marks, with its times rounded.
        seen = {(round(event.onset * header.sfreq), event.label.upper()) for event in placed}
        kept = [e for e in kept if (round(e.onset * header.sfreq), e.label.upper()) not in seen]
        return interpreted(opened._replace(header=header.replace(events=[*placed, *kept])))

    def _has(self, column: str) -> bool:
        return self.path is not None and sheet_with(self.path, [column]) is not None

    def _events(self, column: str | None, sfreq: float) -> list[Event]:
        if self.path is None:
            return []
        asked = ReadOptions(sfreq, event_column=column, events_of=self.recording)
        record_input(self.path)
        with blame(str(self.path)):
            return read_events(self.path, asked, is_bids=True) or []

    def _spans(self, sfreq: float) -> list[Event]:
        """Read the bad spans and boundaries, whichever column gives the events."""
        if not self._has("trial_type"):
            return []
        with capture_warnings():  # they would be about events that are not used
            return about_the_recording(self._events(None, sfreq))
