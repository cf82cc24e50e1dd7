"""Which events `--events` chooses, what it calls them, and which mark samples as bad."""

import re
from collections.abc import Mapping, Sequence

import numpy as np

from eegloom._data.fields import by_spelling, spelling_in
from eegloom._data.recipe import EVERY_EVENT
from eegloom._data.signal import Event, Signal
from eegloom._util.arrays import Indices, Labels
from eegloom._util.errors import listing
from eegloom._util.findings import warn

# In a file of epochs, this marks one that is not to be used. It is timed as if they lay end to end.
REJECTED_EPOCH = "BAD_rejected epoch"
_JOINS = ("boundary", "Comment/boundary")  # EEGLAB's, which may also be an experiment's own word
_BAD_SPAN = re.compile(r"(?i:bad[_ ])|BAD$")
_WHOLE = re.compile(r"^(-?\d+)\.0*$")


def choose_events(
    events: Sequence[Event], asked: Mapping[str, str] | None
) -> tuple[Indices, Labels]:
    """As `choose_by_name`, without the bad spans and joins that were not asked for by name."""
    chosen, labels = choose_by_name([[event.label] for event in events], asked)
    unfit = set(bad_spans_among(events, asked))
    if asked and EVERY_EVENT in asked:
        warn_of_markers([event for event in events if event in unfit])
        unfit.update(e for e in events if e.label in _JOINS and e.label not in asked)
    is_unfit = np.array([events[index] in unfit for index in chosen], dtype=bool)
    return chosen[~is_unfit], labels


def choose_by_name(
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


def trial_names(recording: Signal) -> list[list[str]]:
    """The label of each of a file's own epochs, and any other events at its time zero."""
    if recording.labels is None:
        return []
    others = recording.meta.get("events", np.full(len(recording), ""))
    pairs = zip(recording.labels.astype(str).tolist(), others.astype(str).tolist(), strict=True)
    return [[label, *filter(None, names.split("|"))] for label, names in pairs]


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


def label_runs(recording: Signal) -> list[Event]:
    """The runs of one value in a column of labels, which a reader gives as events."""
    return [event for event in recording.events if not event.label.startswith("BAD_")]
