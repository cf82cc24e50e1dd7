"""One job, done by eegloom and by a peer, and how it is timed."""

import gc
import os
import re
import resource
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from typing import NamedTuple

import eegloom

_ONE_THREAD = {f"{pool}_NUM_THREADS": "1" for pool in ("OMP", "OPENBLAS", "MKL", "NUMBA")}
_MOST_ROUNDS = 10
_ENOUGH, _ENOUGH_ALONE = 0.1, 0.5  # seconds of several runs, or of one, that end the timing


class Race(NamedTuple):
    """`prepare()` makes the input, and returns the functions to time: ours, and any peer's.

    It is called only if the race is run, and before the next race is asked for. `covers` names
    what the race times, as in `reader edf`.
    """

    name: str
    size: str
    peer: str | None
    prepare: Callable
    target: float | None = None
    covers: Sequence[str] = ()

    def run(self, is_warm):
        """Return the least processor time of each side. They take turns, after any warm-up."""
        sides = self.prepare()
        if not is_warm:
            for side in sides:
                side()
        times = [[] for _ in sides]
        gc.freeze()  # or a side might pay for a collection over every library that is loaded here
        for _ in range(_MOST_ROUNDS):
            for side, own in zip(sides, times, strict=True):
                if sum(own) < (_ENOUGH if len(own) > 1 else _ENOUGH_ALONE):
                    began = processor_time()
                    side()
                    own.append(processor_time() - began)
        gc.unfreeze()
        return [min(own) for own in times]


def name_steps(spec):
    """Name the first step of each stage of a pipeline, as `covers` does."""
    names = re.findall(r"(?:^|\| )(\w+)", spec)
    return [f"{eegloom.registry.find(name).kind} {name}" for name in names]


def fit_and_apply(spec, *data):
    """Return a function that fits a pipeline, and then predicts or transforms the same epochs."""
    model = eegloom.pipeline(spec, n_jobs=1)
    if hasattr(model, "predict"):
        return lambda: model.fit(*data).predict(data[0])
    return lambda: model.fit_transform(*data)


def python(*arguments):
    """Return a function that runs Python with these arguments, as a process on one thread."""
    command = [sys.executable, "-P", "-W", "ignore", *map(str, arguments)]
    return lambda: subprocess.run(
        command, env=os.environ | _ONE_THREAD, capture_output=True, check=True
    )


def processor_time():
    """Return the seconds that this process and its finished children have used."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime
