"""Executors, which work on recordings in turn, on threads, or on the workers of a cluster."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import chain
from typing import TYPE_CHECKING, Any, NamedTuple, TypeAlias

from eegloom._data.signal import Signal
from eegloom._steps.base import Step
from eegloom._steps.parallel import parallel_map, threads
from eegloom._steps.parser import AnySpec
from eegloom._util.errors import DataError, message_of
from eegloom._util.findings import Log, warn
from eegloom_recordings.task import RecordingTask

if TYPE_CHECKING:
    from eegloom_recordings.source import Source

_Work: TypeAlias = Callable[[Sequence[RecordingTask]], Iterator["Batch"]]


class Batch(NamedTuple):
    """The outcome of working on some epochs. A group's last Batch has no `result`.

    Attributes:
        log: The findings of reading the epochs, and of working on them.
        result: What the function gave: a summary to send back, and something to keep.
        first: The first epoch, if no earlier one was known.
    """

    log: Log
    result: tuple[Any, Any] | None = None
    first: Signal | None = None


class WorkerDiedError(DataError):
    """The workers that held a call died, though another of their calls may be the cause."""


class Executor:
    """Works in this process, one group at a time, as the results are asked for."""

    def run(self, work: _Work, groups: Sequence[Sequence[RecordingTask]]) -> Iterator[Batch]:
        """Yield the batches of each group of recordings, in order."""
        return chain.from_iterable(map(work, groups))


class Threads(Executor):
    """Works on several groups of recordings at once, on the pipeline's threads."""

    def run(self, work: _Work, groups: Sequence[Sequence[RecordingTask]]) -> Iterator[Batch]:
        return chain.from_iterable(parallel_map(lambda group: list(work(group)), groups))


class Cohort(Executor, ABC):
    """Recordings on a cluster, which `eegloom.compare` takes in place of a Signal.

    The workers read the recordings for themselves. A scheduler's plugin implements the abstract
    methods.

    Attributes:
        source: The recordings, and their recipe.
        failures: What was wrong with each recording that had to be left out.
    """

    def __init__(self, source: "Source") -> None:
        self.source = source
        self.failures: list[str] = []

    @property
    @abstractmethod
    def size(self) -> int:
        """How many calls the workers can run at once."""

    @abstractmethod
    def require(self, steps: Iterable[Step], packages: Iterable[str] = ()) -> None:
        """Refuse workers that lack these packages, or what the steps or the recordings need."""

    @abstractmethod
    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Start a call on a worker, and return a future that has `done()`.

        Any future among the arguments is replaced by its value.
        """

    @abstractmethod
    def result(self, future: Any) -> Any:
        """Return a future's value, or raise its error. Raise WorkerDiedError if its worker died."""

    @abstractmethod
    def extract(
        self,
        spec: AnySpec,
        output: str | os.PathLike[str],
        cache: str | os.PathLike[str] | None = None,
    ) -> dict[str, int]:
        """Write a folder of feature tables. Return counts of epochs, features and skipped parts."""

    def run(self, work: _Work, groups: Sequence[Sequence[RecordingTask]]) -> Iterator[Batch]:
        """Yield the batches, with futures in place of the data that stays on the workers.

        A recording that cannot be read or used is left out, with a warning.
        """
        started = [self._start(work, group) for group in groups]
        for group, (visit, report) in zip(groups, started, strict=True):
            try:
                try:
                    batches = self.result(report)
                except WorkerDiedError:
                    # Another group may have killed the worker, so run this one again alone.
                    self._wait(other for _, other in started)
                    visit, report = self._start(work, group)
                    batches = self.result(report)
            except DataError as error:
                self._leave_out(group[0], error)
                batches = [Batch(Log())]
            for index, batch in enumerate(batches):
                if batch.result is not None:
                    kept = self.submit(_take_kept, visit, index)
                    batch = batch._replace(result=(batch.result[0], kept))
                yield batch

    def _start(self, work: _Work, group: Sequence[RecordingTask]) -> tuple[Any, Any]:
        """Return futures for a group's batches, and for the part of them that is sent back."""
        visit = self.submit(_work_on_group, work, [task.anywhere() for task in group])
        return visit, self.submit(_take_summaries, visit)

    def _wait(self, futures: Iterable[Any]) -> None:
        for future in futures:
            if not future.done():
                with suppress(DataError):  # it is raised again when its turn comes
                    self.result(future)

    def _leave_out(self, task: RecordingTask, error: DataError) -> None:
        failure = message_of(error)
        if task.name not in error.places:
            failure = f"{task.name}: {failure}"
        if failure not in self.failures:
            self.failures.append(failure)
        if len(self.failures) == len(self.source.recordings):
            raise DataError(f"No recording could be used. {self.failures[0]}")
        warn(f"Left out {failure}")


def _work_on_group(work: _Work, group: Sequence[RecordingTask]) -> list[Batch]:
    with threads(1):
        return list(work(group))


def _take_summaries(batches: list[Batch]) -> list[Batch]:
    return [each._replace(result=each.result and (each.result[0], None)) for each in batches]


def _take_kept(batches: list[Any], index: int) -> Any:
    return batches[index].result[1]
