"""Which events mark samples as unfit for use."""

import re
from collections.abc import Mapping, Sequence

from eegloom._data.signal import Event
from eegloom._util.errors import listing, warn

_BAD_SPAN = re.compile(r"(?i:bad[_ ])|BAD$")


def is_bad_span(event: Event) -> bool:
    """Whether an event marks samples as unfit for use, as MNE's `BAD_` annotations do."""
    return bool(_BAD_SPAN.match(event.label))


def bad_spans_among(events: Sequence[Event], asked: Mapping[str, str] | None) -> list[Event]:
    """The events that are bad spans, given the names that were asked for as `--events`."""
    if asked == {}:  # the labels of a column, of which one may well be `bad_trial`
        return [event for event in events if event.label.startswith("BAD_")]
    # A span that was asked for by name is a class, as for a detector of artifacts. So is the
    # `BAD_word` that a reader has put beside a `bad word`.
    classes = {
        (event.onset, event.duration)
        for event in events
        if event.label in (asked or ()) and event.label.upper().startswith("BAD")
    }
    return [e for e in events if is_bad_span(e) and (e.onset, e.duration) not in classes]


def warn_of_markers(spans: list[Event]) -> None:
    """A marker such as `bad answer` may be meant as a class, though it reads as a bad span."""
    names = {span.label for span in spans if not span.label.upper().startswith("BAD_")}
    if names:
        warn(f"Taken for bad spans: {listing(sorted(names))}. For a class, name it in --events.")
