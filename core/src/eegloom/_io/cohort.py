"""Cohort: recordings that the workers of a cluster read, and hold, for themselves."""

import warnings
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from operator import itemgetter
from pathlib import Path
from typing import Any, NamedTuple

import attrs
import numpy as np

from eegloom._data.features import FeatureSet
from eegloom._data.signal import Signal
from eegloom._io.loading import Source, _matched
from eegloom._io.paths import Recording
from eegloom._pipeline.precompute import Folder, rows_of
from eegloom._plugins.progress import progress
from eegloom._steps.base import Step
from eegloom._steps.parallel import threads
from eegloom._steps.parser import AnySpec
from eegloom._util.arrays import join_meta
from eegloom._util.errors import DataError, EegloomWarning, warn


class _Visit(NamedTuple):
    """What comes back from reading a recording. `rows` is None if it gave no epoch."""

    rows: FeatureSet | None
    summary: Any
    dropped: Counter[str]
    events: set[str]
    heard: list[str]


class Cohort(ABC):
    """Recordings on a cluster, which `eegloom.compare` takes in place of a Signal.

    A scheduler's plugin implements the abstract methods.

    Attributes:
        source: The recordings, and how to cut them.
        failures: What was wrong with each recording that had to be left out.
    """

    def __init__(self, source: Source) -> None:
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
        """A future, with `done()`, for a call on a worker. Futures passed to it become values."""

    @abstractmethod
    def result(self, future: Any) -> Any:
        """Wait for a future's value, or raise its error."""

    @abstractmethod
    def extract(self, spec: AnySpec, output: Folder, cache: Folder | None = None) -> dict[str, int]:
        """Write a folder of feature tables. Counts the epochs, features, and parts skipped."""

    def hold(
        self, function: Callable[[Signal], tuple[Any, Any]]
    ) -> tuple[FeatureSet, list[Any], list[Any]]:
        """Call a function on each recording's epochs. It gives a summary, and something to keep.

        A recording that cannot be read or used is left out with a warning.

        Returns:
            The labels and meta of all the epochs, the summaries, and futures for what is kept.
        """
        recordings, self.failures = list(self.source.recordings), []
        first = self._first(recordings)
        visits = [self._visit(function, recording, first) for recording in recordings]
        reports = [self.submit(itemgetter(0), visit) for visit in visits]
        parts, summaries, kept = [], [], []
        dropped, events = Counter[str](), set[str]()
        for place, (recording, report) in enumerate(zip(recordings, reports, strict=True)):
            if visit := self._outcome(recording, report):
                dropped.update(visit.dropped)
                events.update(visit.events)
                for text in visit.heard:
                    warn(text)
                if visit.rows is not None:
                    parts.append(visit.rows)
                    summaries.append(visit.summary)
                    kept.append(self.submit(itemgetter(1), visits[place]))
            progress("Reading", place + 1, len(recordings))
        if len(self.failures) == len(self.source.recordings):
            raise DataError(f"No recording could be used. {self.failures[0]}")
        for failure in self.failures:
            warn(f"Left out {failure}")
        self.source._report(dropped, events, empty=not parts)
        return _end_to_end(parts), summaries, kept

    def _first(self, recordings: list[Recording]) -> Any:
        """A future for the epoch that the rest must match. Failures before it leave the list."""
        for recording in list(recordings):
            future = self._visit(_first_epoch, recording, None)
            if (visit := self._outcome(recording, self.submit(itemgetter(0), future))) is None:
                recordings.remove(recording)
            elif visit.rows is not None:
                return self.submit(itemgetter(1), future)
        return None

    def _visit(self, function: Callable[[Signal], Any], recording: Recording, first: Any) -> Any:
        source = attrs.evolve(self.source, recordings=[recording])
        return self.submit(partial(_read, function, source, recording.path.absolute()), first)

    def _outcome(self, recording: Recording, report: Any) -> _Visit | None:
        try:
            return self.result(report)  # type: ignore[no-any-return]
        except DataError as error:
            text = str(error).replace(str(recording.path.absolute()), str(recording.path))
            self.failures.append(f"{recording.path}: {text.removeprefix(f'{recording.path}: ')}")
            return None


@contextmanager
def overheard() -> Iterator[list[str]]:
    """Collects the warnings of a block on a worker, where nobody would see them."""
    heard: list[str] = []
    with warnings.catch_warnings(action="always", category=EegloomWarning):
        warnings.showwarning = lambda message, *_, **__: heard.append(str(message))
        yield heard


def _read(
    function: Callable[[Signal], tuple[Any, Any]], source: Source, path: Path, first: Signal | None
) -> tuple[_Visit, Any]:
    """Read the source's one recording from its absolute path: a worker has its own directory."""
    recording, dropped, events = source.recordings[0], Counter[str](), set[str]()
    with overheard() as heard, threads(1):
        epochs = source._epochs(recording._replace(path=path), dropped, events)
        if epochs is None:
            warn(f"{recording.path} is skipped: it holds events but no signal.")
        if not epochs:
            return _Visit(None, None, dropped, events, heard), None
        epochs = epochs.replace(meta={**epochs.meta, "recording": str(recording.path)})
        summary, kept = function(epochs if first is None else _matched(epochs, first))
    return _Visit(rows_of(epochs), summary, dropped, events, heard), kept


def _first_epoch(epochs: Signal) -> tuple[None, Signal]:
    return None, epochs[[0]]


def _end_to_end(parts: list[FeatureSet]) -> FeatureSet:
    sizes = [len(part) for part in parts]
    labels = [part.labels for part in parts if part.labels is not None]
    return FeatureSet(
        np.arange(sum(sizes))[:, None],
        ["row"],
        np.concatenate(labels) if labels else None,
        join_meta([part.meta for part in parts], sizes),
    )
