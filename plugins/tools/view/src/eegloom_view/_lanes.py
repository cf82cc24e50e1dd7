"""What happened when in a recording: a lane for each kind of event, and for each class of epoch."""

from collections import Counter, defaultdict
from typing import TypeAlias

import numpy as np

from eegloom.plugin import Array, Event, Signal
from eegloom_view._averages import class_names
from eegloom_view._packing import Json, in_base64

_MOST_LANES = 12  # of events, and again of epochs
_LETTERS_A_MARK = 22

_Spans: TypeAlias = dict[str, list[tuple[float, float]]]


def as_continuous(signal: Signal) -> Signal:
    """A recording that is in epochs, laid end to end, with a gap and an event at each."""
    if len(signal) == 1:
        return signal
    onsets = np.arange(len(signal)) * signal.duration
    events = []
    if signal.labels is not None:
        for onset, label in zip(onsets, class_names(signal), strict=True):
            events.append(Event(float(onset) + max(0, -signal.tmin), str(label)))
    data = signal.data.transpose(1, 0, 2).reshape(len(signal.channels), -1)
    return signal.replace(data=data, labels=None, meta={}, tmin=0, events=events, gaps=onsets[1:])


def lanes_of(signal: Signal, epochs: Signal | None, room: float) -> list[Json]:
    """The lanes of a continuous recording and of its epochs, in about `room` letters at most."""
    events: _Spans = defaultdict(list)
    bad: _Spans = defaultdict(list)
    for onset, label, duration in signal.events:
        if np.isfinite([onset, duration]).all():
            kind = bad if label.upper().startswith("BAD_") else events
            kind[label].append((onset, onset + duration))
    kinds = {"event": events, "bad": bad, "epoch": _epoch_spans(epochs)}
    if signal.gaps:
        kinds["gap"] = {"Gap": [(gap.onset, gap.onset) for gap in signal.gaps]}
    marks = sum(len(spans) for kind in kinds.values() for spans in kind.values())
    lanes: list[Json] = []
    for name, kind in kinds.items():
        for label, spans in _few(kind).items():
            # Each lane has its share of the room, and a sparse one always keeps all its marks.
            most = max(200, int(room / _LETTERS_A_MARK * len(spans) / marks))
            lane = {"kind": name, "label": label, "name": label, "joined": len(spans) > most}
            if name == "epoch":
                lane["name"] = f"▪ {label}"
            lanes.append(lane | {"spans": in_base64(_joined(spans, most), "<f8")})
    return lanes


def _epoch_spans(epochs: Signal | None) -> _Spans:
    spans: _Spans = defaultdict(list)
    if epochs is not None:
        starts = epochs.meta["onset"] + epochs.tmin
        for start, label in zip(starts.tolist(), class_names(epochs).tolist(), strict=True):
            spans[label].append((start, start + epochs.duration))
    return spans


def _few(lanes: _Spans) -> _Spans:
    """The lanes in order of name, with the rarest in one if there are too many."""
    if len(lanes) <= _MOST_LANES:
        return dict(sorted(lanes.items()))
    sizes = Counter({label: len(spans) for label, spans in lanes.items()})
    labels = [label for label, _ in sizes.most_common()]
    few = {label: lanes[label] for label in sorted(labels[: _MOST_LANES - 1])}
    rare = labels[_MOST_LANES - 1 :]
    few[f"{len(rare)} others"] = [span for label in rare for span in lanes[label]]
    return few


def _joined(spans: list[tuple[float, float]], most: int) -> Array:
    """Starts and ends in order of time. Beyond `most` of them, the closest become one."""
    starts, ends = np.array(sorted(spans)).T
    if len(starts) > most:
        ends = np.maximum.accumulate(ends)
        breaks = np.sort(np.argsort(starts[1:] - ends[:-1])[1 - most :])
        starts, ends = starts[np.append(0, breaks + 1)], ends[np.append(breaks, -1)]
    return np.column_stack([starts, ends])
