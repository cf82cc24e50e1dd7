"""Labels cues from a second column, in a table of events or with a value for each sample."""

from collections.abc import Sequence

import attrs
import numpy as np

from eegloom._data.fields import as_measurement
from eegloom._data.signal import Event, Signal
from eegloom._util.arrays import Array, Indices
from eegloom._util.errors import DataError
from eegloom_recordings.cuts import Cuts
from eegloom_recordings.drop_log import WITH_NO_LABEL, WITH_SEVERAL_LABELS

_ABSENT, _UNCLEAR = -1, -2  # in place of the index of a value
_SAME_TIME = 1e-6  # seconds


def label_at_onsets(cuts: Cuts, recording: Signal, values: Sequence[Event]) -> Cuts:
    """Label each cut by a column's value at its cue. The cues' own names move to the meta.

    Args:
        cuts: The cuts, which lie at some of the recording's events.
        recording: The recording, with all its events.
        values: The column's rows that have a value, or its runs of one value.
    """
    if not values:
        raise DataError("Its --label-column holds no labels.")
    values = sorted(values, key=lambda value: value.onset)
    rows = _find_covering_rows((cuts.zero + 0.5) / recording.sfreq, values)
    own = _find_own_rows(recording.events, values)
    for index, event in enumerate(cuts.event.tolist()):
        rows[index] = own.get(event, rows[index])
    texts = np.array([value.label for value in values])
    measured = as_measurement(texts)
    labels = (texts if measured is None else measured)[rows.clip(0)]
    meta = {**cuts.meta, "event": np.asarray(cuts.labels)}
    if labels.dtype.kind == "U":
        labels[rows < 0] = ""
    is_background = cuts.event >= len(recording.events)
    if is_background.any():
        labels = np.where(is_background, meta["event"], labels.astype(str))
        rows[is_background] = 0
    cuts = attrs.evolve(cuts, labels=labels, meta=meta).drop(WITH_NO_LABEL, rows == _ABSENT)
    return cuts.drop(WITH_SEVERAL_LABELS, rows == _UNCLEAR)


def _find_covering_rows(times: Array, values: Sequence[Event]) -> Indices:
    """Return the index of the value that covers each time. If several do, take the latest."""
    order = np.argsort(times)
    rows, ordered = np.full(len(times), _ABSENT), times[order]
    firsts = ordered.searchsorted([value.onset for value in values])
    lasts = ordered.searchsorted([value.onset + value.duration for value in values])
    for row in np.flatnonzero(firsts < lasts):
        rows[order[firsts[row] : lasts[row]]] = row
    return rows


def _find_own_rows(events: Sequence[Event], values: Sequence[Event]) -> dict[int, int]:
    """Map each event's index to the index of the value that begins with it, if there is one."""
    together: dict[float, list[int]] = {}
    for index, event in enumerate(events):
        if not event.label.startswith("BAD_"):
            together.setdefault(event.onset, []).append(index)
    onsets, own = np.array([value.onset for value in values]), dict[int, int]()
    for onset, indices in together.items():
        rows = range(*onsets.searchsorted([onset - _SAME_TIME, onset + _SAME_TIME]))
        if len(rows) == len(indices):  # both are in the order of their table
            own.update(zip(indices, rows, strict=True))
        elif len({values[row].label for row in rows}) == 1:
            own.update(dict.fromkeys(indices, rows[0]))
        elif rows:
            own.update(dict.fromkeys(indices, _UNCLEAR))
    return own
