"""Chooses and labels events by `--events`, and recognises those that mark bad spans."""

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
    """Call `choose_by_name`, and leave out bad spans and boundaries unless they are named."""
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
    """Return the indices of the chosen events, and an array with a label at each such index.

    `names` has a list for each event, with all the names by which it can be chosen.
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
    """Return each epoch's label, followed by any other events at its time zero."""
    if recording.labels is None:
        return []
    others = recording.meta.get("events", np.full(len(recording), ""))
    pairs = zip(recording.labels.astype(str).tolist(), others.astype(str).tolist(), strict=True)
    return [[label, *filter(None, names.split("|"))] for label, names in pairs]


def is_bad_span(event: Event) -> bool:
    """Return whether an event marks samples as unusable, as MNE's `BAD_` annotations do."""
    return bool(_BAD_SPAN.match(event.label))


def bad_spans_among(events: Sequence[Event], asked: Mapping[str, str] | None) -> list[Event]:
    """Return the events that are bad spans, given the names that `--events` asks for."""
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
    """Warn of markers such as `bad answer`, which count as bad spans but may be classes."""
    names = {span.label for span in spans if not span.label.upper().startswith("BAD_")}
    if names:
        warn(f"Taken for bad spans: {listing(sorted(names))}. For a class, name it in --events.")


def label_runs(recording: Signal) -> list[Event]:
    """Return the runs of equal values in a column of labels, which a reader gives as events."""
    return [event for event in recording.events if not event.label.startswith("BAD_")]
