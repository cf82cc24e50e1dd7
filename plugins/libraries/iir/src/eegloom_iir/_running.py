"""Runs second-order sections over many series abreast.

A recursion cannot be vectorised along time, as each sample waits for the one before. So a tile of
samples is turned on its side, and each vector instruction advances several series by one sample.
"""

from functools import lru_cache

import numpy as np

from eegloom.plugin import Array, DataError, kernel
from eegloom_iir._design import memory

_LANES = 32  # series abreast
_TILE = 64  # samples of each, so that a tile stays in the fastest cache
_STRIDE = 2  # samples for which the state stays in registers
_FEW_ROWS = 4  # what one vector holds
_PIECE = 3000  # samples, at least, of a long series that is cut up to fill the lanes
_LONG = 16 * _PIECE
# NumPy's booleans, since Numba would compile a kernel anew for each of Python's constants.
_FORWARDS, _BACKWARDS = np.False_, np.True_


class CausalFilter:
    """Filters the chunks of a stream in turn, exactly as if they were one array.

    It filters the departure from the stream's first sample, so that an offset causes no transient.
    `keeps_level` adds that sample back, for a filter that passes 0 Hz.
    """

    def __init__(self, sections: Array, keeps_level: bool = False) -> None:
        self._sections = np.ascontiguousarray(sections, dtype=np.float64)
        self._keeps_level = keeps_level
        self._state: Array | None = None

    def __call__(self, x: Array) -> Array:
        rows = _as_rows(x)
        if self._state is None:
            self._state = np.zeros((len(rows), 2 * len(self._sections)))
            self._level = rows[:, :1].copy()
        if len(rows) != len(self._state):
            raise DataError(f"The stream had {len(self._state)} channels, and now has {len(rows)}.")
        out = rows - self._level
        _sweep(out, self._sections, self._state, _FORWARDS)
        if self._keeps_level:
            out += self._level
        return out.reshape(x.shape)


def zero_phase(x: Array, sections: Array, keeps_level: bool = False) -> Array:
    """SciPy's `sosfiltfilt` of each series' departure from its first sample."""
    rows, sections = _as_rows(x), np.ascontiguousarray(sections, dtype=np.float64)
    if len(rows) < _FEW_ROWS and rows.shape[1] > _LONG:
        overlap = memory(sections)
        if rows.shape[1] > 10 * _FEW_ROWS * overlap:
            return _in_pieces(rows, sections, keeps_level, overlap).reshape(x.shape)
    return _abreast(rows, sections, keeps_level).reshape(x.shape)


def _abreast(rows: Array, sections: Array, keeps_level: bool) -> Array:
    out, margin = np.empty_like(rows), _margin(sections, rows.shape[1])
    _both_ways(rows, sections, _settled(sections.tobytes()), margin, keeps_level, out)
    return out


def _in_pieces(rows: Array, sections: Array, keeps_level: bool, overlap: int) -> Array:
    """Fill the lanes with pieces of one series, which overlap by the filter's memory."""
    length, out = rows.shape[1], np.empty_like(rows)
    size = max(10 * overlap, _PIECE)
    gain = np.prod(sections[:, :3].sum(axis=1) / sections[:, 3:].sum(axis=1))  # at 0 Hz
    kept = range(0, length, size - 2 * overlap)  # where the part that is kept of each begins
    for row, result in zip(rows, out, strict=True):
        restored = row[0] if keeps_level else 0.0
        for first in range(0, len(kept), _LANES):
            begins = kept[first : first + _LANES]
            starts = [min(max(begin - overlap, 0), length - size) for begin in begins]
            pieces = _abreast(np.array([row[at : at + size] for at in starts]), sections, False)
            for begin, start, piece in zip(begins, starts, pieces, strict=True):
                level = gain * (row[start] - row[0]) + restored
                part = piece[begin - start :][: kept.step]
                np.add(part, level, out=result[begin : begin + kept.step])
    return out


def _as_rows(x: Array) -> Array:
    """One kind of array, so that the kernel is compiled only once."""
    return np.require(x, np.float64, ["C", "W", "E"]).reshape(-1, x.shape[-1])


def _margin(sections: Array, length: int) -> int:
    """How far each end is continued: as in SciPy, or by all there is of a short series."""
    taps = 2 * len(sections) + 1
    if length <= 3 * taps:
        return length - 1
    first_order = min(column.count(0) for column in sections.T[2::3].tolist())
    return 3 * (taps - int(first_order))


@lru_cache(maxsize=64)
def _settled(coefficients: bytes) -> Array:
    """The state that a constant input of 1 leads to: two values for each section."""
    sections = np.frombuffer(coefficients).reshape(-1, 6)
    b, a = sections[:, :3], sections[:, 3:]
    system = np.ones((len(sections), 2, 2))
    system[:, :, 0] = a[:, 1:] + [1, 0]
    system[:, 0, 1] = -1
    each = np.linalg.solve(system, (b[:, 1:] - a[:, 1:] * b[:, :1])[..., None])[..., 0]
    gains = b.sum(axis=1) / a.sum(axis=1)
    inputs = np.cumprod([1.0, *gains[:-1]])
    return np.ravel(inputs[:, None] * each)


@kernel
def _both_ways(
    x: Array, sections: Array, settled: Array, margin: int, keeps_level: bool, out: Array
) -> None:
    """Filter forwards and back, a few rows at a time so that they are still in the cache."""
    length = x.shape[1]
    for first in range(0, len(x), _LANES):
        rows = out[first : first + _LANES]
        head, tail = np.empty((len(rows), margin)), np.empty((len(rows), margin))
        state = np.empty((len(rows), len(settled)))
        for lane in range(len(rows)):
            given, row = x[first + lane], rows[lane]
            level = given[0]
            for t in range(length):
                row[t] = given[t] - level
            # Each end is continued by turning the series about it, and each pass starts settled.
            for t in range(margin):
                head[lane, t] = -row[margin - t]
                tail[lane, t] = 2 * row[length - 1] - row[length - 2 - t]
            for k in range(len(settled)):
                state[lane, k] = settled[k] * head[lane, 0]
        _sweep(head, sections, state, _FORWARDS)
        _sweep(rows, sections, state, _FORWARDS)
        _sweep(tail, sections, state, _FORWARDS)
        for lane in range(len(rows)):
            for k in range(len(settled)):
                state[lane, k] = settled[k] * tail[lane, margin - 1]
        _sweep(tail, sections, state, _BACKWARDS)
        _sweep(rows, sections, state, _BACKWARDS)
        if keeps_level:
            for lane in range(len(rows)):
                row, level = rows[lane], x[first + lane, 0]
                for t in range(length):
                    row[t] += level


@kernel
def _sweep(x: Array, sections: Array, state: Array, backwards: np.bool_) -> None:
    """One pass over the rows of `x`, in place. It updates `state`."""
    # Unsigned indices spare Numba its test for negative ones, which would stop vectorisation.
    length, held = np.uint64(x.shape[1]), np.uint64(state.shape[1])
    wide, last = np.uint64(_LANES), np.uint64(x.shape[1] - 1)
    tile, delays = np.empty(_TILE * _LANES), np.empty(state.shape[1] * _LANES)
    for first in range(np.uint64(0), np.uint64(len(x)), wide):
        lanes = min(wide, np.uint64(len(x)) - first)
        for lane in range(lanes):
            for k in range(held):
                delays[k * wide + lane] = state[first + lane, k]
        for done in range(np.uint64(0), length, np.uint64(_TILE)):
            count = min(np.uint64(_TILE), length - done)
            for lane in range(lanes):
                for t in range(count):
                    time = last - done - t if backwards else done + t
                    tile[t * wide + lane] = x[first + lane, time]
            _recur(tile, count, lanes, sections, delays)
            for lane in range(lanes):
                for t in range(count):
                    time = last - done - t if backwards else done + t
                    x[first + lane, time] = tile[t * wide + lane]
        for lane in range(lanes):
            for k in range(held):
                state[first + lane, k] = delays[k * wide + lane]


@kernel
def _recur(tile: Array, count: np.uint64, lanes: np.uint64, sections: Array, delays: Array) -> None:
    """Advance each lane of a tile by `count` samples, in place, in transposed direct form II."""
    wide, stride = np.uint64(_LANES), np.uint64(_STRIDE)
    t = np.uint64(0)
    while t < count:
        is_whole = t + stride <= count
        for section in range(len(sections)):
            b0, b1, b2 = sections[section, 0], sections[section, 1], sections[section, 2]
            a1, a2 = sections[section, 4], sections[section, 5]
            near = np.uint64(2 * section) * wide
            far = near + wide
            if is_whole:
                for lane in range(lanes):
                    z1, z2 = delays[near + lane], delays[far + lane]
                    for k in range(stride):
                        x = tile[(t + k) * wide + lane]
                        y = b0 * x + z1
                        z1, z2 = b1 * x + z2 - a1 * y, b2 * x - a2 * y
                        tile[(t + k) * wide + lane] = y
                    delays[near + lane], delays[far + lane] = z1, z2
            else:
                for lane in range(lanes):
                    x = tile[t * wide + lane]
                    y = b0 * x + delays[near + lane]
                    delays[near + lane] = b1 * x + delays[far + lane] - a1 * y
                    delays[far + lane] = b2 * x - a2 * y
                    tile[t * wide + lane] = y
        t += stride if is_whole else np.uint64(1)
