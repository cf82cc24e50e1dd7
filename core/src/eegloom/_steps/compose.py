"""Steps made of steps: `a | b` is a Chain, and `a + b` a Union."""

from collections.abc import Iterator, Sequence
from contextlib import AbstractContextManager, nullcontext
from functools import lru_cache
from itertools import combinations, count, pairwise
from typing import Any

import numpy as np

from eegloom._data.features import Column, FeatureSet
from eegloom._data.validation import Data, Layout
from eegloom._steps.base import Flow, Step
from eegloom._util.arrays import Array, Labels
from eegloom._util.errors import SpecError

_WORDS = {"signal": "a signal", "features": "features", "labels": "labels", "values": "values"}


class OrderError(SpecError):
    """Steps are in an order in which one cannot take what another gives."""


class Combinator(Step):
    """Holds other steps, and fits them in place."""

    steps: Sequence[Step]

    @property
    def takes(self) -> Flow:
        return self.steps[0].takes

    @property
    def gives(self) -> Flow:
        return self.steps[-1].gives

    @property
    def learns(self) -> bool:
        return any(step.learns for step in self.steps)

    def fit_transform(self, X: Any, y: Any = None) -> Any:
        data = self._begin_fit(X, y)
        result = self._fit_apply(data) if self.learns else self.transform(data)
        self.layout_ = Layout.of(data)
        return result

    def _fit_apply(self, data: Data) -> Data:
        raise NotImplementedError

    def _apply_checked(self, data: Any) -> Any:
        return self.apply(data)  # each of its steps is checked

    def _blame_errors(self) -> AbstractContextManager[None]:
        return nullcontext()


class Chain(Combinator):
    """Steps applied one after another."""

    def check(self) -> None:
        for before, after in pairwise(self.steps):
            check_order(before, after)
        for earlier, later in combinations(members(self), 2):
            later.check_after(earlier)

    def learn(self, data: Data) -> None:
        if self.learns:
            self.steps[-1].fit(_fit_through(self.steps[:-1], data))

    def apply(self, data: Data) -> Data:
        for step in self.steps:
            data = step.transform(data)
        return data

    @property
    def classes_(self) -> Labels:
        return np.asarray(self.steps[-1].classes_)

    def predict(self, X: Any) -> Labels:
        return np.asarray(self.steps[-1].predict(self._apply_all_but_last(X)))

    def predict_proba(self, X: Any) -> Array:
        return np.asarray(self.steps[-1].predict_proba(self._apply_all_but_last(X)))

    def __str__(self) -> str:
        return " | ".join(map(str, self.steps))

    @property
    def _is_blockwise(self) -> bool:
        # Several steps have intermediate results, which chunks keep small.
        return len(self.steps) == 1 and self.steps[0]._is_blockwise

    def _apply_all_but_last(self, X: Any) -> Data:
        data: Data = self._conform_input(X)
        if len(self.steps) == 1:
            return data
        return Chain(self.steps[:-1])._apply_in_parts(data)  # type: ignore[no-any-return]

    def _fit_apply(self, data: Data) -> Data:
        return _fit_through(self.steps, data)


class Union(Combinator):
    """The features of several steps, side by side."""

    def check(self) -> None:
        for step in self.steps:
            check_joinable(self.steps[0], step)

    def learn(self, data: Data) -> None:
        for step in self.steps:
            step.fit(data)

    def apply(self, data: Data) -> FeatureSet:
        return side_by_side([step.transform(data) for step in self.steps])

    def __str__(self) -> str:
        return " + ".join(f"({s})" if isinstance(s, Chain) else str(s) for s in self.steps)

    def _fit_apply(self, data: Data) -> FeatureSet:
        return side_by_side([step.fit_transform(data) for step in self.steps])


def members(step: Step, combinator: type[Combinator] = Chain) -> list[Step]:
    """Return the steps of a chain or union. Nested ones of the same sort are flattened."""
    if not isinstance(step, combinator):
        return [step]
    return [leaf for member in step.steps for leaf in members(member, combinator)]


def _group_stages(steps: Sequence[Step]) -> Iterator[Step]:
    """Yield the steps. Neighbours that do not learn form one Chain, to be run in chunks."""
    run: list[Step] = []
    for step in steps:
        if not step.learns:
            run.append(step)
            continue
        if run:
            yield Chain(run)
        run = []
        yield step
    if run:
        yield Chain(run)


def apply_steps(steps: Sequence[Step], data: Any) -> Any:
    """Apply fitted steps in turn to some epochs. A classifier gives its probabilities."""
    for step in steps:
        if step.gives == "labels":
            data = step.predict_proba(data)
        else:
            data = step.predict(data) if step.gives == "values" else step.transform(data)
    return data


def named(step: Step) -> dict[str, Step]:
    """Return the steps of a pipeline by name. The second of one name is `name_2`."""
    return number_repeats([(leaf._name, leaf) for leaf in members(step, Combinator)])


def number_repeats(pairs: Sequence[tuple[str, Any]]) -> dict[str, Any]:
    """Make a dict of named items. A repeated name becomes `name_2`, `name_3` and so on."""
    found: dict[str, Any] = {}
    names: dict[str, Iterator[str]] = {}
    for given, item in pairs:
        unused = names.setdefault(given, _numbered_names(given))
        found[next(name for name in unused if name not in found)] = item
    return found


def side_by_side(parts: Sequence[FeatureSet]) -> FeatureSet:
    """Join tables of the same epochs. Where names would repeat, the later step is `step_2`."""
    columns = _join_columns(tuple(part.columns for part in parts))
    return parts[0].replace(values=np.hstack([part.values for part in parts]), columns=columns)


def check_order(before: Step, after: Step) -> None:
    """Refuse a step that cannot take what the one before it gives."""
    if before.gives == after.takes:
        return
    if before.gives == "signal":
        cure = "Put an extractor between them."
    elif before.gives == "features" and after.gives == "features":
        cure = "To use the features of both, join them with +."
    else:
        cure = "The order is preprocessors, extractors, selectors, classifier."
    raise OrderError(
        f"{after} takes {_WORDS[after.takes]}, but {before} gives {_WORDS[before.gives]}. {cure}"
    )


def check_joinable(first: Step, step: Step) -> None:
    """Refuse a step that cannot be joined with `first` by `+`."""
    if step.gives != "features":
        raise OrderError(
            f"+ joins features, but {step} gives {_WORDS[step.gives]}. "
            "+ binds tighter than |, so bracket a chain: (a | b) + c."
        )
    if step.takes != first.takes:
        raise OrderError(
            f"+ gives both sides the same input, but {first} takes {_WORDS[first.takes]} and "
            f"{step} takes {_WORDS[step.takes]}. Use | to pass features on."
        )


@lru_cache(maxsize=16)  # every chunk has the same, and naming them holds the GIL
def _join_columns(parts: tuple[tuple[Column, ...], ...]) -> tuple[Column, ...]:
    columns: list[Column] = []
    taken: set[tuple[object, ...]] = set()
    suffixes_of: dict[tuple[Column, ...], Iterator[int]] = {}  # a repeat goes on from the last
    for part in parts:
        added, suffixes = part, suffixes_of.setdefault(part, count(2))
        while not taken.isdisjoint(map(_identity, added)):
            suffix = next(suffixes)
            added = tuple(c._replace(step=f"{c.step}_{suffix}") for c in part)
        taken.update(map(_identity, added))
        columns += added
    return tuple(columns)


def _identity(column: Column) -> tuple[object, ...]:
    return column.step, column.band, column.measure, column.channels


def _fit_through(steps: Sequence[Step], data: Data) -> Data:
    for stage in _group_stages(steps):
        data = stage.fit_transform(data)
    return data


def _numbered_names(name: str) -> Iterator[str]:
    yield name
    yield from (f"{name}_{number}" for number in count(2))
