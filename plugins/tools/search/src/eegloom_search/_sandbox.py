"""Runs calls in worker processes, so that a slow step can be stopped and a crash is survived."""

import _thread
import faulthandler
import os
import pickle
import signal
import subprocess
import sys
import tempfile
import threading
import time
import warnings
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import IO, Any, NamedTuple

import cloudpickle

from eegloom import EegloomError

TOO_SLOW = "Too slow for this budget."
CUT_SHORT = "The budget ran out."

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_ORPHANED = 10  # seconds past its limit after which a process exits, in case its parent died


class Outcome(NamedTuple):
    """The value of a call, or the reason why it failed."""

    value: Any = None
    fault: str = ""
    seconds: float = 0.0


class Sandboxes:
    """A pool of processes that each hold a copy of one object. It grows as calls overlap.

    A copy that is sent to another machine starts its own processes there. They end when the pool is
    closed or garbage-collected.
    """

    def __init__(self, held: object) -> None:
        self._held = held
        self._idle: list[subprocess.Popen[bytes]] = []
        self._started: list[subprocess.Popen[bytes]] = []
        self._start_up = 0.0
        self._scratch = tempfile.TemporaryDirectory(".eegloom", ignore_cleanup_errors=True)
        self.close = weakref.finalize(self, _close, self._started, self._scratch)

    def call(self, function: Callable[..., Any], limit: float, left: float) -> Outcome:
        """Run `function(held, scratch)`, where `scratch` is a folder that the processes share.

        The process is killed after `limit` seconds plus the time that a new one takes to start, or
        after `left` seconds if that is sooner.
        """
        end = time.monotonic() + left
        try:
            process = self._idle.pop()
        except IndexError:
            process = self._start()
            outcome = _exchange(process, (self._held, self._scratch.name), left, CUT_SHORT)
            if outcome.fault:
                return outcome
            self._start_up = outcome.seconds
        seconds, verdict = min(
            (limit + self._start_up, TOO_SLOW), (end - time.monotonic(), CUT_SHORT)
        )
        outcome = _exchange(process, (function, seconds), seconds, verdict)
        if process.returncode is None:
            self._idle.append(process)
        return outcome

    def __reduce__(self) -> tuple[type, tuple[object]]:
        return Sandboxes, (self._held,)

    def _start(self) -> "subprocess.Popen[bytes]":
        path = os.pathsep.join(map(os.path.abspath, sys.path))
        process = subprocess.Popen(
            [sys.executable, "-P", "-c", f"import {__name__} as sandbox; sandbox.serve()"],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env={**os.environ, **_ONE_THREAD, "PYTHONPATH": path},
        )
        self._started.append(process)
        if not self.close.alive:
            process.kill()
        return process


@contextmanager
def interrupted_after(seconds: float) -> Iterator[None]:
    """In a sandbox, give up on a block that takes too long, which saves starting a new process."""
    timer = threading.Timer(seconds, _thread.interrupt_main)
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        timer.join()


def serve() -> None:
    """Answer the parent's calls until it closes the pipe. Anything a step prints is discarded."""
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    for stream in (0, 1):
        os.dup2(os.open(os.devnull, os.O_RDWR), stream)
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    warnings.simplefilter("ignore")
    held, scratch = _receive(requests)
    _send(Outcome(), replies)
    while requests.peek(1):
        function, seconds = _receive(requests)
        faulthandler.dump_traceback_later(max(seconds, 0) + _ORPHANED, exit=True)
        try:
            _send(Outcome(function(held, scratch)), replies)
        except KeyboardInterrupt:
            _send(Outcome(fault=TOO_SLOW), replies)
        except (Exception, SystemExit) as error:
            kind = "" if isinstance(error, EegloomError) else f"{type(error).__name__}: "
            _send(Outcome(fault=f"{kind}{error}".partition("\n")[0] or "It failed."), replies)
        faulthandler.cancel_dump_traceback_later()


def _exchange(process: Any, request: object, seconds: float, if_late: str) -> Outcome:
    """Send a request and wait for the reply. After `seconds`, the process is killed."""
    started, late = time.monotonic(), threading.Event()

    def stop() -> None:
        late.set()
        process.kill()

    timer = threading.Timer(max(seconds, 0), stop)
    timer.daemon = True
    timer.start()
    outcome: Outcome | None = None
    try:
        with suppress(OSError, EOFError, ValueError, pickle.UnpicklingError):
            _send(request, process.stdin)
            outcome = _receive(process.stdout)
    finally:
        timer.cancel()
        timer.join()
    if outcome is None or late.is_set():
        _end(process)
    crashed = f"It crashed, with exit code {process.returncode}."
    outcome = outcome or Outcome(fault=if_late if late.is_set() else crashed)
    return outcome._replace(seconds=time.monotonic() - started)


def _send(message: object, pipe: IO[bytes]) -> None:
    pipe.write(cloudpickle.dumps(message))
    pipe.flush()


def _receive(pipe: IO[bytes]) -> Any:
    return pickle.load(pipe)  # noqa: S301 (the other end is our own process)


def _end(process: Any) -> None:
    process.kill()
    process.wait()
    for pipe in (process.stdin, process.stdout):
        with suppress(OSError):
            pipe.close()


def _close(processes: list[Any], scratch: "tempfile.TemporaryDirectory[str]") -> None:
    for process in processes:
        _end(process)
    scratch.cleanup()
