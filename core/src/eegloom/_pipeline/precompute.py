"""Runs the fixed steps, which learn nothing, once for all folds and all compared pipelines."""

import hashlib
import os
import pickle
import time
from collections.abc import Callable, Hashable, Iterator, Sequence
from contextlib import suppress
from functools import cached_property
from itertools import takewhile
from pathlib import Path
from typing import Any, TypeAlias

import attrs
import numpy as np

from eegloom._data.features import FeatureSet
from eegloom._data.reduced import Reduced
from eegloom._data.signal import Signal
from eegloom._data.validation import Data, end_to_end, samples_of
from eegloom._plugins.registry import registry
from eegloom._steps.base import Flow, Step
from eegloom._steps.calls import without_labels
from eegloom._steps.choice import Choice
from eegloom._steps.compose import Chain, Union, apply_steps, members, side_by_side
from eegloom._steps.estimators import _Given
from eegloom._steps.parallel import parallel_map, spans
from eegloom._steps.presets import Preset
from eegloom._util.arrays import Indices
from eegloom._util.errors import DataError, EegloomError, SpecError, message_of
from eegloom._util.findings import muted

Folder: TypeAlias = str | os.PathLike[str]
Recall: TypeAlias = Callable[[Step, Callable[[slice], FeatureSet]], FeatureSet]
Stages: TypeAlias = tuple[Step, ...]
Rows: TypeAlias = Indices | slice

_KEPT_COPIES = 2  # results are kept up to this many times the size of the data,
_KEPT_BYTES = 256 << 20  # and this much more
_KEPT_REDUCTIONS = 4

_warm: set[tuple[type, ...]] = set()


@attrs.frozen(eq=False, slots=False)
class Precomputed:
    """A pipeline cut in two: the result of its fixed beginning, and the steps still to be fitted.

    Its methods take the labels and meta of some epochs, and the `rows` that they have in `data`.

    Attributes:
        data: Every epoch after the fixed steps; None if the pipeline goes on in `branches`.
        branches: The sides of a `+`, each cut in two in the same way.
        rest: The steps that are applied to `data`, or to the joined branches.
        seconds: The time that each fixed step took, by its text.
        options: If `rest` is a Choice, each of its candidates cut in two in the same way.
        presets: Each preset that was expanded on the way, and the chain that it stands for.
        refusal: For an option or a combination, why its fixed steps do not suit the data.
        fixed: The fixed stages that made the data from the samples.
    """

    data: Data | Reduced | None
    branches: tuple["Precomputed", ...] = ()
    rest: tuple[Step, ...] = ()
    seconds: dict[str, float] = attrs.Factory(dict)
    options: tuple["Precomputed", ...] = ()
    presets: tuple[tuple[Preset, Chain], ...] = ()
    refusal: EegloomError | None = None
    fixed: Stages = ()

    @classmethod
    def refused(cls, pipeline: Step, error: EegloomError) -> "Precomputed":
        """Stand in for a pipeline whose fixed steps do not suit the data."""
        bare = type(error)(message_of(error))  # a traceback would hold on to the samples
        return cls(None, rest=(pipeline,), refusal=bare)

    @cached_property
    def keys(self) -> list[Hashable]:
        """A key for the input of `rest`, and one after each step. Equal keys mean equal work."""
        sides = tuple(branch.keys[-1] for branch in self.branches)
        keys: list[Hashable] = [sides or key_of(Chain(self.fixed))]
        for step in self.rest:
            keys.append((keys[-1], key_of(step)))
        return keys

    @property
    def beginnings(self) -> set[str]:
        """The keys of the first steps to be fitted. Pipelines that share one share work."""
        return {repr(part.keys[1]) for part in self._walk() if part.rest}

    @property
    def gives(self) -> Flow:
        """What the pipeline gives, if it has a step still to be fitted."""
        return self.rest[-1].gives

    @property
    def held_samples(self) -> int:
        """The bytes of samples and reductions that it holds. Features do not count."""
        parts = {id(part.data): part.data for part in self._walk()}.values()
        return sum(samples_of(data).nbytes for data in parts if isinstance(data, Signal | Reduced))

    def _walk(self) -> Iterator["Precomputed"]:
        yield self
        for part in (*self.branches, *self.options):
            yield from part._walk()

    @property
    def steps(self) -> list[Step]:
        """The steps that are still to be fitted, in the order in which they were written."""
        return [step for branch in self.branches for step in branch.steps] + list(self.rest)

    @property
    def all_seconds(self) -> dict[str, float]:
        """The time of each fixed step. One that several branches share is counted once."""
        seconds = dict(self.seconds)
        for branch in self.branches:
            seconds |= branch.all_seconds
        return seconds

    def unfitted(self) -> "Precomputed":
        """Return a copy with unfitted steps, which shares the data."""
        branches = tuple(branch.unfitted() for branch in self.branches)
        return attrs.evolve(self, branches=branches, rest=tuple(step.clone() for step in self.rest))

    def fit(self, epochs: FeatureSet, rows: Rows) -> "Precomputed":
        """Fit the steps in place."""
        Chain(self.rest).fit(self._input(epochs, rows, fitting=True))
        return self

    def fit_transform(self, epochs: FeatureSet, rows: Rows = slice(None)) -> Any:
        """Fit the steps in place, and transform the same epochs."""
        data = self._input(epochs, rows, fitting=True)
        return Chain(self.rest).fit_transform(data) if self.rest else data

    def predict(self, epochs: FeatureSet, rows: Rows) -> Any:
        """Apply the fitted steps to some epochs, for their probabilities, values or features."""
        return apply_steps(self.rest, self._input(epochs, rows, fitting=False))

    def _input(self, epochs: FeatureSet, rows: Rows, fitting: bool) -> Any:
        if self.data is not None:
            return self.data[rows].replace(labels=epochs.labels, meta=epochs.meta)
        if fitting:
            return side_by_side([branch.fit_transform(epochs, rows) for branch in self.branches])
        return side_by_side([branch.predict(epochs, rows) for branch in self.branches])


def concatenate(parts: Sequence[Precomputed], joined: dict[int, Any] | None = None) -> Precomputed:
    """Concatenate the results of one pipeline that was precomputed on several sets of epochs.

    `joined` remembers the data that has been joined, which several branches or options may share.
    """
    first = parts[0]
    for part in parts:
        if part.refusal is not None:
            return part
    if joined is None:
        joined = {}
    if first.data is None:
        sides = zip(*(part.branches for part in parts), strict=True)
        options = zip(*(part.options for part in parts), strict=True)
        return attrs.evolve(
            first,
            branches=tuple(concatenate(side, joined) for side in sides),
            options=tuple(concatenate(option, joined) for option in options),
        )
    if id(first.data) not in joined:
        joined[id(first.data)] = end_to_end([p.data for p in parts if p.data is not None])
    seconds = {text: sum(part.seconds.get(text, 0) for part in parts) for text in first.seconds}
    return attrs.evolve(first, data=joined[id(first.data)], seconds=seconds)


class Precomputer:
    """Runs fixed steps on one set of epochs, and keeps their latest results.

    With a `cache`, features are also kept on disk, and are computed only if they are not there.
    With `is_timed`, the timings leave out the loading of libraries and kernels.
    """

    def __init__(self, data: Data, cache: Folder | None = None, is_timed: bool = False) -> None:
        self._data, self._is_timed = data, is_timed
        self._results: dict[Hashable, Data] = {}  # the most recently used last
        self._reductions: dict[str, Reduced] = {}
        self._seconds: dict[str, float] = {}
        self._spent = 0.0
        self._recall: Recall | None = None
        if cache is not None and isinstance(data, Signal):
            keepers = registry.entries("cache")
            keeper = keepers[0] if len(keepers) == 1 else registry.find("disk", "cache")
            self._recall = registry.call("eegloom_cache", keeper, folder=Path(cache), signal=data)

    def precompute(self, pipeline: Step, done: Stages = ()) -> Precomputed:
        """Run the fixed beginning of a pipeline, and of each of its joined branches.

        `done` are the fixed stages that come before it.
        """
        steps = members(pipeline)
        for stage in _fixed_stages(steps):
            done = (*done, stage)
            steps = steps[len(members(stage)) :]
        if steps and isinstance(steps[0], Union):
            branches = tuple(self.precompute(branch, done) for branch in steps[0].steps)
            return Precomputed(None, branches, tuple(steps[1:]))
        if steps and isinstance(steps[0], Choice):
            steps[0].warn_of_left_out()
            options = self.options(steps[0].candidates, done)
            return Precomputed(None, rest=(steps[0],), options=options)
        data = self.result(done)
        if steps and isinstance(steps[0], Preset) and isinstance(data, Signal):
            chain = steps[0].expand(data)
            expanded = self.precompute(chain, done)
            return attrs.evolve(expanded, presets=((steps[0], chain), *expanded.presets))
        texts = [str(Chain(done[:count])) for count in range(1, len(done) + 1)]
        seconds = {text: self._seconds.get(text, 0.0) for text in texts}
        if steps and isinstance(data, Signal) and steps[0].reduction() is not None:
            reduced, name = self._reduce(data, done, steps[0])
            seconds[name] = self._seconds[name]
            return Precomputed(reduced, (), tuple(steps), seconds, fixed=done)
        return Precomputed(data, (), tuple(steps), seconds, fixed=done)

    def options(self, candidates: Sequence[Step], done: Stages = ()) -> tuple[Precomputed, ...]:
        """Precompute each of a choice's candidates, and mark those that do not suit the data."""
        options = []
        for candidate in candidates:
            try:
                options.append(self.precompute(candidate, done))
            except (DataError, SpecError) as error:
                options.append(Precomputed.refused(candidate, error))
        refusals = [option.refusal for option in options if option.refusal is not None]
        if len(refusals) == len(options):
            raise refusals[0]
        return tuple(options)

    def _reduce(self, signal: Signal, done: Stages, step: Step) -> tuple[Reduced, str]:
        """Return the step's reduction of each epoch, and the name under which it is kept."""
        name = f"{Chain(done)} | {step.reduction()!r}"
        if name not in self._reductions:
            chunks, blind = spans(len(signal), signal.data.nbytes), without_labels(signal)
            self._warm_up(step, step.reduce, blind)
            started = time.perf_counter()
            with step._blame_errors():
                parts = list(parallel_map(lambda chunk: step.reduce(blind[chunk]), chunks))
            if len(self._reductions) >= _KEPT_REDUCTIONS:
                del self._reductions[next(iter(self._reductions))]
            self._reductions[name] = Reduced.of(signal, np.concatenate(parts))
            self._seconds[name] = time.perf_counter() - started
            self._spent += self._seconds[name]
        return self._reductions[name], name

    def result(self, stages: Stages) -> Data:
        """Return the result of some fixed stages, computing it if it is not kept."""
        if not stages:
            return self._data
        chain = Chain(stages)
        key = key_of(chain)
        result = self._results.pop(key, None)
        if result is None:
            started, spent_before = time.perf_counter(), self._spent
            result = self._compute(stages)
            on_earlier_stages = self._spent - spent_before
            self._seconds[str(chain)] = time.perf_counter() - started - on_earlier_stages
            self._spent += self._seconds[str(chain)]
        self._make_room(samples_of(result).nbytes)
        self._results[key] = result
        return result

    def _make_room(self, needed: int) -> None:
        room = _KEPT_COPIES * samples_of(self._data).nbytes + _KEPT_BYTES - needed
        while self._results and sum(samples_of(r).nbytes for r in self._results.values()) > room:
            del self._results[next(iter(self._results))]

    def _compute(self, stages: Stages) -> Data:
        before, last = stages[:-1], stages[-1]
        if self._recall and (last.takes, last.gives) == ("signal", "features"):
            return self._recall(Chain(stages), lambda at: self._run(last, self.result(before)[at]))
        data: Data | Reduced = self.result(before)
        if isinstance(data, Signal) and last.reduction() is not None:  # others may share it
            data, name = self._reduce(data, before, last)
            self._spent -= self._seconds[name]  # this stage is charged for it, whoever computed it
        return self._run(last, data)  # type: ignore[no-any-return]

    def _run(self, step: Step, data: Data | Reduced) -> Any:
        if isinstance(data, Signal):
            self._warm_up(step, step.transform, data)
        return step.transform(data)

    def _warm_up(self, step: Step, run: Callable[[Signal], object], signal: Signal) -> None:
        """Run an installed step on one epoch, untimed, the first time that it is used.

        Otherwise the first pipeline would be charged for loading what all of them use.
        """
        kinds = tuple(map(type, step.walk()))
        if not self._is_timed or kinds in _warm:
            return
        installed = {entry.name for entry in registry.entries() if entry.module}
        if not any(each.traits.name in installed for each in step.walk()):
            return
        started = time.perf_counter()
        with muted(), suppress(EegloomError):  # the run on all the epochs says what is wrong
            run(signal[:1])
        _warm.add(kinds)
        self._spent += time.perf_counter() - started


def key_of(step: Step) -> Hashable:
    """Return a key that two unfitted steps share only if they would do the same."""
    steps = list(step.walk())
    given = [_settings_of(each.estimator) for each in steps if isinstance(each, _Given)]
    return (str(step), *map(type, steps), *given)


def _settings_of(estimator: object) -> Hashable:
    """Hash an estimator's settings. Its `repr` is cut short, and so cannot serve as a key."""
    try:
        return hashlib.sha256(pickle.dumps(estimator)).digest()
    except (pickle.PicklingError, AttributeError, TypeError):  # as with a lambda in it
        return id(estimator)


def _fixed_stages(steps: list[Step]) -> list[Step]:
    """Return the first steps that learn nothing, up to any `+`.

    The preprocessors among them are one stage, so that only their last result is held.
    """
    fixed = list(takewhile(_is_fixed, steps))
    preprocessors = [step for step in fixed if step.gives == "signal"]
    if not preprocessors:
        return fixed
    return [Chain(preprocessors), *fixed[len(preprocessors) :]]


def _is_fixed(step: Step) -> bool:
    if isinstance(step, Union) or step.learns or step.uses_batch:
        return False
    return step.gives in ("signal", "features")
