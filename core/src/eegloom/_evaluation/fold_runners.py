"""Fits and tests folds: in this process, or on the workers that hold a cohort."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Any, Generic, NamedTuple, Protocol, TypeVar

import numpy as np

from eegloom._data.features import FeatureSet
from eegloom._data.groups import with_usual_groups
from eegloom._data.signal import Signal
from eegloom._data.validation import Data, labels_and_meta
from eegloom._evaluation.design import Targets, Task
from eegloom._evaluation.leakage import fingerprints
from eegloom._evaluation.pooling import Fold
from eegloom._evaluation.settling import chosen
from eegloom._io.cohort import Cohort
from eegloom._io.source import Source
from eegloom._pipeline.inputs import validate_input
from eegloom._pipeline.precompute import Folder, Precomputed, Precomputer, concatenate
from eegloom._pipeline.reduction import reduce_source
from eegloom._steps.base import Step
from eegloom._steps.compose import Chain, named
from eegloom._steps.parallel import parallel_map, threads
from eegloom._util.arrays import Indices, Labels
from eegloom._util.errors import blame, capture_warnings, warn

Ready = TypeVar("Ready")

_SUBJECTS_FOR_THREADS = 4


class Runner(Protocol, Generic[Ready]):
    """Holds the epochs, and runs pipelines on them.

    Attributes:
        epochs: Their labels and meta.
        fingerprints: A number for each, which its copies share.
        like: A Signal with their channels, rate, length and notes; None for a table.
    """

    epochs: FeatureSet
    fingerprints: Labels
    like: Signal | None

    def precompute(self, index: int, tasks: Sequence[Task]) -> Ready:
        """Run what does not learn in one of the pipelines, once for all the tasks."""

    def fit_and_predict(
        self, precomputed: Ready, tasks: Sequence[Task], targets: Targets
    ) -> Iterator[Fold]:
        """Fit the rest of that pipeline for each task, and predict its test epochs."""


class LocalRunner:
    """A Runner for epochs in memory."""

    def __init__(self, data: Data, pipelines: Sequence[Step], cache: Folder | None) -> None:
        self.epochs = labels_and_meta(data)
        self.fingerprints = fingerprints(data)
        self.like = data[[]] if isinstance(data, Signal) else None
        self._precomputer = Precomputer(data, cache)
        self._pipelines = pipelines

    def precompute(self, index: int, tasks: Sequence[Task]) -> Precomputed:
        return self._precomputer.precompute(self._pipelines[index])

    def fit_and_predict(
        self, precomputed: Precomputed, tasks: Sequence[Task], targets: Targets
    ) -> Iterator[Fold]:
        return _run_folds(precomputed, np.arange(len(self.epochs)), targets, tasks)


class SourceRunner:
    """A Runner for recordings, of which it holds only what does not learn."""

    def __init__(
        self,
        source: Source,
        pipelines: Sequence[Step],
        cache: Folder | None,
        per_subject: bool,
        check_first: Callable[[Signal], object],
    ) -> None:
        self._reduced = reduce_source(
            source, pipelines, cache, per_subject, fingerprints, check_first
        )
        self.epochs = self._reduced.epochs
        self.fingerprints = np.concatenate(self._reduced.summaries)
        self.like: Signal | None = self._reduced.first

    def precompute(self, index: int, tasks: Sequence[Task]) -> Precomputed | int:
        """For all the epochs. If each subject is fitted alone, that waits for their turn."""
        return self._reduced.joined(index) if tasks[0].subject is None else index

    def fit_and_predict(
        self, precomputed: Precomputed | int, tasks: Sequence[Task], targets: Targets
    ) -> Iterator[Fold]:
        if isinstance(precomputed, Precomputed):
            yield from _run_folds(precomputed, np.arange(len(self.epochs)), targets, tasks)
            return
        index = precomputed

        def of_subject(subject: str | None) -> tuple[dict[int, Fold], list[str]]:
            own = {number: task for number, task in enumerate(tasks) if task.subject == subject}
            with capture_warnings() as messages:
                theirs = self._reduced.joined(index, subject), self._reduced.rows_with(subject)
                done = _run_folds(*theirs, targets, list(own.values()))
                return dict(zip(own, done, strict=True)), messages

        # Subjects go side by side, unless they are few or each has to be read again.
        subjects = list(dict.fromkeys(task.subject for task in tasks))
        is_spread = len(subjects) >= _SUBJECTS_FOR_THREADS and self._reduced.holds(index)
        results = parallel_map(of_subject, subjects) if is_spread else map(of_subject, subjects)
        folds: dict[int, Fold] = {}
        given = 0
        for own, messages in results:
            folds.update(own)
            for message in messages:
                warn(message)
            while given in folds:
                yield folds.pop(given)
                given += 1


class _Held(NamedTuple):
    """A future for a precomputed pipeline, and the rows of the epochs that it holds."""

    future: Any
    rows: Indices


class RemoteRunner:
    """A Runner for a cohort, whose epochs stay on its workers."""

    def __init__(self, cohort: Cohort, pipelines: Sequence[Step], cache: Folder | None) -> None:
        cohort.require(pipelines)
        if cache is not None:
            cache = Path(cache).expanduser().absolute()
        self.epochs, summaries, self._parts = cohort.hold(partial(_reduce, pipelines, cache))
        prints, likes = zip(*summaries, strict=True)
        self.fingerprints = np.concatenate(prints)
        notes = {name: own for like in likes for name, own in like.notes.items()}
        self.like: Signal | None = likes[0].replace(notes=notes)
        self._part_of_row = np.repeat(range(len(prints)), [len(each) for each in prints])
        self._cohort = cohort
        self._targets: Any = None

    def precompute(self, index: int, tasks: Sequence[Task]) -> dict[str | None, _Held]:
        """Join what each recording's worker has computed, for each subject or for all."""
        held = {}
        for subject in dict.fromkeys(task.subject for task in tasks):
            parts = self._part_of_row
            if subject is not None:
                parts = parts[with_usual_groups(self.epochs).meta["subject"].astype(str) == subject]
            parts = np.unique(parts)
            future = self._cohort.submit(_join, index, *(self._parts[part] for part in parts))
            held[subject] = _Held(future, np.flatnonzero(np.isin(self._part_of_row, parts)))
        return held

    def fit_and_predict(
        self, precomputed: dict[str | None, _Held], tasks: Sequence[Task], targets: Targets
    ) -> Iterator[Fold]:
        if self._targets is None:  # sent once, and not with every task
            self._targets = self._cohort.submit(Targets, *targets)
        futures = [
            self._cohort.submit(run_remote_fold, *precomputed[task.subject], self._targets, task)
            for task in tasks
        ]
        for future in futures:
            fold, messages = self._cohort.result(future)
            for message in messages:
                warn(message)
            yield fold


def _run_folds(
    precomputed: Precomputed, held: Indices, targets: Targets, tasks: Sequence[Task]
) -> Iterator[Fold]:
    run = partial(run_fold, precomputed, held, targets)
    if tasks[0].permutation is None:
        return map(run, tasks)  # one at a time, since these are timed
    return parallel_map(run, tasks)


def run_fold(precomputed: Precomputed, held: Indices, targets: Targets, task: Task) -> Fold:
    """Fit and test one fold. `held` are the rows of the epochs that `precomputed` holds."""
    epochs, classes, truth = targets.permuted(task.permutation)
    train = epochs[task.train]
    test = epochs[task.test].replace(labels=None)  # no step can see the test labels
    with nullcontext() if task.subject is None else blame(f"Subject {task.subject}"):
        started = time.perf_counter()
        precomputed, choices = chosen(precomputed, train, held.searchsorted(task.train))
        fitted = precomputed.unfitted().fit(train, held.searchsorted(task.train))
        fitted_at = time.perf_counter()
        output = fitted.predict(test, held.searchsorted(task.test))
        ended = time.perf_counter()
    if len(classes):  # a class that was not trained on has a probability of 0
        known, output = output, np.zeros((len(test), len(classes)))
        output[:, classes.searchsorted(fitted.steps[-1].classes_)] = known
    seconds_an_epoch = sum(precomputed.all_seconds.values()) / len(held)
    return Fold(
        task.name,
        task.subject,
        task.test,
        truth[task.test],
        output,
        named(Chain(fitted.steps)) if task.permutation is None else {},
        trained=len(train),
        fit_time=fitted_at - started + seconds_an_epoch * len(train),
        predict_time=ended - fitted_at + seconds_an_epoch * len(test),
        choices=choices,
    )


def run_remote_fold(
    precomputed: Precomputed, held: Indices, targets: Targets, task: Task
) -> tuple[Fold, list[str]]:
    """A fold, and its warnings, which nobody would see on a worker."""
    with capture_warnings() as messages, threads(1):
        return run_fold(precomputed, held, targets, task), messages


def _reduce(
    pipelines: Sequence[Step], cache: Folder | None, epochs: Signal
) -> tuple[tuple[Labels, Signal], list[Precomputed]]:
    precomputer = Precomputer(validate_input(pipelines[0], epochs), cache)
    summary = fingerprints(epochs), epochs[[]]
    return summary, [precomputer.precompute(pipeline) for pipeline in pipelines]


def _join(index: int, *parts: list[Precomputed]) -> Precomputed:
    return concatenate([of_each_pipeline[index] for of_each_pipeline in parts])
