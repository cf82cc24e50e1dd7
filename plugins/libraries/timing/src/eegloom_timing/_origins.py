"""What the times in MNE's files of events count from.

MNE counts from the start of the measurement. A FIF that was cropped begins later than that.
"""

from collections.abc import Sequence

from eegloom.plugin import DataError, Event
from eegloom_recordings.readers import ReadOptions


def first_time_of_fif(options: ReadOptions) -> float:
    """The seconds into its measurement at which the events' recording begins; 0 unless a FIF."""
    is_fif = options.events_of is not None and ".fif" in options.events_of.name.lower()
    return (options.clock.origin or 0.0) if is_fif else 0.0


def moved(events: Sequence[Event], seconds: float) -> list[Event]:
    """The events, later by some seconds."""
    return [Event(onset + seconds, label, duration) for onset, label, duration in events]


def place_undated_annotations(events: Sequence[Event], options: ReadOptions) -> list[Event]:
    """MNE's annotations that have no `orig_time`, timed from the recording's first sample.

    Those that a user made count from there already. Those saved from a recording that has no date
    count from the start of the measurement, and nothing in the file tells the two apart.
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
