"""What happened when in a recording: a lane for each kind of event, epoch and fault."""

from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np

from eegloom import Recipe
from eegloom.plugin import Array, Event, Signal, among_samples, listing, on_the_clock
from eegloom.tools import label_key
from eegloom_quality import Fault
from eegloom_recordings.classes import rename_labels
from eegloom_recordings.events import is_bad_span
from eegloom_view._averages import class_names
from eegloom_view._packing import Json, in_base64

_MOST_LANES = 12  # for each kind of mark
_LETTERS_A_MARK = 22
_LONGEST_TEXT = 60

_Mark: TypeAlias = tuple[float, float, str]  # start, end, and any text of its own
_Marks: TypeAlias = dict[str, list[_Mark]]


def as_continuous(signal: Signal) -> Signal:
    """Lay a recording's epochs end to end, with a gap between them and an event at each."""
    if len(signal) == 1:
        return signal
    onsets = np.arange(len(signal)) * signal.duration
    events = []
    if signal.labels is not None:
        for onset, label in zip(onsets, class_names(signal), strict=True):
            events.append(Event(float(onset) + max(0, -signal.tmin), str(label)))
    data = signal.data.transpose(1, 0, 2).reshape(len(signal.channels), -1)
    return signal.replace(data=data, labels=None, meta={}, tmin=0, events=events, gaps=onsets[1:])


def make_lanes(
    signal: Signal, epochs: Signal | None, faults: Sequence[Fault], recipe: Recipe, room: float
) -> list[Json]:
    """Return the lanes of a continuous recording, in at most about `room` characters."""
    kinds = {**_event_marks(signal), "epoch": _epoch_marks(signal, epochs)}
    if signal.gaps:
        resumed = on_the_clock(signal, [gap.onset for gap in signal.gaps]).tolist()
        gaps = [
            (end - gap.duration, end, "") for gap, end in zip(signal.gaps, resumed, strict=True)
        ]
        kinds["gap"] = {"Gap": gaps}
    kinds["fault"] = defaultdict(list)
    for fault in faults:
        for start, stop in () if fault.when.is_throughout else fault.when.spans:
            kinds["fault"][fault.name].append((start, stop, listing(fault.channels, 4)))

    total = sum(len(marks) for kind in kinds.values() for marks in kind.values())
    lanes: list[Json] = []
    for kind, by_label in kinds.items():
        for label, marks in _limit_lanes(
            by_label, lambda each: _user_label(each, recipe)[1]
        ).items():
            # Each lane has its share of the room, and a sparse one always keeps all its marks.
            most = max(200, int(room / _LETTERS_A_MARK * len(marks) / total))
            marks.sort()
            lane = {"kind": kind, "label": label, "name": label, "joined": len(marks) > most}
            if kind == "event":
                lane["label"], lane["name"] = _user_label(label, recipe)
            if any(text for *_, text in marks) and 2 * len(marks) <= most:
                lane["texts"] = [text for *_, text in marks]
            lanes.append(lane | {"spans": in_base64(_merge_marks(marks, most), "<f8")})
    return lanes


def _user_label(event: str, recipe: Recipe) -> tuple[str, str]:
    """Return an event's class after --events and --classes, and a name such as "left (T1)"."""
    labels = {label_key(name): label for name, label in (recipe.events or {}).items()}
    label = np.array([str(labels.get(label_key(event), event))])
    if recipe.labels_from in ("events", "runs") and (
        not recipe.named_events or label_key(event) in labels or "*" in labels
    ):
        label = rename_labels(label, recipe.classes)
    name = str(label[0]) or event
    return name, event if label_key(name) == label_key(event) else f"{name} ({event})"


def _event_marks(signal: Signal) -> dict[str, _Marks]:
    kinds: dict[str, _Marks] = {"event": defaultdict(list), "bad": defaultdict(list)}
    events = [event for event in signal.events if np.isfinite([event.onset, event.duration]).all()]
    starts = on_the_clock(signal, [event.onset for event in events])
    # An event that ends at a gap ends before it.
    sample = 1 / signal.sfreq
    ends = on_the_clock(signal, [event.onset + event.duration - sample for event in events])
    ends += sample * signal.clock.pace
    for event, start, end in zip(events, starts.tolist(), ends.tolist(), strict=True):
        kind = "bad" if is_bad_span(event) else "event"
        kinds[kind][event.label].append((start, end if event.duration else start, ""))
    return kinds


def _epoch_marks(signal: Signal, epochs: Signal | None) -> _Marks:
    marks: _Marks = defaultdict(list)
    if epochs is not None:
        starts = on_the_clock(signal, among_samples(signal, epochs.meta["onset"]) + epochs.tmin)
        for start, label in zip(starts.tolist(), class_names(epochs).tolist(), strict=True):
            marks[label].append((start, start + epochs.duration * signal.clock.pace, ""))
    return marks


def _limit_lanes(lanes: _Marks, name_of: Callable[[str], str]) -> _Marks:
    """Sort the lanes by name. If there are too many, the rarest are merged into one."""
    if len(lanes) <= _MOST_LANES:
        return dict(sorted(lanes.items()))
    sizes = Counter({label: len(marks) for label, marks in lanes.items()})
    labels = [label for label, _ in sizes.most_common()]
    few = {label: lanes[label] for label in sorted(labels[: _MOST_LANES - 1])}
    rare = {label: name_of(label)[:_LONGEST_TEXT] for label in labels[_MOST_LANES - 1 :]}
    few[f"{len(rare)} others"] = [
        (start, end, name) for label, name in rare.items() for start, end, _ in lanes[label]
    ]
    return few


def _merge_marks(marks: list[_Mark], most: int) -> Array:
    """Return the marks' starts and ends. The closest are merged, to leave at most `most`."""
    starts, ends = np.array([mark[:2] for mark in marks]).T
    if len(starts) > most:
        ends = np.maximum.accumulate(ends)
        breaks = np.sort(np.argsort(starts[1:] - ends[:-1])[1 - most :])
        starts, ends = starts[np.append(0, breaks + 1)], ends[np.append(breaks, -1)]
    return np.column_stack([starts, ends])
