"""Which events mark samples as unfit for use."""

import re

from eegloom._data.signal import Event
from eegloom._util.errors import listing, warn

_BAD_SPAN = re.compile(r"(?i:bad[_ ])|BAD$")


def is_bad_span(event: Event) -> bool:
    """Whether an event marks samples as unfit for use, as MNE's `BAD_` annotations do."""
    return bool(_BAD_SPAN.match(event.label))


def warn_of_markers(spans: list[Event]) -> None:
    """A marker such as `bad answer` may be meant as a class, though it reads as a bad span."""
    names = {span.label for span in spans if not span.duration and "_" not in span.label}
    if names:
        warn(f"Taken for bad spans: {listing(sorted(names))}. For a class, name it in --events.")
