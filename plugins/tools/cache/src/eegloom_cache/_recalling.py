"""Finds a signal's features in a cache, in batches, so that an interrupted run keeps its work."""

import hashlib
from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from eegloom.plugin import DataError, FeatureSet, Signal, Step, warn
from eegloom_cache._keys import signal_key, step_key
from eegloom_cache._store import Cache

_SMALLEST_BATCH = 1 << 20  # bytes of samples
_LARGEST_BATCH = 16 << 20


class Recaller:
    """Gives the features of one signal, from the cache where it can."""

    def __init__(self, cache: Cache, signal: Signal) -> None:
        self._cache, self._signal = cache, signal

    def __call__(self, step: Step, compute: Callable[[slice], FeatureSet]) -> FeatureSet:
        if (recipe := step_key(step)) is None:
            warn(f"`{step}` is not cached, because it is not from an installed plugin.")
            return compute(slice(None))
        parts = []
        for rows, samples in self._batches:
            key = hashlib.sha256(f"{recipe} {samples}".encode()).hexdigest()
            if (part := self._cache._get(key, rows.stop - rows.start)) is None:
                self._cache._put(key, part := compute(rows))
            parts.append(part)
        if any(part.columns != parts[0].columns for part in parts):
            raise DataError(f"{step} gave different columns for different epochs.")
        values = np.concatenate([part.values for part in parts])
        return FeatureSet(values, parts[0].columns, self._signal.labels, self._signal.meta)

    @cached_property
    def _batches(self) -> list[tuple[slice, str]]:
        return [(rows, signal_key(self._signal[rows])) for rows in _batches(self._signal)]


def _batches(signal: Signal) -> Iterator[slice]:
    """Yield the batches to cache. They follow the recordings, so other runs can reuse them."""
    recordings = signal.meta.get("recording", np.zeros(len(signal)))
    ends = [*(np.flatnonzero(recordings[1:] != recordings[:-1]) + 1).tolist(), len(signal)]
    start, each = 0, signal.data[0].nbytes
    most = max(_LARGEST_BATCH // each, 1)
    for end in ends:
        if (end - start) * each >= _SMALLEST_BATCH or end == len(signal):
            yield from (slice(first, min(first + most, end)) for first in range(start, end, most))
            start = end
