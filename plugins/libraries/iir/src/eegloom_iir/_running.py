"""Runs second-order sections over many series abreast.

A recursion cannot be vectorised along time, as each sample waits for the one before. So a tile of
samples is turned on its side, and each vector instruction advances several series by one sample.
"""

import numpy as np

from eegloom.plugin import Array, kernel

_LANES = 32  # series abreast
_TILE = 64  # samples of each, so that a tile stays in the fastest cache
_STRIDE = 4  # samples for which the state stays in registers
_CACHED_VALUES = 1 << 17  # filtered forwards at a time, to be still in the cache on the way back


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
            self._level = rows[:, 0].copy()
            self._restored = self._level if self._keeps_level else np.zeros(len(rows))
        if len(rows) != len(self._state):
            raise ValueError(f"The stream had {len(self._state)} series, and now has {len(rows)}.")
        out = np.empty_like(rows)
        _sweep(rows, self._level, self._sections, self._state, False, self._restored, out)
        return out.reshape(x.shape)


def zero_phase(x: Array, sections: Array, keeps_level: bool = False) -> Array:
    """SciPy's `sosfiltfilt` of each series' departure from its first sample."""
    rows, sections = _as_rows(x), np.ascontiguousarray(sections, dtype=np.float64)
    out = np.empty_like(rows)
    margin, settled = _margin(sections, rows.shape[1]), _settled(sections)
    count = _LANES * max(1, _CACHED_VALUES // (_LANES * rows.shape[1]))
    for start in range(0, len(rows), count):
        part, result = rows[start : start + count], out[start : start + count]
        level, zero = part[:, 0].copy(), np.zeros(len(part))
        # Each end is continued by turning the series about it, and the filter starts settled.
        head = part[:, :1] - part[:, margin::-1]
        tail = 2 * part[:, -1:] - part[:, : -margin - 2 : -1]
        head, tail = head[:, :-1].copy(), tail[:, 1:].copy()
        state = head[:, :1] * settled
        _sweep(head, zero, sections, state, False, zero, head)
        _sweep(part, level, sections, state, False, zero, result)
        _sweep(tail, level, sections, state, False, zero, tail)
        state = tail[:, -1:] * settled
        _sweep(tail, zero, sections, state, True, zero, tail)
        _sweep(result, zero, sections, state, True, level if keeps_level else zero, result)
    return out.reshape(x.shape)


def _as_rows(x: Array) -> Array:
    """One kind of array, so that the kernel is compiled only once."""
    return np.require(x, np.float64, ["C", "W", "E"]).reshape(-1, x.shape[-1])


def _margin(sections: Array, length: int) -> int:
    """How far each end is continued: as in SciPy, or by all there is of a short series."""
    taps = 2 * len(sections) + 1
    if length <= 3 * taps:
        return length - 1
    first_order = min(np.count_nonzero(sections[:, column] == 0) for column in (2, 5))
    return 3 * (taps - int(first_order))


def _settled(sections: Array) -> Array:
    """The state that a constant input of 1 leads to: two values for each section."""
    b, a = sections[:, :3], sections[:, 3:]
    system = np.ones((len(sections), 2, 2))
    system[:, :, 0] = a[:, 1:] + [1, 0]
    system[:, 0, 1] = -1
    each = np.linalg.solve(system, (b[:, 1:] - a[:, 1:] * b[:, :1])[..., None])[..., 0]
    gains = b.sum(axis=1) / a.sum(axis=1)
    inputs = np.cumprod([1.0, *gains[:-1]])
    return np.ravel(inputs[:, None] * each)


@kernel
def _sweep(
    x: Array,
    subtracted: Array,
    sections: Array,
    state: Array,
    backwards: bool,
    added: Array,
    out: Array,
) -> None:
    """One pass over the rows of `x` into `out`, which may be `x`. It updates `state`."""
    # Unsigned indices spare Numba its test for negative ones, which would stop vectorisation.
    length, held = np.uint64(x.shape[1]), np.uint64(state.shape[1])
    wide, one = np.uint64(_LANES), np.uint64(1)
    tile, delays = np.zeros(_TILE * _LANES), np.zeros(state.shape[1] * _LANES)
    for first in range(np.uint64(0), np.uint64(len(x)), wide):
        lanes = min(wide, np.uint64(len(x)) - first)
        for lane in range(lanes):
            for k in range(held):
                delays[k * wide + lane] = state[first + lane, k]
        for done in range(np.uint64(0), length, np.uint64(_TILE)):
            count = min(np.uint64(_TILE), length - done)
            for lane in range(lanes):
                row, level = first + lane, subtracted[first + lane]
                if backwards:
                    for t in range(count):
                        tile[t * wide + lane] = x[row, length - one - done - t] - level
                else:
                    for t in range(count):
                        tile[t * wide + lane] = x[row, done + t] - level
            _recur(tile, count, lanes, sections, delays)
            for lane in range(lanes):
                row, level = first + lane, added[first + lane]
                if backwards:
                    for t in range(count):
                        out[row, length - one - done - t] = tile[t * wide + lane] + level
                else:
                    for t in range(count):
                        out[row, done + t] = tile[t * wide + lane] + level
        for lane in range(lanes):
            for k in range(held):
                state[first + lane, k] = delays[k * wide + lane]


@kernel
def _recur(tile: Array, count: int, lanes: int, sections: Array, delays: Array) -> None:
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
