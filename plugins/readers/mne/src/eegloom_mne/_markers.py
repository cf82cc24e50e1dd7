"""Combines a recording's list of events with the events in its marker channels."""

from collections.abc import Callable, Sequence

from eegloom.plugin import Array, Event
from eegloom_recordings.readers import ReadOptions
from eegloom_timing import Runs, about_the_recording, event_columns, events_from


def add_channel_events(
    listed: list[Event],
    names: Sequence[str],
    read: Callable[[list[int], int, int], Array],
    length: int,
    sfreq: float,
    options: ReadOptions,
) -> list[Event]:
    """Add the events of marker channels. A channel that the user names replaces the list.

    `read(rows, start, stop)` returns a span of some of the file's channels.
    """

    def codes(row: int) -> Runs:
        runs = Runs.scan(lambda start, stop: read([row], start, stop)[0], length)
        return runs.rounded(0.1 if options.label_column else 0.5)

    columns = {name: codes(row) for name, row in event_columns(names, options).items()}
    marked = events_from(columns, sfreq, options)
    if options.label_column or options.event_column:
        return about_the_recording(listed) + marked
    return merge_events(listed, marked, sfreq)


def merge_events(events: list[Event], more: list[Event], sfreq: float) -> list[Event]:
    """Add to `events` those of `more` that are not among them already, to within a sample."""
    known = {(round(e.onset * sfreq) + shift, e.label) for e in events for shift in (-1, 0, 1)}
    return sorted(events + [e for e in more if (round(e.onset * sfreq), e.label) not in known])
