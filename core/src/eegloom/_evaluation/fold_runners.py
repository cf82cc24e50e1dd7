"""Fits and tests folds: in this process, or on the workers that hold a cohort."""

import time
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from sklearn.base import clone

from eegloom._data.features import FeatureSet
from eegloom._data.signal import Signal
from eegloom._data.validation import Data
from eegloom._evaluation.leakage import fingerprints
from eegloom._evaluation.results import Fold
from eegloom._io.cohort import Cohort, overheard
from eegloom._pipeline.estimator import admit
from eegloom._pipeline.precompute import Folder, Lookup, Shared, end_to_end, rows_of, seconds_of
from eegloom._steps.base import Step
from eegloom._steps.compose import Chain, named
from eegloom._steps.parallel import parallel_map, threads
from eegloom._util.arrays import Indices, Labels
from eegloom._util.errors import blame, warn


class Task(NamedTuple):
    """A fold to fit and test. `donors`, if labels are permuted, says whose each epoch takes."""

    name: str
    subject: str | None
    train: Indices
    test: Indices
    donors: Indices | None = None


class Targets(NamedTuple):
    """All the epochs' labels and meta, their classes, and their places in those or their values."""

    rows: FeatureSet
    classes: Labels
    truth: Labels


class LocalBench:
    """Epochs in memory.

    Attributes:
        rows: Their labels and meta.
        fingerprints: A number for each, which its copies share.
        duration: Their length in seconds, or NaN.
    """

    def __init__(self, data: Data, pipelines: Sequence[Step], cache: Folder | None) -> None:
        self.rows, self.fingerprints = rows_of(data), fingerprints(data)
        self.duration = data.duration if isinstance(data, Signal) else np.nan
        self._shared, self._pipelines = Shared(data, cache), pipelines
        self._ready: dict[int, Chain] = {}

    def test(self, place: int, tasks: Sequence[Task], targets: Targets) -> Iterator[Fold]:
        """The folds of one of the pipelines. Only permuted ones, which are not timed, overlap."""
        if place not in self._ready:
            self._ready = {place: self._shared.rewrite(self._pipelines[place])}
        test = partial(_tested, self._ready[place], np.arange(len(self.rows)), targets)
        return map(test, tasks) if tasks[0].donors is None else parallel_map(test, tasks)


class RemoteBench:
    """A cohort's epochs, which stay on its workers. The attributes are those of LocalBench."""

    def __init__(self, cohort: Cohort, pipelines: Sequence[Step], cache: Folder | None) -> None:
        cohort.require(pipelines)
        cache = None if cache is None else Path(cache).expanduser().absolute()
        self.rows, summaries, self._parts = cohort.hold(partial(_prepared, pipelines, cache))
        self.fingerprints = np.concatenate([prints for prints, _ in summaries])
        self.duration = summaries[0][1]
        self._owners = np.repeat(range(len(summaries)), [len(prints) for prints, _ in summaries])
        self._cohort = cohort
        self._ready: dict[tuple[int, str | None], tuple[Any, Indices]] = {}
        self._targets: Any = None

    def test(self, place: int, tasks: Sequence[Task], targets: Targets) -> Iterator[Fold]:
        """The folds of one of the pipelines, all set going at once."""
        cohort = self._cohort
        self._targets = self._targets or cohort.submit(Targets, *targets)
        self._ready = {key: ready for key, ready in self._ready.items() if key[0] == place}
        futures = [
            cohort.submit(_tested_afar, *self._joined(place, task.subject), self._targets, task)
            for task in tasks
        ]
        for future in futures:
            fold, heard = cohort.result(future)
            for text in heard:
                warn(text)
            yield fold

    def _joined(self, place: int, subject: str | None) -> tuple[Any, Indices]:
        """The pipeline made ready for a subject's recordings or all, and the rows it covers."""
        if (place, subject) not in self._ready:
            theirs = slice(None)
            if subject is not None:
                theirs = self.rows.meta["subject"].astype(str) == subject
            owners = np.unique(self._owners[theirs])
            chain = self._cohort.submit(_joined, place, *(self._parts[n] for n in owners))
            self._ready[place, subject] = chain, np.flatnonzero(np.isin(self._owners, owners))
        return self._ready[place, subject]


def _prepared(
    pipelines: Sequence[Step], cache: Folder | None, epochs: Signal
) -> tuple[tuple[Labels, float], list[Chain]]:
    shared = Shared(admit(pipelines[0], epochs), cache)
    return (fingerprints(epochs), epochs.duration), [shared.rewrite(each) for each in pipelines]


def _joined(place: int, *parts: list[Chain]) -> Chain:
    return end_to_end([chains[place] for chains in parts])


def _tested_afar(*arguments: Any) -> tuple[Fold, list[str]]:
    with overheard() as heard, threads(1):
        return _tested(*arguments), heard


def _tested(chain: Chain, covered: Indices, targets: Targets, task: Task) -> Fold:
    """Fit and test a rewritten pipeline, whose results are those of the rows `covered`."""
    rows, classes, truth = targets
    if task.donors is not None:
        rows, truth = rows.replace(labels=np.asarray(rows.labels)[task.donors]), truth[task.donors]
    train, test = (
        rows[part].replace(values=covered.searchsorted(part)[:, None])
        for part in (task.train, task.test)
    )
    test = test.replace(labels=None)
    with nullcontext() if task.subject is None else blame(f"Subject {task.subject}"):
        started = time.perf_counter()
        fitted = clone(chain).fit(train)
        middle = time.perf_counter()
        if len(classes):
            output = np.zeros((len(test), len(classes)))
            output[:, classes.searchsorted(fitted.classes_)] = fitted.predict_proba(test)
        else:
            output = fitted.predict(test)
        ended = time.perf_counter()
    each = seconds_of(chain) / len(covered)
    steps = {} if task.donors is not None else named(fitted)
    return Fold(
        task.name,
        task.subject,
        task.test,
        truth[task.test],
        output,
        {name: step for name, step in steps.items() if not isinstance(step, Lookup)},
        trained=len(train),
        fit_time=middle - started + each * len(train),
        predict_time=ended - middle + each * len(test),
    )
