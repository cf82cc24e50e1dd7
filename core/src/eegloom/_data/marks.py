"""Bad channels in a Signal that joins several recordings.

`Signal.bads` lists the channels that any recording marks as bad. If the recordings differ in this,
the private attribute `_marks` also keeps each recording's own bad channels.
"""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, TypeAlias

from eegloom._data.channel_names import find_channels
from eegloom._util.frozen import copy_with

if TYPE_CHECKING:
    from eegloom._data.signal import Signal

Marks: TypeAlias = Mapping[str, tuple[str, ...]]  # the bad channels of each recording


def with_marks(signal: "Signal", bads: Iterable[str], marks: Marks) -> "Signal":
    """Return a copy with these bad channels, and with each recording's own if those differ."""
    differ = len(set(marks.values())) > 1
    return copy_with(
        signal, bads=find_channels(bads, signal.channels), _marks=marks if differ else {}
    )


def rename_marks(signal: "Signal", new_names: Mapping[str, str]) -> "Signal":
    """Return a copy whose bad channels have their new names. Those without one are forgotten."""

    def rename(bads: tuple[str, ...]) -> tuple[str, ...]:
        return tuple(new_names[name] for name in bads if name in new_names)

    marks = {recording: rename(bads) for recording, bads in signal._marks.items()}
    return with_marks(signal, rename(signal.bads), marks)


def drop_absent_marks(signal: "Signal") -> "Signal":
    """Forget the marks of recordings that have no epoch left in the signal."""
    if not (signal._marks and (marks := marks_by_recording(signal))):
        return signal
    still_bad = set().union(*marks.values())
    return with_marks(signal, [name for name in signal.bads if name in still_bad], marks)


def marks_by_recording(signal: "Signal") -> Marks:
    """Return the bad channels of each recording that the meta names."""
    names = dict.fromkeys(map(str, signal.meta.get("recording", ())))
    return {name: signal._marks.get(name, signal.bads) for name in names}


def rows_by_marks(signal: "Signal") -> dict[tuple[str, ...], list[int]]:
    """Return the epochs that have each set of bad channels; empty if `bads` holds for all."""
    rows: dict[tuple[str, ...], list[int]] = {}
    if signal._marks:
        for row, name in enumerate(signal.meta.get("recording", ())):
            rows.setdefault(signal._marks.get(str(name), signal.bads), []).append(row)
    return rows
