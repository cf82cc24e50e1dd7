"""Derives rates, gaps and events from timestamps, marker channels and annotations."""

from eegloom_timing._annotations import (
    NOT_RECORDED,
    about_the_recording,
    as_opened,
    interpreted,
    read_whole,
    report_lost_events,
    with_bad_spans,
)
from eegloom_timing._clock import Clock, clock_from, required_rate
from eegloom_timing._markers import (
    as_epochs,
    event_columns,
    events_from,
    label_text,
    lasting,
    merged,
    with_bad_epochs,
)
from eegloom_timing._origins import first_time_of_fif, moved, place_undated_annotations
from eegloom_timing._runs import Runs

__all__ = [
    "NOT_RECORDED",
    "Clock",
    "Runs",
    "about_the_recording",
    "as_epochs",
    "as_opened",
    "clock_from",
    "event_columns",
    "events_from",
    "first_time_of_fif",
    "interpreted",
    "label_text",
    "lasting",
    "merged",
    "moved",
    "place_undated_annotations",
    "read_whole",
    "report_lost_events",
    "required_rate",
    "with_bad_epochs",
    "with_bad_spans",
]
