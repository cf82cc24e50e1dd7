"""Work in chunks of bounded memory, over threads."""

import math
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar, copy_context
from functools import cache, lru_cache
from typing import TypeVar

import numpy as np
from threadpoolctl import ThreadpoolController

from eegloom._data.features import FeatureSet
from eegloom._data.signal import Signal
from eegloom._data.validation import samples_of, with_samples
from eegloom._plugins.progress import progress
from eegloom._util.errors import DataError, SpecError
from eegloom._util.memory import require_memory

Item = TypeVar("Item")
Result = TypeVar("Result")

CHUNK_BYTES = 4 << 20  # a chunk and its temporaries stay in the processor's cache
_EPOCHS_BYTES = 3 * CHUNK_BYTES  # larger, since each chunk names its columns under the GIL
_UNSPLIT_BYTES = 256 << 10  # below this, splitting costs more than threads gain
_CHUNKS_A_THREAD = 3  # at least: fewer would leave threads idle at the end
_WORTH_THREADS = 0.05  # seconds of remaining work

_n_jobs: ContextVar[int | None] = ContextVar("n_jobs", default=None)


@contextmanager
def threads(n_jobs: int | None) -> Iterator[None]:
    """Use this many threads inside the block: -1 is every core, and None changes nothing."""
    if n_jobs is not None and (not isinstance(n_jobs, (int, np.integer)) or n_jobs == 0):
        raise SpecError(f"--n-jobs must be a number of threads, -1 or None, not {n_jobs!r}.")
    if n_jobs is not None and n_jobs < 0:
        n_jobs = max(1, _count_cores() + 1 + n_jobs)
    token = _n_jobs.set(n_jobs or _n_jobs.get())
    try:
        yield
    finally:
        _n_jobs.reset(token)


def parallel_map(
    function: Callable[[Item], Result], items: Sequence[Item], task: str | None = None
) -> Iterator[Result]:
    """Map a function over the pipeline's threads, and return the results in order.

    With a `task`, progress is reported under that name. Unless `n_jobs` was set, the first item is
    timed to see whether threads would help. Calls made from inside `function` stay on its thread.
    """
    results = map(function, items) if len(items) < 2 else _map_on_threads(function, items)
    return _report_progress(results, task, len(items)) if task else results


def spans(count: int, nbytes: int) -> list[slice]:
    """Split `count` items, of `nbytes` in all, into slices for the cache and the threads."""
    return _split(count, nbytes, CHUNK_BYTES)


def in_chunks(
    function: Callable[[Signal], Signal | FeatureSet],
    signal: Signal,
    task: str,
    is_blockwise: bool = False,
) -> Signal | FeatureSet:
    """Apply a function that treats each epoch alone, a chunk of epochs at a time."""
    chunks = _split(len(signal), signal.data.nbytes, _EPOCHS_BYTES)
    # On one thread, chunks would only cost a blockwise step the copy that joins them.
    if len(chunks) == 1 or (is_blockwise and (_n_jobs.get() or _count_cores()) == 1):
        return function(signal)
    parts = parallel_map(lambda chunk: function(signal[chunk]), chunks, task)
    first = next(parts)
    require_memory(len(signal), *first.shape[1:])
    whole = np.empty((len(signal), *first.shape[1:]))
    whole[chunks[0]] = samples_of(first)
    for part, chunk in zip(parts, chunks[1:], strict=True):
        if getattr(part, "columns", None) != getattr(first, "columns", None):
            raise DataError(f"{task} gave different columns for different epochs.")
        whole[chunk] = samples_of(part)
    return with_samples(first, whole, labels=signal.labels, meta=signal.meta)


def _split(count: int, nbytes: int, most_bytes: int) -> list[slice]:
    if nbytes <= _UNSPLIT_BYTES:
        return [slice(0, max(count, 1))]
    size = max(1, most_bytes * count // nbytes)
    workers = _n_jobs.get() or _count_cores()
    if workers > 1:  # the same number of equal chunks for each
        chunks_each = max(_CHUNKS_A_THREAD, math.ceil(count / (size * workers)))
        size = math.ceil(count / (chunks_each * workers))
    if nbytes > CHUNK_BYTES:
        _make_room_for_temporaries()
    return [slice(start, start + size) for start in range(0, max(count, 1), size)]


@cache
def _count_cores() -> int:
    from joblib import cpu_count  # slow to import, and a small job never asks

    return int(cpu_count())


@cache
def _make_room_for_temporaries() -> None:
    """Allocate and free one large block, never touched, before the first large job.

    glibc hands freed memory back to the system once it exceeds twice the largest block freed so
    far. Each chunk's temporaries would then be paged in afresh, at several times the cost of the
    arithmetic. This leaves the allocator as any temporary array of that size would.
    """
    np.empty(30 << 20, np.uint8)


@lru_cache(maxsize=1)
def _native_pools(modules: int) -> ThreadpoolController:
    """Find the thread pools of BLAS and OpenMP. It is slow, so it is redone only on imports."""
    return ThreadpoolController()


def _report_progress(results: Iterator[Result], task: str, total: int) -> Iterator[Result]:
    for done, result in enumerate(results, start=1):
        progress(task, done, total)
        yield result


def _map_on_threads(function: Callable[[Item], Result], items: Sequence[Item]) -> Iterator[Result]:
    workers = _n_jobs.get()
    context = copy_context()
    context.run(_n_jobs.set, 1)

    def on_one_thread(item: Item) -> Result:
        return context.copy().run(function, item)

    if workers is None:
        started = time.perf_counter()
        first, items = on_one_thread(items[0]), items[1:]
        remaining_seconds = (time.perf_counter() - started) * len(items)
        workers = _count_cores() if remaining_seconds > _WORTH_THREADS else 1
        yield first
    if workers == 1:
        yield from map(on_one_thread, items)
        return
    with _native_pools(len(sys.modules)).limit(limits=1), ThreadPoolExecutor(workers) as pool:
        yield from pool.map(on_one_thread, items)
