"""Permutes labels in the way that they were assigned, so that chance keeps its true spread."""

from typing import Any, NamedTuple

import numpy as np

from eegloom._data.groups import GROUPS, have_one_label, in_time_order, numbered, stretches
from eegloom._data.validation import Data
from eegloom._util.arrays import Indices, Labels


class Permuter(NamedTuple):
    """Exchanges the labels of whole units, each within its block.

    Attributes:
        units: Each epoch's unit: the widest group that has one label throughout.
        blocks: Each epoch's block: the narrowest group that has several.
        description: The two, in words.
        timeline: The rows in time order, if labels are rotated in time rather than exchanged.
    """

    units: Indices
    blocks: Indices
    description: str
    timeline: Indices | None = None

    @classmethod
    def of(cls, data: Data, truth: Labels, cv: Any, continuous: bool) -> "Permuter":
        """The scheme that the design of the data allows."""
        blocks, within = np.zeros(len(data), dtype=np.intp), ""
        extra = [cv] if isinstance(cv, str) and cv not in GROUPS else []
        for key in filter(data.meta.__contains__, [*extra, *GROUPS]):
            groups = numbered(blocks, data.meta[key])
            if have_one_label(groups, truth):
                return cls(groups, blocks, f"between whole {key}s{within}")
            if groups.max() > blocks.max():
                blocks, within = groups, f" within each {key}"
        rows = np.arange(len(data))
        if continuous:  # a target that drifts is not exchangeable, but it can be shifted
            order = in_time_order(data.meta, len(data))
            return cls(rows, blocks, f"by shifts in time{within}", order)
        runs = stretches(data.meta, truth)
        if runs is not None and runs.max() >= 2 * len(np.unique(truth)):
            return cls(numbered(blocks, runs), blocks, f"between single-label blocks{within}")
        return cls(rows, blocks, f"between epochs{within}")

    def draw(self, rng: np.random.Generator) -> Indices:
        """For each epoch, the row whose label it takes."""
        first = np.unique(self.units, return_index=True)[1]
        order = np.arange(len(first)) if self.timeline is None else self.timeline
        donors = first.copy()
        for block in range(self.blocks.max() + 1):
            units = order[self.blocks[first[order]] == block]
            shift = None if self.timeline is None else rng.integers(len(units))
            donors[units] = first[
                rng.permutation(units) if shift is None else np.roll(units, shift)
            ]
        return donors[self.units]
