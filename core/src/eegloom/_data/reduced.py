"""Reduced: a summary of each epoch, such as its covariance, held in place of the samples."""

from typing import Any

import attrs

from eegloom._data.signal import Signal
from eegloom._util.arrays import Array, Labels, Meta, annotations, as_rows, take
from eegloom._util.frozen import copy_with, lists_fields


@lists_fields
@attrs.frozen(eq=False, slots=False)
class Reduced:
    """The result of a step's `reduce`, with the channels, rate and labels of the epochs.

    Attributes:
        values: The reduction of each epoch, along the first axis.
        like: A Signal with no epochs, which has their channels, rate, times and unit.
        labels: The epochs' labels, or None.
        meta: The epochs' meta.
    """

    values: Array
    like: Signal
    labels: Labels | None
    meta: Meta

    @classmethod
    def of(cls, signal: Signal, values: Array) -> "Reduced":
        """Wrap the reduction of a signal's epochs, keeping no reference to their samples."""
        return cls(values, signal[[]], signal.labels, signal.meta)

    @property
    def shape(self) -> tuple[int, ...]:
        """(epochs, channels, samples) of the signal that was reduced."""
        return (len(self), *self.like.shape[1:])

    @property
    def channels(self) -> tuple[str, ...]:
        return self.like.channels

    @property
    def sfreq(self) -> float:
        return self.like.sfreq

    @property
    def duration(self) -> float:
        return self.like.duration

    def replace(self, **changes: Any) -> "Reduced":
        """Return a copy with some attributes changed. The rest are shared."""
        changed = attrs.evolve(self, **changes)
        labels, meta = annotations(changed.labels, changed.meta, len(changed))
        return copy_with(changed, labels=labels, meta=meta)

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, index: Any) -> "Reduced":
        rows = as_rows(index)
        return attrs.evolve(self, values=self.values[rows], **take(self.labels, self.meta, rows))
