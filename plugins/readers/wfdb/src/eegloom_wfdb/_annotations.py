"""WFDB's annotation files, as PhysioNet's databases of sleep and of seizures use them."""

import re

from eegloom.plugin import Event
from eegloom_recordings.readers import ReadOptions
from eegloom_timing import lasting

EXTENSIONS = (".atr", ".st", ".arousal", ".seizures", ".ann", ".apn")

_STAGES = ("W", "N1", "N2", "N3", "R")  # in the .arousal files of the 2018 Challenge
# In the MIT-BIH Polysomnographic Database, a page's note is its stage and then any other codes.
_PAGE = re.compile(r"(W|R|[1-4]|MT?)( +[A-Z]+)*")
_PAGE_SECONDS = 30.0
_WITH_DURATION = re.compile(r"((?:SLEEP|MCAP)-\S+) (\d+)( .*)?")  # in the CAP Sleep Database


def read_annotations(record: str, extension: str, options: ReadOptions) -> list[Event]:
    """Return the annotations as events. Each is named by its note, or else by its symbol."""
    import wfdb

    found = wfdb.rdann(record, extension[1:])
    onsets = (found.sample / (found.fs or options.sfreq or 1)).tolist()
    rows = zip(found.aux_note, found.symbol, strict=True)
    labels = [note.strip("\0 ") or str(symbol) for note, symbol in rows]
    events = _join_spans(list(map(Event, onsets, labels)), extension)
    if extension == ".st":
        return [part for event in events for part in _split_page(event)]
    if extension == ".arousal":
        # A stage is noted only where it changes.
        stages = lasting([e for e in events if e.label in _STAGES], options.duration or 0)
        return sorted(stages + [event for event in events if event.label not in _STAGES])
    return events


def _join_spans(marks: list[Event], extension: str) -> list[Event]:
    """Return the events, with each pair `(name` and `name)`, or `[` and `]`, made into one."""
    kind = "seizure" if extension == ".seizures" else "span"
    brackets = {"[": f"({kind}", "]": f"{kind})"}
    events, begun = list[Event](), dict[str, int]()
    for onset, written, _ in marks:
        label = brackets.get(written, written)
        if label.endswith(")") and label[:-1] in begun:
            index = begun.pop(label[:-1])
            events[index] = events[index]._replace(duration=onset - events[index].onset)
            continue
        if label.startswith("("):
            label = label[1:]
            begun[label] = len(events)
        events.append(Event(onset, label))
    return events


def _split_page(event: Event) -> list[Event]:
    """Return the events in the note of a page: `2 LA` is stage 2, and a leg movement."""
    if match := _WITH_DURATION.fullmatch(event.label):
        return [Event(event.onset, match[1], float(match[2]))]
    if _PAGE.fullmatch(event.label):
        codes = dict.fromkeys(event.label.split())
        return [Event(event.onset, code, _PAGE_SECONDS) for code in codes]
    return [event]
