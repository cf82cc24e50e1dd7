"""Runs second-order sections over many series at once.

A recursion cannot be vectorised along time, because each sample depends on the one before. So a
tile of samples is transposed, and each vector instruction advances several series by one sample.
A series is called a lane while it is in a tile.
"""

import math
from functools import lru_cache

import numpy as np

from eegloom.plugin import Array, DataError, kernel
from eegloom_iir._design import memory

_LANES = 32  # series in a tile
_TILE = 2560  # samples of each. Most epochs fit, and the tile stays in the second-level cache.
_RUN = 8  # samples in a cache line
_FEW_ROWS = 4  # too few to fill a vector
_PIECE = 2560  # the fewest samples in a piece of a long series that is cut up to fill the lanes
_LONG = 16 * _PIECE
# These are NumPy's booleans, because Numba would compile a kernel again for each of Python's.
_FORWARDS, _BACKWARDS = np.False_, np.True_


class CausalFilter:
    """Filters the chunks of a stream in turn, exactly as if they were one array.

    The stream's first sample is subtracted before filtering, so that an offset causes no transient.
    `keeps_level` adds that sample back, for a filter that passes 0 Hz.
    """

    def __init__(self, sections: Array, keeps_level: bool = False) -> None:
        self._sections = np.ascontiguousarray(sections, dtype=np.float64)
        self._keeps_level = keeps_level
        self._levels: Array | None = None

    def __call__(self, x: Array) -> Array:
        rows = _as_rows(x)
        if self._levels is None:
            self._levels = rows[:, :1].flatten()
            groups = math.ceil(len(rows) / _LANES)
            self._states = np.zeros((groups, 2 * len(self._sections) * _LANES))
        if len(rows) != len(self._levels):
            raise DataError(
                f"The stream had {len(self._levels)} channels, and now has {len(rows)}."
            )
        out = np.empty_like(rows)
        _filter_forwards(rows, self._sections, self._levels, self._keeps_level, self._states, out)
        return out.reshape(x.shape)


def zero_phase(x: Array, sections: Array, keeps_level: bool = False) -> Array:
    """Subtract each series' first sample, and filter the rest as SciPy's `sosfiltfilt` does."""
    rows, sections = _as_rows(x), np.ascontiguousarray(sections, dtype=np.float64)
    if len(rows) < _FEW_ROWS and rows.shape[1] > _LONG:
        overlap = memory(sections)
        if rows.shape[1] > 10 * _FEW_ROWS * overlap:
            return _filter_pieces(rows, sections, keeps_level, overlap).reshape(x.shape)
    return _filter_rows(rows, sections, keeps_level).reshape(x.shape)


def _filter_rows(rows: Array, sections: Array, keeps_level: bool) -> Array:
    steady, padding = _initial_conditions(sections.tobytes())
    out, padding = np.empty_like(rows), min(padding, rows.shape[1] - 1)
    _filter_both_ways(rows, sections, steady, padding, keeps_level, out)
    return out


def _filter_pieces(rows: Array, sections: Array, keeps_level: bool, overlap: int) -> Array:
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
            pieces = _filter_rows(np.array([row[at : at + size] for at in starts]), sections, False)
            for begin, start, piece in zip(begins, starts, pieces, strict=True):
                level = gain * (row[start] - row[0]) + restored
                part = piece[begin - start :][: kept.step]
                np.add(part, level, out=result[begin : begin + kept.step])
    return out


def _as_rows(x: Array) -> Array:
    """Return one kind of array for any input, so that the kernels are compiled only once."""
    rows = np.ascontiguousarray(x, dtype=np.float64).reshape(-1, x.shape[-1])
    return rows if rows.flags.writeable else rows.copy()


@lru_cache(maxsize=64)
def _initial_conditions(coefficients: bytes) -> tuple[Array, int]:
    """Return the steady state for an input of 1, and the samples that SciPy pads each end with.

    The state has two values for each section.
    """
    sections = np.frombuffer(coefficients).reshape(-1, 6)
    b, a = sections[:, :3], sections[:, 3:]
    system = np.ones((len(sections), 2, 2))
    system[:, :, 0] = a[:, 1:] + [1, 0]
    system[:, 0, 1] = -1
    each = np.linalg.solve(system, (b[:, 1:] - a[:, 1:] * b[:, :1])[..., None])[..., 0]
    gains = b.sum(axis=1) / a.sum(axis=1)
    inputs = np.cumprod([1.0, *gains[:-1]])
    first_order = min(np.sum(b[:, 2] == 0), np.sum(a[:, 2] == 0))
    return np.ravel(inputs[:, None] * each), 3 * (2 * len(sections) + 1 - int(first_order))


@kernel
def _filter_forwards(
    x: Array, sections: Array, levels: Array, keeps_level: bool, states: Array, out: Array
) -> None:
    """Filter `x` less its `levels` into `out`. `states` has a row for each group of lanes."""
    length = x.shape[1]
    tile, zeros = _new_tile(min(length, _TILE)), np.zeros(_LANES)
    for first in range(0, len(x), _LANES):
        group = slice(first, first + _LANES)
        for start in range(0, length, _TILE):
            count = min(_TILE, length - start)
            _load(x[group], start, count, levels[group], tile)
            _recur(tile, count, len(x[group]), sections, states[first // _LANES], _FORWARDS)
            _store(tile, start, count, levels[group] if keeps_level else zeros, out[group])


@kernel
def _filter_both_ways(
    x: Array, sections: Array, steady: Array, padding: int, keeps_level: bool, out: Array
) -> None:
    """Filter `x` forwards and backwards into `out`.

    Each end is padded by odd reflection, and each pass starts in its steady state. The last tile
    of the forward pass is the first of the backward pass, so a short series is transposed once.
    """
    last = x.shape[1] - 1
    tile, pad, state = _new_tile(min(last + 1, _TILE)), _new_tile(padding), _new_tile(len(steady))
    levels, zeros = np.zeros(_LANES), np.zeros(_LANES)
    last_start = last - last % _TILE
    for first in range(0, len(x), _LANES):
        rows, result = x[first : first + _LANES], out[first : first + _LANES]
        lanes = len(rows)
        for lane in range(lanes):
            levels[lane] = rows[lane, 0]
            for t in range(padding):
                pad[t * _LANES + lane] = levels[lane] - rows[lane, padding - t]
            for k in range(len(steady)):
                state[k * _LANES + lane] = steady[k] * pad[lane]
        _recur(pad, padding, lanes, sections, state, _FORWARDS)
        for start in range(0, last + 1, _TILE):
            count = min(_TILE, last + 1 - start)
            _load(rows, start, count, levels, tile)
            _recur(tile, count, lanes, sections, state, _FORWARDS)
            if start < last_start:
                _store(tile, start, count, zeros, result)
        for lane in range(lanes):
            end = rows[lane, last]
            for t in range(padding):
                pad[t * _LANES + lane] = (end - levels[lane]) + (end - rows[lane, last - 1 - t])
        _recur(pad, padding, lanes, sections, state, _FORWARDS)
        for lane in range(lanes):
            for k in range(len(steady)):
                state[k * _LANES + lane] = steady[k] * pad[(padding - 1) * _LANES + lane]
        _recur(pad, padding, lanes, sections, state, _BACKWARDS)
        for start in range(last_start, -1, -_TILE):
            count = min(_TILE, last + 1 - start)
            if start < last_start:
                _load(result, start, count, zeros, tile)
            _recur(tile, count, lanes, sections, state, _BACKWARDS)
            _store(tile, start, count, levels if keeps_level else zeros, result)


@kernel
def _new_tile(count: int) -> Array:
    """Allocate `count` values for each lane, aligned to a cache line for faster vector loads."""
    space = np.empty(count * _LANES + _RUN)
    return space[-np.intp(space.ctypes.data) // 8 % _RUN :]


# In the kernels below, unsigned indices spare Numba its test for negative ones, which would stop
# vectorisation.


@kernel
def _load(rows: Array, start: int, count: int, levels: Array, tile: Array) -> None:
    """Transpose `count` samples of each row into the tile, and subtract the row's level.

    It moves squares of `_RUN` rows and samples, so that each cache line is used whole.
    """
    whole = count - count % _RUN
    for first in range(0, len(rows), _RUN):
        for t in range(0, whole, _RUN):
            for lane in range(first, min(first + _RUN, len(rows))):
                level = levels[lane]
                for k in range(_RUN):
                    place, time = np.uintp((t + k) * _LANES + lane), np.uintp(start + t + k)
                    tile[place] = rows[np.uintp(lane), time] - level
    for t in range(whole, count):
        for lane in range(len(rows)):
            tile[t * _LANES + lane] = rows[lane, start + t] - levels[lane]


@kernel
def _store(tile: Array, start: int, count: int, levels: Array, rows: Array) -> None:
    """Transpose the tile back into the rows, and add each row's level."""
    whole = count - count % _RUN
    for first in range(0, len(rows), _RUN):
        for t in range(0, whole, _RUN):
            for lane in range(first, min(first + _RUN, len(rows))):
                level = levels[lane]
                for k in range(_RUN):
                    place, time = np.uintp((t + k) * _LANES + lane), np.uintp(start + t + k)
                    rows[np.uintp(lane), time] = tile[place] + level
    for t in range(whole, count):
        for lane in range(len(rows)):
            rows[lane, start + t] = tile[t * _LANES + lane] + levels[lane]


@kernel
def _recur(
    tile: Array, count: int, lanes: int, sections: Array, state: Array, backwards: np.bool_
) -> None:
    """Filter `count` samples of each lane in place, in transposed direct form II.

    It takes two samples at a time, so that the state stays in registers between them.
    """
    for t in range(0, count, 2):
        early = np.uintp((count - 2 - t if backwards else t) * _LANES)
        late = early + np.uintp(_LANES)
        for section in range(len(sections)):
            b0, b1, b2 = sections[section, 0], sections[section, 1], sections[section, 2]
            a1, a2 = sections[section, 4], sections[section, 5]
            near = np.uintp(2 * section * _LANES)
            far = near + np.uintp(_LANES)
            if t + 1 < count:
                for lane in range(np.uintp(lanes)):
                    x0, x1 = tile[early + lane], tile[late + lane]
                    x0, x1 = (x1, x0) if backwards else (x0, x1)
                    y0 = b0 * x0 + state[near + lane]
                    y1 = b0 * x1 + (b1 * x0 + state[far + lane] - a1 * y0)
                    state[near + lane] = b1 * x1 + (b2 * x0 - a2 * y0) - a1 * y1
                    state[far + lane] = b2 * x1 - a2 * y1
                    tile[early + lane], tile[late + lane] = (y1, y0) if backwards else (y0, y1)
            else:
                now = np.uintp(0) if backwards else early
                for lane in range(np.uintp(lanes)):
                    x0 = tile[now + lane]
                    y0 = b0 * x0 + state[near + lane]
                    state[near + lane] = b1 * x0 + state[far + lane] - a1 * y0
                    state[far + lane] = b2 * x0 - a2 * y0
                    tile[now + lane] = y0
