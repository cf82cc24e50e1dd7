"""Runs the steps that do not learn while epochs are read, so that their samples can be freed."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from functools import cached_property
from itertools import product
from operator import getitem
from pathlib import Path
from typing import Any, NamedTuple, cast

import attrs
import numpy as np
from numpy.typing import NDArray

from eegloom._data.copies import fingerprints, merge_near_copies, sketch_epochs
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
from eegloom._steps.compose import members
from eegloom._steps.parallel import threads
from eegloom._steps.parser import AnySpec
from eegloom._util.arrays import Indices, Labels
from eegloom._util.errors import DataError, EegloomError, SpecError
from eegloom._util.findings import Log, muted
from eegloom._util.numeric import is_flat
from eegloom_recordings.executors import Cohort, Threads
from eegloom_recordings.source import Source, with_log

_HELD_BYTES = 192 << 20  # samples and covariances beyond this are read again when needed


class _Summary(NamedTuple):
    """The small results from one batch of epochs, which a cluster's worker sends back.

    Attributes:
        epochs: Their labels and meta.
        fingerprints: A hash of each, which its exact copies share.
        sketches: A few values of each, by which rescaled or rounded copies are found.
        flat: Which of their channels are constant.
        first: The first epoch, in the first batch only. It is None for a table.
        is_kept: Whether each pipeline's data was kept in memory, or must be computed again.
        measures: The confounds that were measured on their samples.
        beginnings: For each pipeline, the steps that it may fit first. Pipelines can share those.
        refusals: Why some of the optional pipelines do not suit them.
    """

    epochs: FeatureSet
    fingerprints: Labels
    sketches: NDArray[np.float32]
    flat: Labels | None
    first: Signal | None
    is_kept: list[bool]
    measures: FeatureSet | None
    beginnings: list[set[str]]
    refusals: dict[int, EegloomError]


@attrs.define
class _Reducer:
    """Reduces a batch. Features are always kept, and anything larger while there is room."""

    pipelines: Sequence[Step]
    cache: Folder | None
    room: float
    needs_first: bool  # keep the first pipeline's data whatever its size, as it is needed next
    check_first: Callable[[Signal], object] | None
    watch: Callable[[Data], object] | None
    measure: Callable[[Signal], FeatureSet | None] | None
    optional: Collection[int]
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
        beginnings, refusals = [], {}
        for index, pipeline in enumerate(self.pipelines):
            try:
                part = precomputer.precompute(pipeline)
            except (DataError, SpecError) as error:
                if index not in self.optional:
                    raise
                part = Precomputed.refused(pipeline, error)
                refusals[index] = cast("EegloomError", part.refusal)
            beginnings.append(part.beginnings if len(self.pipelines) > 1 else set())
            size = 0 if id(part.data) in shared else part.held_samples
            if size and size > self.room and not (index == 0 and self.needs_first):
                parts.append(None)
                continue
            parts.append(part)
            self.room -= size
            if part.data is not None:
                shared.add(id(part.data))
        if len(refusals) == sum(bool(members(pipeline)) for pipeline in self.pipelines):
            raise refusals[0]
        is_kept = [part is not None for part in parts]
        identity = labels_and_meta(data), fingerprints(data), sketch_epochs(data)
        return _Summary(*identity, flat, first, is_kept, measures, beginnings, refusals), parts


class Reduction:
    """Epochs that have been read once, and what some pipelines precomputed from them.

    They come from a Source, from memory, or from a Cohort, whose workers keep what they compute.

    Attributes:
        pipelines: The pipelines. One with no steps stands for the samples themselves.
        cohort: The cluster, if the epochs are on one.
        epochs: The labels and meta of all the epochs.
        fingerprints: A number for each, which its copies share.
        first: The first epoch, with the recipe and the log of them all; None for a table.
        measures: The result of the function `measure` for all the epochs. It is None for a table.
        beginnings: For each pipeline, the steps that it may fit first. Pipelines can share those.
        refusals: The error of each `optional` pipeline that does not suit the epochs.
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
        optional: Collection[int] = (),
    ) -> None:
        self.pipelines, self.cohort = pipelines, data if isinstance(data, Cohort) else None
        self._data, self._cache = data, cache and Path(cache).expanduser().absolute()
        callbacks = check_first, watch, measure
        reduce = _Reducer(pipelines, self._cache, _HELD_BYTES, not by_subject, *callbacks, optional)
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
        self._samples: dict[tuple[int, ...], Any] = {}

        self.epochs = end_to_end([each.epochs for each in self._summaries])
        self.fingerprints = merge_near_copies(
            np.concatenate([each.fingerprints for each in self._summaries]),
            np.concatenate([each.sketches for each in self._summaries]),
        )
        measures = [each.measures for each in self._summaries if each.measures is not None]
        self.measures = end_to_end(measures) if measures else None
        self.first, self.beginnings = self._summaries[0].first, self._summaries[0].beginnings
        self.refusals = {k: v for s in reversed(self._summaries) for k, v in s.refusals.items()}
        if self.first is not None and log:
            self.first = with_log(self.first, log)
            flat = np.concatenate([np.asarray(each.flat) for each in self._summaries])
            warn_of_flat_channels(flat, self.first.channels)
        sizes = [len(each.epochs) for each in self._summaries]
        self._batch_of_row = np.repeat(np.arange(len(sizes)), sizes)

    def batches_of(self, subject: str | None) -> tuple[int, ...]:
        """Return the batches that contain a subject's epochs, or all the batches for None."""
        if subject is None:
            return tuple(range(len(self._parts)))
        return tuple(np.unique(self._batch_of_row[self._subjects == subject]).tolist())

    def rows_in(self, batches: Sequence[int]) -> Indices:
        """Return the rows of the epochs in some batches."""
        return np.flatnonzero(np.isin(self._batch_of_row, batches))

    def is_kept(self, index: int) -> bool:
        """Return whether all the data of a pipeline was kept in memory."""
        return all(each.is_kept[index] for each in self._summaries)

    def join(self, indices: Sequence[int], batches: Sequence[int] | None = None) -> Any:
        """Concatenate some pipelines' data over some batches. On a cluster, return a future.

        Joining all the batches frees their parts, so it can be done only once for each pipeline.
        """
        batches = self.batches_of(None) if batches is None else batches
        held = [self._parts[batch] for batch in batches]
        if self.cohort is not None:
            return self.cohort.submit(_join, indices, *held)
        if not all(self._summaries[b].is_kept[index] for b in batches for index in indices):
            return self._compute_again(indices, self.epochs[self.rows_in(batches)])
        joined = _join(indices, *held)
        if len(held) == len(self._parts):
            for parts, index in product(held, indices):
                parts[index] = None
        return joined

    def samples(self, batches: tuple[int, ...]) -> Any:
        """Return some batches' samples, or a future of them. The last pipeline must be empty."""
        last = len(self.pipelines) - 1
        if members(self.pipelines[last]):
            return None
        if batches in self._samples:
            return self._samples[batches]
        joined = self.join([last], batches)
        samples = joined[last] if self.cohort is None else self.cohort.submit(getitem, joined, last)
        if self.cohort is not None or len(batches) == len(self._parts):
            self._samples[batches] = samples
        return samples

    @cached_property
    def _subjects(self) -> Labels:
        return with_usual_groups(self.epochs).meta["subject"].astype(str)

    def _compute_again(
        self, indices: Sequence[int], expected: FeatureSet
    ) -> dict[int, Precomputed]:
        def compute(data: Data) -> tuple[int, dict[int, Precomputed]]:
            precomputer = Precomputer(data, self._cache)
            return len(data), {i: precomputer.precompute(self.pipelines[i]) for i in indices}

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
                    weigh=lambda result: max(p.held_samples for p in result[1].values()),
                )
            )
        if sum(count for count, _ in batches) != len(expected):
            raise DataError("The recordings changed while they were being used. Run it again.")
        return _join(indices, *(parts for _, parts in batches))


def _bytes_of_the_first(batch: tuple[_Summary, list[Any]]) -> float:
    """Return the size of the first pipeline's data, which is kept however large it is."""
    return float(batch[1][0].held_samples)


def _join(indices: Sequence[int], *batches: Any) -> dict[int, Precomputed]:
    joined: dict[int, Any] = {}
    return {index: concatenate([parts[index] for parts in batches], joined) for index in indices}


def extract_each(
    source: Source, spec: AnySpec, n_jobs: int | None = None, cache: Folder | None = None
) -> Iterator[FeatureSet]:
    """Yield features for a block of epochs at a time, or for all if a step needs them all."""
    step = build_extractor(spec)
    if source.table is not None:
        yield extract(source.table, step, n_jobs)
    elif not (step.learns or step.uses_batch):
        yield from source.map(lambda epochs: extract(epochs, step, n_jobs, cache=cache))
    else:
        with threads(n_jobs):
            reduction = Reduction(source, [step], cache)
            features = reduction.join([0])[0].fit_transform(reduction.epochs)
        warn_of_learners(step)
        yield features
