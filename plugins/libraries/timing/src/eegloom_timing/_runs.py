"""A channel of codes or labels as its runs of one value, which take little memory."""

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
        """The runs of a channel that is in memory."""
        starts = _changes(samples)
        return cls(starts, samples[starts], len(samples))

    @classmethod
    def scan(cls, read: Callable[[int, int], Labels], length: int, block: int = _BLOCK) -> "Runs":
        """The runs of a channel of which `read(start, stop)` gives a part."""
        starts, values = [], []
        for first in range(0, length, block):
            part = cls.of(read(first, min(first + block, length)))
            starts.append(first + part.starts)
            values.append(part.values)
        whole = cls(np.concatenate(starts), np.concatenate(values), length)
        return whole.with_values(whole.values)

    @property
    def stops(self) -> Indices:
        """The sample after the last of each run."""
        return np.append(self.starts, self.length)[1:]

    def with_values(self, values: Labels) -> "Runs":
        """With another value for each run. Neighbours that become equal are joined."""
        kept = _changes(values)
        return Runs(self.starts[kept], values[kept], self.length)

    def rounded(self, tolerance: float = 0.5) -> "Runs":
        """As whole numbers, if every value is within `tolerance` of one; or else as they are."""
        known = self.values[np.isfinite(self.values)]
        if (np.abs(known - known.round()) > tolerance).any():
            return self
        return self.with_values(self.values.round())


def _changes(values: Labels) -> Indices:
    """The first index, and each whose value is not that of the one before. NaN equals NaN."""
    changed = np.ones(len(values), dtype=bool)
    changed[1:] = values[1:] != values[:-1]
    if values.dtype.kind == "f":
        missing = np.isnan(values)
        changed[1:] &= ~(missing[1:] & missing[:-1])
    return np.flatnonzero(changed)
