"""Rates, gaps and events from timestamps, marker channels and annotations, for every reader."""

from eegloom_timing._annotations import (
    NOT_RECORDED,
    about_the_recording,
    as_opened,
    interpreted,
    read_whole,
    with_bad_spans,
)
from eegloom_timing._clock import Clock, required_rate
from eegloom_timing._markers import (
    as_epochs,
    event_columns,
    events_from,
    label_text,
    lasting,
    merged,
)
from eegloom_timing._runs import Runs

__all__ = [
    "NOT_RECORDED",
    "Clock",
    "Runs",
    "about_the_recording",
    "as_epochs",
    "as_opened",
    "event_columns",
    "events_from",
    "interpreted",
    "label_text",
    "lasting",
    "merged",
    "read_whole",
    "required_rate",
    "with_bad_spans",
]
