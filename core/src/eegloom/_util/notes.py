"""Facts about what was done to a recording, which travel with it into the results."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeAlias

Note: TypeAlias = float | list[str]
Notes: TypeAlias = Mapping[str, Mapping[str, Note]]  # by recording, then by topic

OF_ALL = ""  # in place of a recording: the options that they were all loaded with
EVENTS_IN = "events in "  # before a recording's name: its chosen events, as onset and duration

_notes: ContextVar[dict[str, Note] | None] = ContextVar("notes", default=None)


def note(topic: str, value: Note) -> None:
    """Record what was done to the recording that is being read or prepared.

    `topic` is plain words, such as "channels interpolated" or "seconds rebuilt by asr". Under one
    topic, numbers add up and names are gathered. Anywhere else, as in a fold, it does nothing.
    """
    notes = _notes.get()
    if notes is not None:
        add_note(notes, topic, value)


def add_note(notes: dict[str, Note], topic: str, value: Note) -> None:
    """Add a number to a topic's total, or names to its list."""
    earlier = notes.get(topic)
    if isinstance(value, list | tuple):
        known = earlier if isinstance(earlier, list) else []
        if value:
            notes[topic] = list(dict.fromkeys([*known, *map(str, value)]))
    elif value:
        total = value + (earlier if isinstance(earlier, int | float) else 0)
        notes[topic] = int(total) if float(total).is_integer() else float(total)


@contextmanager
def capture_notes(notes: dict[str, Note] | None = None) -> Iterator[dict[str, Note]]:
    """Collect what `note` is told inside the block, in `notes` if that is given."""
    if notes is None:
        notes = {}
    token = _notes.set(notes)
    try:
        yield notes
    finally:
        _notes.reset(token)
