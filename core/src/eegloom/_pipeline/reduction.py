"""Reduces each recording, as it is read, to what pipelines can compute without learning."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from eegloom._data.features import FeatureSet
from eegloom._data.groups import with_usual_groups
from eegloom._data.signal import Signal
from eegloom._data.validation import (
    check_finite,
    end_to_end,
    labels_and_meta,
    warn_of_flat_channels,
)
from eegloom._io.batches import map_batches
from eegloom._io.source import Source
from eegloom._io.tally import Tally
from eegloom._pipeline.precompute import Folder, Precomputed, Precomputer, concatenate
from eegloom._steps.base import Step
from eegloom._util.arrays import Indices, Labels
from eegloom._util.errors import DataError, capture_warnings
from eegloom._util.numeric import is_flat

_HELD_BYTES = 192 << 20  # of samples and covariances, beyond which they are read again when needed


class _Batch(NamedTuple):
    """What is kept of a batch of epochs. A part is None if it is to be computed again."""

    epochs: FeatureSet
    subjects: set[str]
    first: Signal | None
    flat: Labels
    summary: Any
    parts: list[Precomputed | None]


@attrs.frozen
class ReducedSource:
    """A source that has been read once.

    Attributes:
        epochs: The labels and meta of all its epochs.
        first: The first of them, with the notes of all the recordings.
        summaries: What `summarise` made of each batch.
    """

    epochs: FeatureSet
    first: Signal
    summaries: list[Any]
    _source: Source
    _pipelines: Sequence[Step]
    _cache: Folder | None
    _batches: list[_Batch]

    def rows_with(self, subject: str | None) -> Indices:
        """The rows that `joined` holds for a subject: those of every batch that has any."""
        sizes = [len(batch.epochs) for batch in self._batches]
        return np.flatnonzero(np.repeat([_has(each, subject) for each in self._batches], sizes))

    def holds(self, index: int) -> bool:
        """Whether all that one of the pipelines needs was kept."""
        return all(batch.parts[index] is not None for batch in self._batches)

    def joined(self, index: int, subject: str | None = None) -> Precomputed:
        """One of the pipelines, precomputed for a subject's epochs or for all."""
        batches = [batch for batch in self._batches if _has(batch, subject)]
        parts = [part for batch in batches if (part := batch.parts[index]) is not None]
        if len(parts) < len(batches):
            return self._read_again(self._pipelines[index], end_to_end([b.epochs for b in batches]))
        if subject is None:  # they are asked for once, and need not be held twice
            for batch in batches:
                batch.parts[index] = None
        return concatenate(parts)

    def _read_again(self, pipeline: Step, expected: FeatureSet) -> Precomputed:
        names = set(expected.meta["recording"].tolist())
        recordings = [each for each in self._source.recordings if str(each.path) in names]
        tally = Tally()
        with capture_warnings():  # they were given the first time
            parts = map_batches(
                attrs.evolve(self._source, recordings=recordings),
                lambda epochs: Precomputer(epochs, self._cache).precompute(pipeline),
                tally,
                like=self.first,
            )
        if tally.epochs != len(expected):
            raise DataError("The recordings changed while they were being used. Run it again.")
        return concatenate(parts)


def reduce_source(
    source: Source,
    pipelines: Sequence[Step],
    cache: Folder | None = None,
    by_subject: bool = False,
    summarise: Callable[[Signal], Any] | None = None,
    check_first: Callable[[Signal], object] | None = None,
) -> ReducedSource:
    """Read a source, and keep of its epochs only what the pipelines need.

    Features are always kept. Anything larger is kept up to a limit, except that the first pipeline
    needs all of its own at once unless it is fitted `by_subject`.
    """
    held: list[int] = []

    def reduce(epochs: Signal) -> _Batch:
        check_finite(epochs)
        precomputer = Precomputer(epochs, cache)
        parts: list[Precomputed | None] = []
        shared = set()
        for index, pipeline in enumerate(pipelines):
            part = precomputer.precompute(pipeline)
            size = 0 if id(part.data) in shared else part.held_samples
            is_needed_now = index == 0 and not by_subject
            if size and not is_needed_now and sum(held) + size > _HELD_BYTES:
                parts.append(None)
                continue
            parts.append(part)
            if size:
                held.append(size)
            if part.data is not None:
                shared.add(id(part.data))
        flat = is_flat(epochs.data) & (epochs.shape[-1] > 1)
        summary = None if summarise is None else summarise(epochs)
        first = None if started else epochs[[0]]
        started.append(True)
        rows = labels_and_meta(epochs)
        subjects = set(map(str, with_usual_groups(rows).meta.get("subject", [""])))
        return _Batch(rows, subjects, first, flat, summary, parts)

    started: list[bool] = []
    tally = Tally()
    batches = map_batches(source, reduce, tally, check_first)
    source.report(tally)
    first = next(batch.first for batch in batches if batch.first is not None)
    warn_of_flat_channels(np.concatenate([batch.flat for batch in batches]), first.channels)
    epochs = end_to_end([batch.epochs for batch in batches])
    summaries = [batch.summary for batch in batches]
    first = first.replace(notes=tally.notes)
    return ReducedSource(epochs, first, summaries, source, pipelines, cache, batches)


def _has(batch: _Batch, subject: str | None) -> bool:
    return subject is None or subject in batch.subjects
