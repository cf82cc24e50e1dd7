"""Run-length encoding of a channel of codes or labels, which saves memory."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from eegloom.plugin import Indices, Labels

_BLOCK = 2**20  # samples


class Runs(NamedTuple):
    """The first sample and the value of each run, in a channel of `length` samples."""

    starts: Indices
    values: Labels
    length: int

    @classmethod
    def of(cls, samples: Labels) -> "Runs":
        """Encode a channel that is in memory."""
        starts = _find_changes(samples)
        return cls(starts, samples[starts], len(samples))

    @classmethod
    def scan(cls, read: Callable[[int, int], Labels], length: int, block: int = _BLOCK) -> "Runs":
        """Encode a channel block by block. `read(start, stop)` returns some of its samples."""
        starts, values = [], []
        for first in range(0, length, block):
            part = cls.of(read(first, min(first + block, length)))
            starts.append(first + part.starts)
            values.append(part.values)
        whole = cls(np.concatenate(starts), np.concatenate(values), length)
        return whole.with_values(whole.values)

    @property
    def stops(self) -> Indices:
        """The index after the last sample of each run."""
        return np.append(self.starts, self.length)[1:]

    def with_values(self, values: Labels) -> "Runs":
        """Replace the value of each run, and join the neighbours that become equal."""
        kept = _find_changes(values)
        return Runs(self.starts[kept], values[kept], self.length)

    def rounded(self, tolerance: float = 0.5) -> "Runs":
        """Round the values if all are within `tolerance` of a whole number. Else change nothing."""
        known = self.values[np.isfinite(self.values)]
        if (np.abs(known - known.round()) > tolerance).any():
            return self
        return self.with_values(self.values.round())


def _find_changes(values: Labels) -> Indices:
    """Return the indices at which a run begins. NaN counts as equal to NaN."""
    changed = np.ones(len(values), dtype=bool)
    changed[1:] = values[1:] != values[:-1]
    if values.dtype.kind == "f":
        missing = np.isnan(values)
        changed[1:] &= ~(missing[1:] & missing[:-1])
    return np.flatnonzero(changed)
