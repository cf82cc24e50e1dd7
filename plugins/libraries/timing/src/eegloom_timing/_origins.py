"""Converts the times in MNE's event files to seconds from the recording's first sample.

MNE counts from the start of the measurement. A FIF that was cropped begins later than that.
"""

from collections.abc import Sequence

from eegloom.plugin import DataError, Event
from eegloom_recordings.readers import ReadOptions


def first_time_of_fif(options: ReadOptions) -> float:
    """Return the seconds from the start of the measurement to a FIF's first sample, or 0."""
    is_fif = options.events_of is not None and ".fif" in options.events_of.name.lower()
    return (options.clock.origin or 0.0) if is_fif else 0.0


def moved(events: Sequence[Event], seconds: float) -> list[Event]:
    """Return the events with `seconds` added to each onset."""
    return [Event(onset + seconds, label, duration) for onset, label, duration in events]


def place_undated_annotations(events: Sequence[Event], options: ReadOptions) -> list[Event]:
    """Time MNE's annotations that have no `orig_time` from the first sample.

    Annotations that a user made count from the first sample already. Those saved from a recording
    with no date count from the start of the measurement. The file does not say which it holds, so
    it is refused if both fit.
    """
    first, onsets = first_time_of_fif(options), [event.onset for event in events]
    if not first or not events or options.clock.date is not None or min(onsets) < first:
        return list(events)
    if options.duration is not None and max(onsets) > options.duration:
        return moved(events, -first)
    raise DataError(
        f"Its times may count from the recording's first sample, or from {first:g} s before it, as "
        "those of `raw.annotations` do in a cropped FIF. Save the annotations in the recording "
        "itself, or give a table with a column `onset` that counts from the first sample."
    )
