"""Detecting events, such as seizures, in long recordings."""

from eegloom.plugin import hookimpl
from eegloom_events._level import EventLevel
from eegloom_events._threshold import Threshold

__all__ = ["Threshold"]


@hookimpl
def eegloom_level() -> EventLevel:
    """Provide `--level event`."""
    return EventLevel()
