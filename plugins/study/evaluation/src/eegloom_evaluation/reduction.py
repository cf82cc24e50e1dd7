"""Reduces epochs, as they are read, to what pipelines can compute without learning."""

import math
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple, cast

import attrs
import numpy as np

from eegloom._data.features import FeatureSet
from eegloom._data.groups import with_usual_groups
from eegloom._data.signal import Signal
from eegloom._data.validation import (
    Data,
    check_finite,
    end_to_end,
    labels_and_meta,
    warn_of_flat_channels,
)
from eegloom._pipeline.extraction import build_extractor, extract, warn_of_learners
from eegloom._pipeline.precompute import Folder, Precomputed, Precomputer, concatenate
from eegloom._steps.base import Step
from eegloom._steps.parallel import threads
from eegloom._steps.parser import AnySpec
from eegloom._util.arrays import Indices, Labels
from eegloom._util.errors import DataError
from eegloom._util.findings import Log, muted
from eegloom._util.numeric import is_flat
from eegloom_evaluation.leakage import fingerprints
from eegloom_recordings.executors import Cohort, Threads
from eegloom_recordings.source import Source, with_log

_HELD_BYTES = 192 << 20  # of samples and covariances, beyond which they are read again when needed


class _Summary(NamedTuple):
    """What comes back from a batch of epochs, wherever it was reduced.

    Attributes:
        epochs: Their labels and meta.
        fingerprints: A number for each, which its copies share.
        flat: Which of their channels are constant.
        first: The first of them, from the first batch alone; None for a table.
        is_kept: Whether each pipeline's part was kept, or is to be computed again.
        measures: What else was measured on their samples.
    """

    epochs: FeatureSet
    fingerprints: Labels
    flat: Labels | None
    first: Signal | None
    is_kept: list[bool]
    measures: FeatureSet | None


@attrs.define
class _Reducer:
    """Reduces a batch. Features are always kept, and anything larger while there is room."""

    pipelines: Sequence[Step]
    cache: Folder | None
    room: float
    needs_first: bool  # the first pipeline is about to need all of its own at once
    check_first: Callable[[Signal], object] | None
    watch: Callable[[Data], object] | None
    measure: Callable[[Signal], FeatureSet | None] | None
    is_started: bool = False

    def __call__(self, data: Data) -> tuple[_Summary, list[Precomputed | None]]:
        first = flat = measures = None
        if isinstance(data, Signal):
            if not self.is_started:
                first, self.is_started = data[[0]], True
                if self.check_first is not None:
                    self.check_first(data)
            check_finite(data)
            flat = is_flat(data.data) & (data.shape[-1] > 1)
            measures = self.measure(data) if self.measure else None
        if self.watch is not None:
            self.watch(data)

        precomputer, shared = Precomputer(data, self.cache, is_timed=True), set[int]()
        parts: list[Precomputed | None] = []
        for index, pipeline in enumerate(self.pipelines):
            part = precomputer.precompute(pipeline)
            size = 0 if id(part.data) in shared else part.held_samples
            if size and size > self.room and not (index == 0 and self.needs_first):
                parts.append(None)
                continue
            parts.append(part)
            self.room -= size
            if part.data is not None:
                shared.add(id(part.data))
        is_kept = [part is not None for part in parts]
        epochs = labels_and_meta(data)
        return _Summary(epochs, fingerprints(data), flat, first, is_kept, measures), parts


class Reduction:
    """Epochs that have been read once, and what some pipelines need of them.

    They come from a Source, from a Cohort, whose workers keep what they compute, or from memory,
    which is a source of one batch.

    Attributes:
        pipelines: The pipelines.
        cohort: The cluster, if the epochs are on one.
        epochs: The labels and meta of all the epochs.
        fingerprints: A number for each, which its copies share.
        first: The first epoch, with the recipe and the log of them all; None for a table.
        measures: What the function `measure` gave for all the epochs, if they are samples.
    """

    def __init__(
        self,
        data: Data | Source | Cohort,
        pipelines: Sequence[Step],
        cache: Folder | None = None,
        by_subject: bool = False,
        check_first: Callable[[Signal], object] | None = None,
        watch: Callable[[Data], object] | None = None,
        measure: Callable[[Signal], FeatureSet | None] | None = None,
    ) -> None:
        self.pipelines, self.cohort = pipelines, data if isinstance(data, Cohort) else None
        self._data, self._cache = data, cache and Path(cache).expanduser().absolute()
        reduce = _Reducer(
            pipelines, self._cache, _HELD_BYTES, not by_subject, check_first, watch, measure
        )
        log = Log()
        if isinstance(data, Cohort):
            data.require(pipelines)
            reduce.room, reduce.check_first = math.inf, None
            batches = list(data.source.hold(reduce, data, size="recording", log=log))
        elif isinstance(data, Source):
            weigh = None if by_subject else _bytes_of_the_first
            batches = list(data.hold(reduce, Threads(), size="batch", log=log, weigh=weigh))
        else:
            batches = [reduce(data)]
        self._summaries = [summary for summary, _ in batches]
        self._parts: list[Any] = [parts for _, parts in batches]

        self.epochs = end_to_end([each.epochs for each in self._summaries])
        self.fingerprints = np.concatenate([each.fingerprints for each in self._summaries])
        measures = [each.measures for each in self._summaries if each.measures is not None]
        self.measures = end_to_end(measures) if measures else None
        self.first = self._summaries[0].first
        if self.first is not None and log:
            self.first = with_log(self.first, log)
            flat = np.concatenate([np.asarray(each.flat) for each in self._summaries])
            warn_of_flat_channels(flat, self.first.channels)
        sizes = [len(each.epochs) for each in self._summaries]
        self._batch_of_row = np.repeat(np.arange(len(sizes)), sizes)

    def batches_of(self, subject: str | None) -> tuple[int, ...]:
        """The batches that have any of a subject's epochs, or all of them for None."""
        if subject is None:
            return tuple(range(len(self._parts)))
        return tuple(np.unique(self._batch_of_row[self._subjects == subject]).tolist())

    def rows_in(self, batches: Sequence[int]) -> Indices:
        """The rows of the epochs that some batches hold."""
        return np.flatnonzero(np.isin(self._batch_of_row, batches))

    def is_kept(self, index: int) -> bool:
        """Whether all that one of the pipelines needs was kept."""
        return all(each.is_kept[index] for each in self._summaries)

    def join(self, index: int, batches: Sequence[int] | None = None) -> Any:
        """One pipeline, precomputed for some batches or for all. On a cluster it is a future.

        All the batches are joined only once, since their parts are then let go.
        """
        batches = self.batches_of(None) if batches is None else batches
        held = [self._parts[batch] for batch in batches]
        if self.cohort is not None:
            return self.cohort.submit(_join, index, *held)
        if not all(self._summaries[batch].is_kept[index] for batch in batches):
            return self._compute_again(self.pipelines[index], self.epochs[self.rows_in(batches)])
        joined = _join(index, *held)
        if len(held) == len(self._parts):
            for parts in held:
                parts[index] = None
        return joined

    @cached_property
    def _subjects(self) -> Labels:
        return with_usual_groups(self.epochs).meta["subject"].astype(str)

    def _compute_again(self, pipeline: Step, expected: FeatureSet) -> Precomputed:
        def compute(data: Data) -> tuple[int, Precomputed]:
            return len(data), Precomputer(data, self._cache).precompute(pipeline)

        with muted():  # the findings were made the first time
            if not isinstance(self._data, Source):
                return compute(cast("Data", self._data))[1]
            names = set(expected.meta["recording"].tolist())
            recordings = [each for each in self._data.recordings if str(each.path) in names]
            source = attrs.evolve(self._data, recordings=recordings)
            batches = list(
                source.hold(
                    compute,
                    Threads(),
                    size="batch",
                    like=self.first,
                    weigh=lambda result: result[1].held_samples,
                )
            )
        if sum(count for count, _ in batches) != len(expected):
            raise DataError("The recordings changed while they were being used. Run it again.")
        return concatenate([part for _, part in batches])


def _bytes_of_the_first(batch: tuple[_Summary, list[Any]]) -> float:
    """What the first pipeline keeps of a batch, which is held whatever its size."""
    return float(batch[1][0].held_samples)


def _join(index: int, *batches: list[Precomputed]) -> Precomputed:
    return concatenate([parts[index] for parts in batches])


def extract_each(
    source: Source, spec: AnySpec, n_jobs: int | None = None, cache: Folder | None = None
) -> Iterator[FeatureSet]:
    """The features of a block of epochs at a time, or of all at once if a step needs them all."""
    step = build_extractor(spec)
    if source.table is not None:
        yield extract(source.table, step, n_jobs)
    elif not (step.learns or step.uses_batch):
        yield from source.map(lambda epochs: extract(epochs, step, n_jobs, cache=cache))
    else:
        with threads(n_jobs):
            reduction = Reduction(source, [step], cache)
            features = reduction.join(0).fit_transform(reduction.epochs)
        warn_of_learners(step)
        yield features
