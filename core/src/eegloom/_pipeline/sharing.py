"""Fits several pipelines on one fold. Leading steps that they share are fitted only once."""

import time
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from copy import copy
from itertools import groupby
from typing import Any, NamedTuple

import attrs

from eegloom._data.features import FeatureSet
from eegloom._pipeline.precompute import Precomputed
from eegloom._steps.base import Step
from eegloom._steps.compose import Chain, apply_steps, side_by_side
from eegloom._util.arrays import Array, Indices
from eegloom._util.errors import DataError, EegloomError, SpecError
from eegloom._util.findings import Log, collect, replay


class Part(NamedTuple):
    """The labels and meta of the training or the test epochs, and their rows in the data."""

    epochs: FeatureSet
    rows: Indices


class Fitted(NamedTuple):
    """The beginning of a pipeline, or all of it, fitted on a fold.

    Attributes:
        pipeline: The part that is fitted so far.
        train: Its output for the training epochs; None once it ends in a classifier.
        test: Its output for the test epochs. A whole pipeline gives probabilities or values.
        seconds: The time to fit and to apply each run of steps, even if it was shared.
        log: The findings of those steps.
    """

    pipeline: Precomputed
    train: Any
    test: Any
    seconds: dict[Hashable, tuple[float, float]]
    log: Log


class SharedFold:
    """Fits each of some pipelines in turn. What a later one will need is kept until then."""

    def __init__(self, pipelines: Sequence[Precomputed], train: Part, test: Part) -> None:
        self._train, self._test = train, test
        self._users = Counter(key for each in pipelines for key in set(_all_keys(each)))
        self._waiting = self._users.copy()
        self._kept: dict[Hashable, Fitted | EegloomError] = {}

    def fit(self, pipeline: Precomputed) -> Fitted:
        """Fit and apply one of the pipelines. It reports the same findings as it would alone."""
        try:
            fitted = self._fit_up_to(pipeline, len(pipeline.rest))
        finally:
            for key in set(_all_keys(pipeline)):
                self._waiting[key] -= 1
                if not self._waiting[key]:
                    self._kept.pop(key, None)
        replay(fitted.log)
        return fitted

    def _fit_up_to(self, pipeline: Precomputed, count: int) -> Fitted:
        """Fit a pipeline's branches and the first `count` of its remaining steps."""
        if count == 0:
            return self._fit_input(pipeline)
        keys = pipeline.keys
        key = keys[count]
        if isinstance(kept := self._kept.get(key), EegloomError):
            raise copy(kept)
        if kept is not None:
            return kept
        # Steps with the same users are run together, so that no result between them is held.
        runs = groupby(reversed(keys[1 : count + 1]), self._users.__getitem__)
        start = count - len(list(next(runs)[1]))
        try:
            fitted = _fit_further(self._fit_up_to(pipeline, start), pipeline.rest[start:count], key)
        except (DataError, SpecError) as error:
            self._kept[key] = copy(error)  # a copy, since callers add to the message
            raise
        if self._waiting[key] > 1:
            self._kept[key] = fitted
        return fitted

    def _fit_input(self, pipeline: Precomputed) -> Fitted:
        if pipeline.data is not None:
            train, test = (
                pipeline.data[rows].replace(labels=epochs.labels, meta=epochs.meta)
                for epochs, rows in (self._train, self._test)
            )
            return Fitted(attrs.evolve(pipeline, rest=()), train, test, {}, Log())
        sides = [self._fit_up_to(branch, len(branch.rest)) for branch in pipeline.branches]
        return Fitted(
            attrs.evolve(pipeline, branches=tuple(side.pipeline for side in sides), rest=()),
            side_by_side([side.train for side in sides]),
            side_by_side([side.test for side in sides]),
            {key: own for side in sides for key, own in side.seconds.items()},
            Log.join(side.log for side in sides),
        )


def _all_keys(pipeline: Precomputed) -> Iterator[Hashable]:
    for branch in pipeline.branches:
        yield from _all_keys(branch)
    yield from pipeline.keys[1:]


def _fit_further(before: Fitted, steps: Sequence[Step], key: Hashable) -> Fitted:
    """Fit and apply copies of some more steps, after those of `before`."""
    chain, train = Chain([step.clone() for step in steps]), None
    with collect() as log:
        started = time.perf_counter()
        if chain.gives in ("labels", "values"):
            chain.fit(before.train)
        else:
            train = chain.fit_transform(before.train)
        fitted_at = time.perf_counter()
        test: Array = apply_steps(chain.steps, before.test)
        seconds = fitted_at - started, time.perf_counter() - fitted_at
    pipeline = attrs.evolve(before.pipeline, rest=(*before.pipeline.rest, *chain.steps))
    return Fitted(pipeline, train, test, before.seconds | {key: seconds}, Log(before.log + log))
