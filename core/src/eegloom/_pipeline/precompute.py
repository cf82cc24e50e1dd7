"""Computes what does not learn once, for all folds and all compared pipelines."""

import os
import time
from collections.abc import Callable, Hashable, Sequence
from itertools import takewhile
from pathlib import Path
from typing import Any, Self, TypeAlias

import numpy as np
from sklearn.base import clone

from eegloom._data.features import FeatureSet
from eegloom._data.signal import Signal
from eegloom._data.validation import Data
from eegloom._plugins.registry import registry
from eegloom._steps.base import Flow, Step
from eegloom._steps.compose import Chain, Union, members
from eegloom._steps.presets import Preset

Folder: TypeAlias = str | os.PathLike[str]
Recall: TypeAlias = Callable[[Step, Callable[[slice], FeatureSet]], FeatureSet]
Stages: TypeAlias = tuple[Step, ...]

_KEPT_COPIES = 2  # results are kept up to this many times the size of the data,
_KEPT_BYTES = 256 << 20  # and this much more


class Lookup(Step, takes="features"):
    """Stands for steps already computed: turns row numbers into those rows of their result.

    `seconds` is what each of the stages that led to the result took.
    """

    result: Any
    seconds: dict[str, float]

    @property
    def gives(self) -> Flow:
        return "signal" if isinstance(self.result, Signal) else "features"

    def apply(self, rows: FeatureSet) -> Data:
        found: Data = self.result[rows.values[:, 0].astype(np.intp)]
        return found.replace(labels=rows.labels, meta=rows.meta)

    def __sklearn_clone__(self) -> Self:
        return type(self)(self.result, self.seconds)


class Shared:
    """One set of epochs, and the latest results of the fixed steps that have been run on it.

    With a `cache`, features are also kept on disk, and what leads to them is run only on a miss.
    """

    def __init__(self, data: Data, cache: Folder | None = None) -> None:
        self._data = data
        self._results: dict[Hashable, Data] = {}
        self._seconds: dict[str, float] = {}
        self._spent = 0.0
        self._recall: Recall | None = None
        if cache is not None and isinstance(data, Signal):
            keepers = registry.entries("cache")
            keeper = keepers[0] if len(keepers) == 1 else registry.find("disk", "cache")
            self._recall = registry.call("eegloom_cache", keeper, folder=Path(cache), signal=data)

    def rewrite(self, step: Step, done: Stages = ()) -> Chain:
        """The pipeline with its fixed beginning, and that of each joined branch, looked up.

        It takes the table that `rows_of` makes.
        """
        steps = members(step)
        fixed = list(takewhile(_is_fixed, steps))
        signals = [each for each in fixed if each.gives == "signal"]
        for stage in ([Chain(signals)] if signals else []) + fixed[len(signals) :]:
            if isinstance(stage, Union):
                break
            done, steps = (*done, stage), steps[len(members(stage)) :]
        if steps and isinstance(steps[0], Union):
            return Chain([Union([self.rewrite(s, done) for s in steps[0].steps]), *steps[1:]])
        data = self._result(done)
        if steps and isinstance(steps[0], Preset) and isinstance(data, Signal):
            return self.rewrite(steps[0].expand(data), done)
        names = [str(Chain(done[: count + 1])) for count in range(len(done))]
        return Chain([Lookup(data, {n: self._seconds.get(n, 0.0) for n in names}), *steps])

    def _result(self, stages: Stages) -> Data:
        if not stages:
            return self._data
        chain = Chain(stages)
        key = (str(chain), *map(type, chain.walk()))
        if (result := self._results.pop(key, None)) is None:
            started, spent = time.perf_counter(), self._spent
            result = self._compute(stages)
            self._seconds[str(chain)] = time.perf_counter() - started - (self._spent - spent)
            self._spent += self._seconds[str(chain)]
        room = _KEPT_COPIES * _samples(self._data).nbytes + _KEPT_BYTES - _samples(result).nbytes
        while self._results and sum(_samples(r).nbytes for r in self._results.values()) > room:
            del self._results[next(iter(self._results))]
        self._results[key] = result
        return result

    def _compute(self, stages: Stages) -> Data:
        before, last = stages[:-1], stages[-1]
        if self._recall and (last.takes, last.gives) == ("signal", "features"):
            return self._recall(Chain(stages), lambda at: last.transform(self._result(before)[at]))
        return last.transform(self._result(before))  # type: ignore[no-any-return]


def rows_of(data: Data) -> FeatureSet:
    """The row numbers, with the labels and meta: what a rewritten pipeline takes."""
    return FeatureSet(np.arange(len(data))[:, None], ["row"], data.labels, data.meta)


def seconds_of(chain: Chain) -> float:
    """What the steps that a rewritten pipeline looks up took to compute, each counted once."""
    return sum({n: s for each in _lookups(chain) for n, s in each.seconds.items()}.values())


def end_to_end(chains: Sequence[Chain]) -> Chain:
    """One pipeline, rewritten for several sets of epochs, as if for all of them in a row."""
    joined: Chain = clone(chains[0])
    for lookup, *parts in zip(_lookups(joined), *map(_lookups, chains), strict=True):
        field = "data" if lookup.gives == "signal" else "values"
        values = np.concatenate([_samples(part.result) for part in parts])
        lookup.result = lookup.result.replace(**{field: values}, labels=None, meta={})
        lookup.seconds = {name: sum(p.seconds[name] for p in parts) for name in lookup.seconds}
    return joined


def _lookups(chain: Chain) -> list[Lookup]:
    return [step for step in chain.walk() if isinstance(step, Lookup)]


def _samples(data: Data) -> Any:
    return data.data if isinstance(data, Signal) else data.values


def _is_fixed(step: Step) -> bool:
    return not step.learns and not step.uses_batch and step.gives in ("signal", "features")
