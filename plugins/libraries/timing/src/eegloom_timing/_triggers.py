"""Decides which changes in a trigger channel are events.

Each bit of a code is a wire, and the wires do not all change at the same instant.
"""

import numpy as np
from numpy.typing import NDArray

from eegloom.plugin import warn
from eegloom_timing._runs import Runs

_LEAST_IDLE_CODE = 128  # a smaller code that is mostly on is more likely a condition


def find_pulses(runs: Runs, name: str) -> list[tuple[int, int]]:
    """Return the sample and code of each event in a channel of non-negative integers."""
    runs = _merge_slow_edges(_zero_idle_code(runs))
    codes = runs.values
    is_event = codes != 0
    if _began_earlier(runs):
        is_event[0] = False
    releases = _find_releases(runs)
    if releases.any():
        warn(
            f"{name} has trigger codes on top of one another. The {releases.sum()} times that one "
            "ended and left the other are not taken as events. --label-column takes every change."
        )
    is_event &= ~releases
    return list(zip(runs.starts[is_event].tolist(), codes[is_event].tolist(), strict=True))


def _zero_idle_code(runs: Runs) -> Runs:
    """Replace an idle code such as 255 or 65280 by zero. Unconnected wires cause those."""
    lengths = runs.stops - runs.starts
    idle = runs.values[lengths.argmax()]
    resting = runs.values == idle
    is_idle = lengths[resting].sum() > 0.8 * runs.length and resting.sum() > len(resting) / 3
    if idle < _LEAST_IDLE_CODE or not is_idle or resting.sum() < 2:
        return runs
    if (runs.values[1:-1] == 0).any():
        return runs
    return runs.with_values(np.where(resting, 0, runs.values))


def _merge_slow_edges(runs: Runs) -> Runs:
    """Merge a sample that was taken while a code's bits were changing into that code."""
    codes, lengths = runs.values, runs.stops - runs.starts
    mended = codes.copy()
    for index in np.flatnonzero((lengths[1:-1] == 1) & (codes[1:-1] != 0)) + 1:
        for rest, pulse in ((index - 1, index + 1), (index + 1, index - 1)):
            is_part = codes[index] & codes[pulse] == codes[index]
            if codes[rest] == 0 and is_part and lengths[pulse] > 2:
                mended[index] = codes[pulse]
    return runs.with_values(mended)


def _began_earlier(runs: Runs) -> bool:
    """Return whether the first run is the tail of a pulse that began before the recording did."""
    lengths = (runs.stops - runs.starts)[:-1]  # the last may be cut short too
    alike = lengths[1:][runs.values[1:-1] == runs.values[0]]
    # The first pulse is known to be cut short only if the others all have the same length.
    return bool(len(alike) > 1 and np.ptp(alike) <= 1 and lengths[0] < alike.min() - 1)


def _find_releases(runs: Runs) -> NDArray[np.bool_]:
    """Return which runs are left over when one of two overlapping codes ends, as in 1, 65, 1."""
    codes = runs.values
    released = np.zeros(len(codes), dtype=bool)
    returns = np.count_nonzero(codes[1:] == 0)
    if returns == 0 or (returns == 1 and len(codes) > 6):
        return released  # each code is held until the next, so 1, 3, 1 is three events
    first, both, left = codes[:-2], codes[1:-1], codes[2:]
    overlaid = (first != 0) & (first & both == first)
    released[2:] = overlaid & ((left == first) | (left == both ^ first))
    return released
