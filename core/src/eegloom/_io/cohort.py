"""Cohort: recordings whose epochs are held by the workers of a cluster."""

import os
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import Any

from eegloom._data.features import FeatureSet
from eegloom._data.signal import Signal
from eegloom._data.validation import end_to_end, labels_and_meta
from eegloom._io.source import Source
from eegloom._steps.base import Step
from eegloom._steps.parser import AnySpec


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
    def extract(
        self,
        spec: AnySpec,
        output: str | os.PathLike[str],
        cache: str | os.PathLike[str] | None = None,
    ) -> dict[str, int]:
        """Write a folder of feature tables. Counts the epochs, features, and parts skipped."""

    def hold(
        self, function: Callable[[Signal], tuple[Any, Any]]
    ) -> tuple[FeatureSet, list[Any], list[Any]]:
        """Call a function on each recording's epochs. It gives a summary, and something to keep.

        This reads the recordings here, and sends what is kept to the workers. A scheduler whose
        workers can see the files overrides it, so that they read for themselves.

        Returns:
            The labels and meta of all the epochs, the summaries, and futures for what is kept.
        """
        parts, summaries, futures = [], [], []
        for epochs in self.source:
            summary, kept = function(epochs)
            parts.append(labels_and_meta(epochs))
            summaries.append(summary)
            futures.append(self.submit(_itself, kept))
        return end_to_end(parts), summaries, futures


def _itself(value: Any) -> Any:
    return value
