"""Derives the rate, the gaps and the events of a table from its title and non-EEG columns."""

import re

import numpy as np

from eegloom.plugin import Array, DataError, Event, Signal
from eegloom_recordings.readers import ReadOptions
from eegloom_text._body import Body
from eegloom_text._devices import (
    Device,
)
from eegloom_text._head import Head
from eegloom_text._lines import parse_number
from eegloom_text._times import (
    convert_to_seconds,
    find_gaps,
    is_counter,
    is_time,
    normalize_name,
    parse_clock_times,
    parse_time_of_day,
)
from eegloom_timing import Clock, event_columns, events_from, required_rate

_RATE = re.compile(
    r"\b(?:sampl(?:e|ing)[ _]?(?:rate|freq\w*)|sampling|fs|srate|sfreq|time(?=:\d+hz))"
    r"(?: ?[(\[]hz[)\]])?[ \t\"]*[:=,;\t][ \t\",;]*(?:eeg_)?(\d+(?:\.\d+|,\d+(?= ?k?hz))?) ?(khz)?",
    re.IGNORECASE,
)


_OPENVIBE = ("eventid", "eventdate", "eventduration")


def find_stated_rate(head: Head) -> float | None:
    """Return the sampling rate that a title such as `Sample Rate = 250 Hz` states, if any."""
    if match := _RATE.search("\n".join([*head.notes, head.names[0]])):
        return float(match[1].replace(",", ".")) * (1000 if match[2] else 1)
    return None


class SideColumns:
    """The columns that describe the EEG: the time, a sample counter and the markers."""

    def __init__(self, head: Head, options: ReadOptions) -> None:
        self.head, self.options = head, options
        keys = [normalize_name(name) for name in head.names]
        self.openvibe = set(keys) >= set(_OPENVIBE) and not options.label_column
        self.marks = event_columns(head.names, options)
        if self.openvibe:
            self.marks = {name: keys.index(name) for name in _OPENVIBE}
        filled = [
            (place, name) for place, name in enumerate(head.names) if head.sample.column(place)
        ]
        self.time = [place for place, name in filled if is_time(name)][:1]
        counter = [at for at, name in filled if is_counter(name) and head.sample.is_numeric(at)][:1]
        self.has_counter, self.has_text_times = (
            bool(counter),
            not all(map(head.sample.is_numeric, self.time)),
        )
        self.numbers = ([] if self.has_text_times else self.time) + counter
        self.texts = list(self.marks.values()) + (self.time if self.has_text_times else [])

    def make_signal(
        self, body: Body, channels: list[str], unit: str | None, device: Device
    ) -> Signal:
        """Return the Signal, with the rate, gaps and events that these columns give."""
        body, between = self._separate_event_rows(body.drop_repeats())
        if not len(body.blank):
            raise DataError("It has a header, but no samples. Export it again.")
        stated = find_stated_rate(self.head)
        stamps = self._read_timestamps(body, stated or self.options.sfreq)
        clock = None if stamps is None else Clock(stamps)
        if clock is None:
            sfreq = required_rate(stated, self.options, device.hint)
        else:
            sfreq = clock.sfreq(stated, self.options)
        gaps = find_gaps(clock, body.numbers[-1] if self.has_counter else None, sfreq)
        if self.openvibe:
            events = self._read_openvibe_events(body, clock, sfreq)
        else:
            events = events_from(
                dict(zip(self.marks, body.texts, strict=False)), sfreq, self.options
            )
            events += [Event(sample / sfreq, label) for sample, label in between]
        own = None if clock is None else clock.at_rate(sfreq)
        if own is not None and self.has_text_times:
            own = own._replace(start=parse_time_of_day(body.texts[-1][0]), origin=None)
        events.sort()
        return Signal(body.eeg, sfreq, channels, unit=unit, events=events, gaps=gaps, clock=own)

    def _separate_event_rows(self, body: Body) -> tuple[Body, list[tuple[int, str]]]:
        """Drop the rows that have no samples, and return the events on them separately.

        Mind Monitor writes each blink on a row of its own. An event is returned as the index of the
        next sample, and its label.
        """
        if not body.blank.any():
            return body, []
        empty = body.blank & np.isnan(body.numbers).all(axis=0)
        empty[empty] = (body.texts[:, empty] == "").all(axis=0)
        found = [
            (row, event.label)
            for row in np.flatnonzero(body.blank & ~empty)
            for event in events_from(
                dict(zip(self.marks, body.texts[:, [row]], strict=False)), 1, self.options
            )
            if not event.duration
        ]
        empty[[row for row, _ in found]] = True
        before = np.cumsum(~empty)
        return body.rows(~empty), [(int(before[row]), label) for row, label in found]

    def _read_timestamps(self, body: Body, sfreq: float | None) -> Array | None:
        if not self.time:
            return None
        if self.has_text_times:
            return parse_clock_times(body.texts[-1])
        return convert_to_seconds(body.numbers[0], self.head.names[self.time[0]], sfreq)

    def _read_openvibe_events(self, body: Body, clock: Clock | None, sfreq: float) -> list[Event]:
        """Read OpenViBE's events. A row may list several, with colons between them.

        Each event has its own time, which may differ from the time of its row.
        """
        found = [
            (code, parse_number(date, self.head.point), parse_number(duration, self.head.point))
            for row in body.texts[:3, body.texts[0] != ""].T
            for code, date, duration in zip(*(cell.split(":") for cell in row), strict=True)
        ]
        dates = np.array([date for _, date, _ in found])
        onsets = dates if clock is None else clock.places(dates) / sfreq
        return [
            Event(float(onset), code, duration)
            for onset, (code, _, duration) in zip(onsets, found, strict=True)
        ]
