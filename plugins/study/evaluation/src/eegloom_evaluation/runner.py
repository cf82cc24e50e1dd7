"""Fits and tests the folds of one pipeline: in this process, or on the workers of a cluster."""

import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import nullcontext
from functools import partial
from typing import Any, TypeAlias, cast

import numpy as np

from eegloom._pipeline.precompute import Precomputed
from eegloom._steps.choice import Choice
from eegloom._steps.compose import Chain, named
from eegloom._steps.kinds import Classifier
from eegloom._steps.parallel import parallel_map, threads
from eegloom._steps.presets import Preset
from eegloom._util.arrays import Indices
from eegloom._util.errors import blame
from eegloom._util.findings import Log, collect, replay
from eegloom_evaluation.checkpoints import resume
from eegloom_evaluation.design import Targets, Task
from eegloom_evaluation.predictions import Fold
from eegloom_evaluation.reduction import Reduction
from eegloom_evaluation.tuning import Goal, current_goal, settle_choices, tuning_by
from eegloom_recordings.executors import Cohort

_SUBJECTS_FOR_THREADS = 4

Batches: TypeAlias = tuple[int, ...]


class FoldRunner:
    """Runs folds of one of a Reduction's pipelines, as often as it is asked to."""

    def __init__(self, reduction: Reduction, index: int, targets: Targets) -> None:
        self._reduction, self._index, self._targets = reduction, index, targets
        self._joined: dict[Batches, Any] = {}

    def run(self, tasks: Sequence[Task]) -> Iterator[Fold]:
        """A fitted and tested fold for each task, in order. They may have been kept from before."""
        reduction = self._reduction
        data = reduction.fingerprints.tobytes() + self._targets.truth.tobytes()
        pipeline, goal = reduction.pipelines[self._index], current_goal()
        if goal.metric and any(isinstance(step, Choice | Preset) for step in pipeline.walk()):
            data += repr(goal).encode()  # another metric may settle its choices otherwise
        return resume(self._run, tasks, pipeline, data)

    def _run(self, tasks: Sequence[Task]) -> Iterator[Fold]:
        # A subject who is evaluated alone needs only the batches that hold their epochs.
        needs = {each: self._reduction.batches_of(each) for each in {t.subject for t in tasks}}
        if self._reduction.cohort is not None:
            return self._on_cluster(self._reduction.cohort, tasks, needs)
        if len(distinct := set(needs.values())) == 1:
            batches = distinct.pop()
            return self._run_on(self._join_once(batches), batches, tasks)
        return self._by_subject(tasks, needs)

    def _join_once(self, batches: Batches) -> Any:
        if batches not in self._joined:
            self._joined[batches] = self._reduction.join(self._index, batches)
        return self._joined[batches]

    def _run_on(
        self, joined: Precomputed, batches: Batches, tasks: Sequence[Task]
    ) -> Iterator[Fold]:
        run = partial(run_fold, joined, self._reduction.rows_in(batches), self._targets)
        if tasks[0].permutation is None:
            return map(run, tasks)  # one at a time, since these are timed
        return parallel_map(run, tasks)

    def _by_subject(
        self, tasks: Sequence[Task], needs: Mapping[str | None, Batches]
    ) -> Iterator[Fold]:
        """Join each subject's batches only for as long as their folds take."""
        reduction = self._reduction
        groups: dict[Batches, list[int]] = {}
        for number, task in enumerate(tasks):
            groups.setdefault(needs[task.subject], []).append(number)

        def run_group(batches: Batches) -> tuple[dict[int, Fold], Log]:
            is_all = batches == reduction.batches_of(None)
            with collect() as log:
                joined = (
                    self._join_once(batches) if is_all else reduction.join(self._index, batches)
                )
                folds = self._run_on(joined, batches, [tasks[n] for n in groups[batches]])
                return dict(zip(groups[batches], folds, strict=True)), log

        # Subjects go side by side, unless they are few or each has to be read again.
        is_spread = len(groups) >= _SUBJECTS_FOR_THREADS and reduction.is_kept(self._index)
        results = parallel_map(run_group, list(groups)) if is_spread else map(run_group, groups)
        done: dict[int, Fold] = {}
        given = 0
        for folds, log in results:
            done.update(folds)
            replay(log)
            while given in done:
                yield done.pop(given)
                given += 1

    def _on_cluster(
        self, cohort: Cohort, tasks: Sequence[Task], needs: Mapping[str | None, Batches]
    ) -> Iterator[Fold]:
        targets = cohort.submit(Targets, *self._targets)  # sent once, and not with every task
        futures = []
        for task in tasks:
            batches = needs[task.subject]
            held = self._join_once(batches), self._reduction.rows_in(batches)
            futures.append(cohort.submit(run_remote_fold, *held, targets, task, current_goal()))
        for future in futures:
            fold, log = cohort.result(future)
            replay(log)
            yield fold


def run_fold(precomputed: Precomputed, held: Indices, targets: Targets, task: Task) -> Fold:
    """Fit and test one fold. `held` are the rows of the epochs that `precomputed` holds."""
    epochs, classes, truth = targets.permuted(task.permutation)
    train = epochs[task.train]
    test = epochs[task.test].replace(labels=None)  # no step can see the test labels
    with nullcontext() if task.subject is None else blame(f"Subject {task.subject}"):
        started = time.perf_counter()
        precomputed, choices = settle_choices(precomputed, train, held.searchsorted(task.train))
        fitted = precomputed.unfitted().fit(train, held.searchsorted(task.train))
        fitted_at = time.perf_counter()
        output = fitted.predict(test, held.searchsorted(task.test))
        ended = time.perf_counter()
    if len(classes):  # a class that was not trained on has a probability of 0
        known, output = output, np.zeros((len(test), len(classes)))
        output[:, classes.searchsorted(cast("Classifier", fitted.steps[-1]).classes_)] = known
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
    precomputed: Precomputed, held: Indices, targets: Targets, task: Task, goal: Goal
) -> tuple[Fold, Log]:
    """A fold, and its findings, which nobody would see on a worker."""
    with collect() as log, threads(1), tuning_by(goal):
        return run_fold(precomputed, held, targets, task), log
