"""Cuts: where a recording's epochs lie, known before any of their samples are read."""

from collections.abc import Iterator
from typing import Any

import attrs
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from eegloom._data.signal import Signal
from eegloom._util.arrays import Array, Indices, Labels, Meta, take
from eegloom_recordings.lazy_recording import LazyRecording
from eegloom_recordings.preparation import BLOCK_BYTES


@attrs.frozen
class Cuts:
    """The epochs to take from one recording. Each array has one item for each epoch.

    Attributes:
        epoch: Which of the file's own epochs it lies in; 0 in a continuous recording.
        cue: Which of the `cues` it belongs to.
        event: That cue's index among the recording's events. For background it is larger.
        zero: The sample at which that cue begins.
        start: Its first sample.
        fault: Why it is to be dropped; empty if it is kept.
        labels: Its label, or None if there are none.
        meta: Its onset, its duration and so on.
        cues: How many events or trials were chosen. A whole recording is one.
        length: The samples in an epoch.
        tmin: The time of an epoch's first sample, from its event.
    """

    epoch: Indices
    cue: Indices
    event: Indices
    zero: Indices
    start: Indices
    fault: Labels
    labels: Labels | None
    meta: Meta
    cues: int
    length: int
    tmin: float

    def __len__(self) -> int:
        return len(self.start)

    def __getitem__(self, rows: Any) -> "Cuts":
        return attrs.evolve(
            self,
            epoch=self.epoch[rows],
            cue=self.cue[rows],
            event=self.event[rows],
            zero=self.zero[rows],
            start=self.start[rows],
            fault=self.fault[rows],
            **take(self.labels, self.meta, rows),
        )

    def drop(self, reason: str, faulty: Labels) -> "Cuts":
        """Mark more cuts to be dropped. A cut keeps the first reason that it was given."""
        if not np.count_nonzero(faulty):
            return self
        return attrs.evolve(self, fault=np.where(faulty & (self.fault == ""), reason, self.fault))

    def in_blocks(self, contents: LazyRecording) -> Iterator[Signal]:
        """Read the epochs in order, in blocks of bounded size."""
        most = max(BLOCK_BYTES // (8 * len(contents.header.channels)), self.length)  # samples
        first = 0
        while first < len(self):
            starts = self.start[first : first + most // self.length]
            spans = np.maximum.accumulate(starts) - np.minimum.accumulate(starts) + self.length
            count = len(starts) if contents.read is None else int(np.sum(spans <= most))
            yield self[first : first + count].read_epochs(contents)
            first += count

    def read_epochs(self, contents: LazyRecording) -> Signal:
        """Read all the epochs at once."""
        return contents.header.replace(
            data=self._samples(contents),
            labels=self.labels,
            meta=self.meta,
            tmin=self.tmin,
            events=(),
            gaps=(),
        )

    def _samples(self, contents: LazyRecording) -> Array:
        shape = (len(self), len(contents.header.channels), self.length)
        if len(self) == 0:
            return np.empty((0, shape[1], 1))
        Signal.require_room(*shape)
        data, starts = contents.header.data, self.start
        if contents.read is not None:
            data = contents.read(int(starts.min()), int(starts.max()) + self.length)[None]
            starts = starts - starts.min()
        if shape == data.shape and self.epoch.tolist() == list(range(len(self))):
            return data
        return sliding_window_view(data, self.length, axis=-1)[self.epoch, :, starts]
