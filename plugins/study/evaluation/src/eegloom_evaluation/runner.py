"""Runs the folds of pipelines that share work: in this process, or on the workers of a cluster."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cache
from typing import Any, TypeAlias

from eegloom._pipeline.precompute import Precomputed
from eegloom._steps.choice import Choice
from eegloom._steps.parallel import parallel_map, threads
from eegloom._steps.presets import Preset
from eegloom._util.arrays import Indices
from eegloom._util.errors import EegloomError
from eegloom._util.findings import capture_warnings, replay
from eegloom_evaluation.checkpoints import resume
from eegloom_evaluation.design import Targets, Task
from eegloom_evaluation.fold_fitting import Job, Outcome, fit_fold
from eegloom_evaluation.predictions import Fold
from eegloom_evaluation.reduction import Reduction
from eegloom_evaluation.shuffling import Shuffling
from eegloom_evaluation.tuning import Goal, current_goal, tuning_by
from eegloom_recordings.executors import Cohort

_SUBJECTS_FOR_THREADS = 4

Batches: TypeAlias = tuple[int, ...]
Outcomes: TypeAlias = dict[int, Outcome]


class FoldRunner:
    """Runs folds for some of a Reduction's pipelines.

    A fold is run for all of them at once, so that their common steps are fitted only once.

    Attributes:
        warnings: What each pipeline has warned of so far, by its index in the Reduction.
        failures: The error of each `optional` pipeline that failed. Those are not run again.
    """

    def __init__(
        self,
        reduction: Reduction,
        family: Sequence[int],
        targets: Targets,
        optional: Collection[int] = (),
    ) -> None:
        self._reduction, self._family, self._targets = reduction, tuple(family), targets
        self._optional = optional
        self._joined: dict[Batches, Any] = {}
        self.warnings: dict[int, dict[str, None]] = {index: {} for index in family}
        self.failures: dict[int, EegloomError] = {}

    @property
    def working(self) -> list[int]:
        """The pipelines that have not failed."""
        return [index for index in self._family if index not in self.failures]

    def run(
        self, tasks: Sequence[Task], shuffling: Shuffling | None = None
    ) -> Iterator[dict[int, Fold]]:
        """Yield each pipeline's fold for each task in order, reusing any saved folds."""
        for results in self.attempt(tasks, shuffling):
            for index, result in results.items():
                if isinstance(result, EegloomError):
                    if index not in self._optional:
                        raise result
                    self.failures.setdefault(index, result.with_traceback(None))
            yield {index: fold for index, fold in results.items() if isinstance(fold, Fold)}

    def folds(self, tasks: Sequence[Task]) -> dict[int, list[Fold]]:
        """Return all the folds of each pipeline that did not fail."""
        done = list(self.run(tasks))
        return {index: [folds[index] for folds in done] for index in self.working}

    def is_transductive(self, index: int, folds: Sequence[Fold]) -> bool:
        """Return whether a pipeline adapts to the test epochs. A preset must be fitted to tell."""
        steps = [self._reduction.pipelines[index], *folds[0].steps.values()]
        return any(step.uses_batch for step in steps)

    def attempt(
        self, tasks: Sequence[Task], shuffling: Shuffling | None = None
    ) -> Iterator[dict[int, Fold | EegloomError]]:
        """Do as `run` does, but yield the error in place of a fold that cannot be fitted."""
        reduction, goal = self._reduction, current_goal()
        data = reduction.fingerprints.tobytes() + self._targets.truth.tobytes()
        data += b"" if shuffling is None else repr(shuffling).encode()
        tuned = data + repr(goal).encode() if goal.metric else data
        pipelines = {}
        for index in self.working:
            pipeline = reduction.pipelines[index]
            # Another metric may tune it differently, so its saved folds depend on the metric.
            chooses = any(isinstance(step, Choice | Preset) for step in pipeline.walk())
            pipelines[index] = pipeline, tuned if chooses else data
        for outcomes in resume(lambda jobs: self._run(jobs, shuffling), tasks, pipelines):
            for index, outcome in outcomes.items():
                with capture_warnings(show=True) as messages:
                    replay(outcome.log)
                self.warnings[index] |= dict.fromkeys(messages)
            yield {index: outcome.fold for index, outcome in outcomes.items()}

    def _run(self, jobs: Sequence[Job], shuffling: Shuffling | None) -> Iterator[Outcomes]:
        # A subject who is evaluated alone needs only the batches that hold their epochs.
        subjects = {job.task.subject for job in jobs}
        needs = {subject: self._reduction.batches_of(subject) for subject in subjects}
        if self._reduction.cohort is not None:
            return self._on_cluster(self._reduction.cohort, jobs, needs, shuffling)
        if len(distinct := set(needs.values())) == 1:
            return self._run_on(distinct.pop(), jobs, shuffling)
        return self._by_subject(jobs, needs, shuffling)

    def _join(self, batches: Batches) -> Any:
        """Join batches. Those of one subject are not cached, so they are freed after its folds."""
        reduction = self._reduction
        if reduction.cohort is None and batches != reduction.batches_of(None):
            return reduction.join(self._family, batches)
        if batches not in self._joined:
            self._joined[batches] = reduction.join(self._family, batches)
        return self._joined[batches]

    def _run_on(
        self, batches: Batches, jobs: Sequence[Job], shuffling: Shuffling | None
    ) -> Iterator[Outcomes]:
        joined, held = self._join(batches), self._reduction.rows_in(batches)

        samples = cache(lambda: self._reduction.samples(batches))

        def run(job: Job) -> Outcomes:
            pipelines = {i: joined[i] for i in job.pipelines if i not in self.failures}
            return fit_fold(pipelines, held, self._targets, job.task, shuffling, samples)

        if jobs[0].task.permutation is None:
            return map(run, jobs)  # one at a time, since these are timed
        return parallel_map(run, jobs)

    def _by_subject(
        self, jobs: Sequence[Job], needs: Mapping[str | None, Batches], shuffling: Shuffling | None
    ) -> Iterator[Outcomes]:
        groups: dict[Batches, list[int]] = {}
        for number, job in enumerate(jobs):
            groups.setdefault(needs[job.task.subject], []).append(number)

        def run_group(batches: Batches) -> dict[int, Outcomes]:
            outcomes = self._run_on(batches, [jobs[n] for n in groups[batches]], shuffling)
            return dict(zip(groups[batches], outcomes, strict=True))

        # Run subjects in parallel, unless they are few or each must be read again.
        is_kept = all(map(self._reduction.is_kept, self._family))
        is_spread = len(groups) >= _SUBJECTS_FOR_THREADS and is_kept
        results = parallel_map(run_group, list(groups)) if is_spread else map(run_group, groups)
        done: dict[int, Outcomes] = {}
        given = 0
        for outcomes in results:
            done.update(outcomes)
            while given in done:
                yield done.pop(given)
                given += 1

    def _on_cluster(
        self,
        cohort: Cohort,
        jobs: Sequence[Job],
        needs: Mapping[str | None, Batches],
        shuffling: Shuffling | None,
    ) -> Iterator[Outcomes]:
        targets = cohort.submit(Targets, *self._targets)  # sent once, and not with every task
        futures = []
        for job in jobs:
            batches = needs[job.task.subject]
            held = self._join(batches), self._reduction.rows_in(batches)
            samples = None if shuffling is None else self._reduction.samples(batches)
            settings = shuffling, samples, current_goal()
            futures.append(cohort.submit(run_remote_fold, *held, targets, job, *settings))
        return map(cohort.result, futures)


def families(reduction: Reduction, settings: Sequence[object]) -> list[list[int]]:
    """Group the working pipelines that have equal settings and may share their first steps."""
    found: list[tuple[list[int], set[tuple[object, str]]]] = []
    for index, own in enumerate(settings):
        if index in reduction.refusals:
            continue
        family, beginnings = [index], {(own, each) for each in reduction.beginnings[index]}
        for related in [each for each in found if each[1] & beginnings]:
            found.remove(related)
            family, beginnings = related[0] + family, related[1] | beginnings
        found.append((sorted(family), beginnings))
    return sorted(family for family, _ in found)


def run_remote_fold(
    joined: Mapping[int, Precomputed],
    held: Indices,
    targets: Targets,
    job: Job,
    shuffling: Shuffling | None,
    samples: Precomputed | None,
    goal: Goal,
) -> Outcomes:
    """Fit a fold on a worker."""
    pipelines = {index: joined[index] for index in job.pipelines}
    with threads(1), tuning_by(goal):
        return fit_fold(pipelines, held, targets, job.task, shuffling, lambda: samples)
