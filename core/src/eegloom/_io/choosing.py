"""Which events `--events` names, and what it calls them."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from eegloom._data.label_names import by_spelling, spelling_in
from eegloom._data.signal import Event, Signal
from eegloom._io.bad_spans import bad_spans_among, warn_of_markers
from eegloom._util.arrays import Indices, Labels
from eegloom._util.errors import listing, warn

EVERY_EVENT = "*"
_JOINS = ("boundary", "Comment/boundary")  # EEGLAB's, which may also be an experiment's own word
_WHOLE = re.compile(r"^(-?\d+)\.0*$")


def chosen_events(
    events: Sequence[Event], asked: Mapping[str, str] | None
) -> tuple[Indices, Labels]:
    """As `chosen_by_name`, without the bad spans and joins that were not asked for by name."""
    chosen, labels = chosen_by_name([[event.label] for event in events], asked)
    unfit = set(bad_spans_among(events, asked))
    if asked and EVERY_EVENT in asked:
        warn_of_markers([event for event in events if event in unfit])
        unfit.update(e for e in events if e.label in _JOINS and e.label not in asked)
    is_unfit = np.array([events[index] in unfit for index in chosen], dtype=bool)
    return chosen[~is_unfit], labels


def chosen_by_name(
    names: list[list[str]], asked: Mapping[str, str] | None
) -> tuple[Indices, Labels]:
    """The indices of the events to use, and an array with the label at each of those.

    An event is given as all the names that it answers to.
    """
    wanted = by_spelling(asked or {})
    takes_all = not wanted or EVERY_EVENT in wanted
    found = {}
    for index, own in enumerate(names):
        keys = [spelling_in(wanted, name) for name in own]
        matches = [wanted[key] for key in keys if key in wanted]
        if matches:
            found[index] = matches[0]
        elif takes_all and wanted.get(EVERY_EVENT, EVERY_EVENT) == EVERY_EVENT:
            found[index] = _WHOLE.sub(r"\1", own[0])  # 6.0 is 6, as in a trigger channel
        elif takes_all:
            found[index] = wanted[EVERY_EVENT]
    chosen, used = np.array(list(found), np.intp), np.array(list(found.values()))
    labels = np.zeros(len(names), used.dtype)
    labels[chosen] = used
    return chosen, labels


def warn_of_overlaps(starts: Indices, stops: Indices, labels: Labels, window: int) -> None:
    """Say so if events share a whole window's time, which is then taken once for each."""
    order = np.argsort(starts, kind="stable")
    starts, stops, labels = starts[order], stops[order], labels[order]
    reach = np.maximum.accumulate(stops)[:-1]
    shared = np.minimum(reach, stops[1:]) - starts[1:]
    # Events that begin together give the same windows, and those are counted elsewhere.
    later = np.flatnonzero((shared >= window) & (starts[1:] > starts[:-1])) + 1
    if len(later):
        names = {str(labels[later[0]]), str(labels[stops[: later[0]].argmax()])}
        warn(
            f"Events overlap ({listing(sorted(names))}), so the same samples are in windows of "
            "each. Choose --events that do not; --background labels the time between them."
        )


def names_of_trials(recording: Signal) -> list[list[str]]:
    """The label of each of a file's own epochs, and any other events at its time zero."""
    if recording.labels is None:
        return []
    others = recording.meta.get("events", np.full(len(recording), ""))
    pairs = zip(recording.labels.astype(str).tolist(), others.astype(str).tolist(), strict=True)
    return [[label, *filter(None, names.split("|"))] for label, names in pairs]
