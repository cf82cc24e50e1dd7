"""Connects to a Dask scheduler, and runs a cohort's work through it."""

import logging
import os
import uuid
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, contextmanager
from functools import partial
from importlib import metadata
from pathlib import Path
from typing import Any

import dask
from dask.system import CPU_COUNT
from distributed import Client, Future, KilledWorker, LocalCluster
from distributed.system import MEMORY_LIMIT

import eegloom
from eegloom.plugin import PluginError, SpecError, Step, listing
from eegloom_cache import packages_of, versions_of
from eegloom_dask._partitions import write_partitions
from eegloom_recordings.executors import Cohort, WorkerDiedError
from eegloom_recordings.source import Source

_LOOPBACK = "127.0.0.1"
_PATIENCE = 30  # seconds to wait for a scheduler, and for its first worker
_RESTART = 300  # seconds without any worker, after which none is expected back


class DaskCohort(Cohort):
    """A cohort whose work is Dask tasks. What a lost worker held is computed again."""

    def __init__(self, source: Source, client: Any) -> None:
        super().__init__(source)
        self._client = client

    @property
    def size(self) -> int:
        return int(sum(self._client.nthreads().values()))

    def require(self, steps: Iterable[Step], packages: Iterable[str] = ()) -> None:
        wanted = {*packages, *self._readers(), *(p for step in steps for p in packages_of(step))}
        faults = []
        for package, version in versions_of(["eegloom-dask", *wanted]).items():
            if package.startswith("eegloom") or eegloom.registry.entries_of(package):
                # This is a standard library function, so it runs on a worker that lacks eegloom.
                found = self._client.run(metadata.version, package, on_error="return")
                for worker, theirs in sorted(found.items()):
                    if theirs != version:
                        has = f"has {theirs}, not" if isinstance(theirs, str) else "lacks"
                        faults.append(f"the worker {worker} {has} {package} {version}")
        if faults:
            raise PluginError(
                f"Nothing was started: {listing(faults, 6)}. Install the same plugins on every "
                "worker as here, and restart the workers."
            )

    def submit(self, function: Callable[..., Any], *arguments: Any) -> Any:
        # Dask would look inside plain arguments for tasks and keys, so they travel in a closure.
        futures = {at: each for at, each in enumerate(arguments) if isinstance(each, Future)}
        plain = [None if at in futures else each for at, each in enumerate(arguments)]
        name = getattr(getattr(function, "func", function), "__name__", "pick").strip("_")
        call = partial(_call, function, plain, list(futures))
        return self._client.submit(call, *futures.values(), key=f"{name}-{uuid.uuid4().hex}")

    def result(self, future: Any) -> Any:
        try:
            self._wait_for(future)
            return future.result()
        except KilledWorker as error:
            raise WorkerDiedError(
                "Every worker that tried this died, most likely for lack of memory."
            ) from error
        except CancelledError as error:
            raise eegloom.EegloomError(
                "The scheduler was lost, or it cancelled the work. Run the command again."
            ) from error

    def extract(
        self, spec: Any, output: str | os.PathLike[str], cache: str | os.PathLike[str] | None = None
    ) -> dict[str, int]:
        return write_partitions(self, spec, Path(output), cache)

    def _wait_for(self, future: Any) -> None:
        """Wait for a task. Unlike Dask, give up if the cluster has lost all its workers."""
        while not future.done():
            try:
                future.exception(timeout=_PATIENCE)
            except TimeoutError:
                try:
                    self._client.wait_for_workers(1, timeout=_RESTART)
                except TimeoutError as error:
                    raise eegloom.EegloomError(
                        f"The cluster has had no workers for {_RESTART} s. They may have run out "
                        "of memory. Start them again, or use fewer, and run the command again."
                    ) from error

    def _readers(self) -> set[str]:
        names = [recording.path.name.lower() for recording in self.source.recordings]
        readers = eegloom.registry.entries("reader")
        return {entry.package for entry in readers if any(n.endswith(entry.name) for n in names)}


@contextmanager
def connect(source: Source, scheduler: str, n_jobs: int | None) -> Iterator[Cohort]:
    """Yield the source on a cluster. A cluster that was started here is shut down afterwards."""
    with ExitStack() as stack:
        if scheduler == "local":  # which by default gives up a worker that takes 15 s to restart
            stack.enter_context(
                dask.config.set({"distributed.deploy.lost-worker-timeout": _RESTART})
            )
        cluster = stack.enter_context(local_cluster(n_jobs)) if scheduler == "local" else scheduler
        try:
            client = Client(cluster, timeout=_PATIENCE, set_as_default=False)  # type: ignore[no-untyped-call]
        except (OSError, ValueError) as error:
            raise SpecError(
                f"No Dask scheduler answers at {scheduler!r}. Give the address that `dask "
                "scheduler` printed, such as tcp://HOST:8786, or `local`."
            ) from error
        stack.callback(client.close)
        try:
            client.wait_for_workers(1, timeout=_PATIENCE)
        except TimeoutError as error:
            raise SpecError(
                f"The scheduler has no workers. Start some with: dask worker {scheduler}"
            ) from error
        yield DaskCohort(source, client)


def local_cluster(n_jobs: int | None) -> Any:
    """Start single-threaded workers, which listen only on the loopback interface."""
    if n_jobs == 0:
        raise SpecError("n_jobs must be a number of workers, -1 or None, not 0.")
    count = n_jobs or -1
    return LocalCluster(  # type: ignore[no-untyped-call]
        n_workers=count if count > 0 else max(CPU_COUNT + 1 + count, 1),
        threads_per_worker=1,
        # By default each gets an equal share of the memory, and is killed beyond it. One worker
        # may need most of it, for a fold, while the others are idle.
        memory_limit=MEMORY_LIMIT,
        host=_LOOPBACK,
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": f"{_LOOPBACK}:0"},  # its health check, on any port
        silence_logs=logging.CRITICAL,
    )


def _call(function: Callable[..., Any], plain: list[Any], places: list[int], *values: Any) -> Any:
    filled = dict(zip(places, values, strict=True))
    return function(*(filled.get(at, each) for at, each in enumerate(plain)))
