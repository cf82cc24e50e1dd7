"""A buffer of a stream's latest samples, which finds gaps from their timestamps."""

import math

import numpy as np

from eegloom.plugin import Array
from eegloom_timing import Clock

_JITTER = 0.05, 0.25  # bounds, in seconds, on the jitter that is not taken for a gap
_ENOUGH = 6.0  # seconds of uneven timestamps that Clock needs to find gaps


class Buffer:
    """Keeps the last `capacity` samples. Samples are numbered from the start of the stream."""

    def __init__(self, channels: int, capacity: int, sfreq: float) -> None:
        self.first = self.count = 0
        self._capacity, self._sfreq = capacity, sfreq
        self._rows = np.zeros((2 * capacity, 1 + channels))  # a timestamp, then a sample
        self._origin = 0  # the sample in the first row
        self._read: tuple[int, int, list[int], Clock | None] = 0, 0, [], None

    def clear(self, count: int, channels: int | None = None) -> None:
        """Empty the buffer, and number the next sample `count`. It may have other channels."""
        self.first = self.count = self._origin = count
        if channels is not None:
            self._rows = np.zeros((len(self._rows), 1 + channels))

    def append(self, samples: Array, stamps: Array) -> None:
        """Add samples of shape (samples, channels)."""
        end = self.count + len(stamps)
        self.first = max(self.first, end - self._capacity)
        if end - self._origin > len(self._rows):
            kept = self._between(self.first, max(self.first, self.count))
            self._rows[: len(kept)], self._origin = kept, self.first
        rows = self._between(max(self.first, self.count), end)
        rows[:, 0], rows[:, 1:] = stamps[-self._capacity :], samples[-self._capacity :]
        self.count = end

    def forget(self, before: int) -> None:
        """Discard the samples before this one."""
        self.first = max(self.first, before)

    def samples(self, start: int, stop: int) -> Array:
        """Return a copy of some samples, of shape (channels, samples)."""
        return self._between(start, stop)[:, 1:].T.copy()

    def stamps(self) -> Array:
        """Return the timestamps from sample `first` on."""
        return self._between(self.first, self.count)[:, 0]

    def place(self, stamp: float) -> int:
        """Return the number of the sample at a time.

        In a gap, that is the last sample before it. A time before the buffer gives a number below
        `first`.
        """
        clock = self._timing()[1]
        if clock is not None and math.isfinite(stamp):
            # As in a file, jitter and bursts are evened out by a line through the timestamps.
            return self.first + math.floor(float(clock.places(np.array([stamp]))[0]) + 0.5)
        earlier = np.flatnonzero(self.stamps() <= stamp + 0.5 / self._sfreq)
        return self.first + (int(earlier[-1]) if earlier.size else -1)

    def gaps(self) -> list[int]:
        """Return the first sample after each loss of samples."""
        return self._timing()[0]

    def has_gap(self, start: int, stop: int) -> bool:
        """Return whether samples were lost between two samples."""
        return any(start < gap < stop for gap in self.gaps())

    def _timing(self) -> tuple[list[int], Clock | None]:
        """Return the gaps, and a Clock if the timestamps are uneven. The result is cached."""
        if self._read[:2] != (self.first, self.count):
            gaps, clock = _find_gaps(self.stamps(), self._sfreq)
            self._read = self.first, self.count, [self.first + gap for gap in gaps], clock
        return self._read[2:]

    def _between(self, start: int, stop: int) -> Array:
        return self._rows[start - self._origin : stop - self._origin]


def _find_gaps(stamps: Array, sfreq: float) -> tuple[list[int], Clock | None]:
    """Find the gaps in some timestamps, and fit a Clock to them if they are uneven.

    Both lost samples and jitter put the timestamps ahead of the sample count. Only after a loss do
    they stay ahead.
    """
    if len(stamps) < 2:
        return [], None
    lead = (stamps - stamps[0]) * sfreq - np.arange(len(stamps))
    lasting, steps = np.minimum.accumulate(lead[::-1])[::-1], np.diff(lead)
    tolerance, clock = 0.5, None
    if np.count_nonzero(abs(steps - steps.round().clip(0)) > 0.02) > 2:  # not a sample clock
        jitter = 2 * (lead - lasting).max() / sfreq
        tolerance += np.clip(jitter, *_JITTER) * sfreq
        clock = Clock(stamps.copy())
    gaps = set((np.flatnonzero(np.diff(lasting) > tolerance) + 1).tolist())
    if clock is not None and not clock.rate > 0:  # time has not advanced yet
        clock = None
    if clock is not None and len(stamps) >= _ENOUGH * sfreq:
        gaps.update(clock.breaks.tolist())
    return sorted(gaps), clock
