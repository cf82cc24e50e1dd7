"""One job, done by eegloom and by a peer, and how it is timed."""

import os
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from typing import NamedTuple

_ONE_THREAD = {f"{pool}_NUM_THREADS": "1" for pool in ("OMP", "OPENBLAS", "MKL", "NUMBA")}
_MOST_ROUNDS = 20
_ENOUGH = 0.3  # seconds, after which a side is not run again


class Race(NamedTuple):
    """`prepare()` makes the input, and returns two functions to time: ours and the peer's.

    It is called only if the race is run, and before the next race is asked for.
    """

    name: str
    size: str
    peer: str
    prepare: Callable
    target: float | None = None

    def run(self):
        """The least processor time of each side, in turns. The first call may be a warm-up."""
        sides = self.prepare()
        times = [[_seconds(side)] for side in sides]
        for _ in range(_MOST_ROUNDS):
            for side, own in zip(sides, times, strict=True):
                if sum(own[1:]) < _ENOUGH:
                    own.append(_seconds(side))
        return [min(own) for own in times]


def python(*arguments):
    """A function that runs Python with these arguments, as a process on one thread."""
    command = [sys.executable, "-W", "ignore", *map(str, arguments)]
    return lambda: subprocess.run(
        command, env=os.environ | _ONE_THREAD, capture_output=True, check=True
    )


def _seconds(function):
    began = _processor_time()
    function()
    return _processor_time() - began


def _processor_time():
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime
