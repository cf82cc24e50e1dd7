"""Each step against its fastest peer, on one thread. Every module here lists its `CASES`."""

import pkgutil
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import NamedTuple

from threadpoolctl import threadpool_limits

import eegloom
from tests import data
from tests.benchmarks._measuring import figure, in_turns, mentions, print_header, print_row

_FEWEST_EPOCHS = 10  # for our side of a case with no target; one with a target takes them all
_SECONDS = 3  # spent on a row, after the warm-up


class Case(NamedTuple):
    """A step, and a peer's function of a Signal that does the same work on `epochs` of it.

    `run_ours` is a function of the Signal too, for a step that `eegloom.extract` cannot run.
    """

    spec: str
    peer: str
    run_peer: Callable
    target: float | None = None
    epochs: int = 225
    run_ours: Callable | None = None


def rows(signal):
    """Each channel of each epoch."""
    return signal.data.reshape(-1, signal.shape[-1])


def main(words):
    modules = (import_module(f"{__name__}.{m.name}") for m in pkgutil.iter_modules(__path__))
    cases = [case for module in modules for case in module.CASES if mentions(case.spec, words)]
    signal = data.motor_imagery(0, 4)
    print_header("Step", "Our µs", "Peer", "Peer's µs", "Times faster", "Target")
    for case in sorted(cases, key=lambda case: case.target is None):
        ours, theirs = _microseconds(case, signal)
        ratio, target = figure(theirs / ours), case.target or ""
        print_row(f"`{case.spec}`", figure(ours), case.peer, figure(theirs), ratio, target)


def _microseconds(case, signal):
    """Our time and the peer's, for one channel of one epoch."""
    part = signal[: case.epochs]
    signal = signal if case.target else signal[: max(case.epochs, _FEWEST_EPOCHS)]
    run_ours = case.run_ours or (lambda epochs: eegloom.extract(epochs, case.spec, n_jobs=1))
    with threadpool_limits(1):
        times = in_turns(partial(run_ours, signal), partial(case.run_peer, part), seconds=_SECONDS)
    ours, theirs = times.min(axis=1)
    return 1e6 * ours / len(rows(signal)), 1e6 * theirs / len(rows(part))
