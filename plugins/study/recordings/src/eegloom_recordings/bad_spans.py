"""Keeps a filter from spreading the samples of a bad span into the good ones beside it."""

from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from eegloom._data.signal import Event, Signal
from eegloom._util.findings import muted


def apply_around_spans(
    spans: Sequence[Event], function: Callable[[Signal], Signal], recording: Signal
) -> Signal:
    """Apply a function to a recording, so that the spans have no effect outside themselves.

    The good samples come from a copy in which a straight line bridges each span. Cutting the spans
    out instead would leave stretches too short to filter, as between blinks. The spans' own samples
    come from the recording as it is, so that a later step or a viewer still sees them.
    """
    is_bad = _mask_spans(spans, recording)
    if len(recording) > 1 or is_bad.all() or not is_bad.any():
        return function(recording)
    result = function(bridge(recording, is_bad))
    with muted():
        plain = function(recording)
    if plain.channels != result.channels:
        return result
    return result.replace(data=np.where(_mask_spans(spans, result), plain.data, result.data))


def bridge(recording: Signal, is_bad: NDArray[np.bool_]) -> Signal:
    """Replace the bad samples by straight lines. Missing samples stay missing."""
    bridged = recording.data.copy()
    for row in bridged[0]:
        is_finite = np.isfinite(row)
        good, bad = np.flatnonzero(is_finite & ~is_bad), np.flatnonzero(is_finite & is_bad)
        if len(good):
            row[bad] = np.interp(bad, good, row[good])
    return recording.replace(data=bridged)


def _mask_spans(spans: Sequence[Event], recording: Signal) -> NDArray[np.bool_]:
    is_within = np.zeros(recording.shape[-1], dtype=bool)
    for onset, _, duration in spans:
        start, stop = (max(round(time * recording.sfreq), 0) for time in (onset, onset + duration))
        is_within[start:stop] = True
    return is_within
