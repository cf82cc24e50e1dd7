"""A bounded sample of a recording, so that learning from hours costs no more than from minutes."""

import math

import numpy as np

from eegloom.plugin import Array, DataError, Indices, Signal

_PIECE = 4.0  # seconds
_SHORTEST_PIECE = 0.5
_MOST_SECONDS = 600.0


def training_sample(signal: Signal) -> Signal:
    """Return epochs for a step to learn from, with no NaN, gap or bad span.

    Clean epochs, or a clean recording of up to ten minutes, are returned unchanged. Otherwise the
    result is up to ten minutes of evenly spread pieces, each 4 s long if possible.
    """
    is_short = signal.duration <= _MOST_SECONDS
    if is_short and not _find_breaks(signal) and np.isfinite(signal.data).all():
        return signal
    seconds = _PIECE
    while seconds >= _SHORTEST_PIECE:
        length = min(signal.shape[-1], math.ceil(seconds * signal.sfreq))
        pieces, _ = cut_windows(signal, length, round(_MOST_SECONDS / seconds))
        pieces = pieces[np.isfinite(pieces).all(axis=(1, 2))]
        if len(pieces):
            return signal.replace(data=pieces, labels=None, meta={}, tmin=0, events=(), gaps=())
        seconds /= 2
    raise DataError(
        f"There is no stretch of {_SHORTEST_PIECE:g} s without missing samples, gaps or bad spans "
        "to learn from. Leave out an empty channel with --exclude, or use --missing fill."
    )


def cut_windows(signal: Signal, length: int, most: int) -> tuple[Array, Array]:
    """Cut up to `most` evenly spread windows of `length` samples, outside gaps and bad spans.

    Returns:
        The samples, of shape (windows, channels, length), which may hold NaN. Also the onsets in
        seconds, as if the epochs were concatenated.
    """
    starts = _window_starts(signal, length)
    count = len(signal) * len(starts)
    chosen = np.linspace(0, count - 1, min(count, most)).round().astype(int)
    cut = np.empty((len(chosen), len(signal.channels), length))
    onsets = np.empty(len(chosen))
    for row, number in enumerate(chosen):
        epoch, turn = divmod(number, len(starts))
        cut[row] = signal.data[epoch, :, starts[turn] : starts[turn] + length]
        onsets[row] = epoch * signal.duration + starts[turn] / signal.sfreq
    return cut, onsets


def _window_starts(signal: Signal, length: int) -> Indices:
    """Return the first sample of each window that fits between the breaks of an epoch."""
    samples = signal.shape[-1]
    starts, resumed = [], 0
    for first, last in [*_find_breaks(signal), (samples, samples)]:
        starts.append(np.arange(resumed, min(first, samples) - length + 1, length))
        resumed = max(resumed, last)
    return np.concatenate(starts)


def _find_breaks(signal: Signal) -> list[tuple[int, int]]:
    """Return the start and stop of each gap and bad span of a continuous recording, in samples."""
    if len(signal) > 1:
        return []
    spans = [(gap.onset, gap.onset) for gap in signal.gaps]
    for onset, label, duration in signal.events:
        if label.upper().startswith(("BAD_", "BAD ")) or label == "BAD":
            spans.append((onset, onset + duration))
    return sorted((round(start * signal.sfreq), round(end * signal.sfreq)) for start, end in spans)
