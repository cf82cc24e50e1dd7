"""What a way of splitting epochs is, and how a plugin declares one."""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple, TypeAlias, overload

import attrs
import numpy as np

from eegloom._data.features import FeatureSet
from eegloom._util.arrays import Indices, Labels

Split: TypeAlias = tuple[Indices, Indices]


class Folds(NamedTuple):
    """What a splitter gives.

    Attributes:
        splits: The training rows and the test rows of each fold.
        names: Each fold's name, such as the group that it leaves out.
        description: How they were chosen, in words that follow "scored".
        cautions: What to beware of.
    """

    splits: list[Split]
    names: list[str]
    description: str
    cautions: tuple[str, ...] = ()


SplitFunction: TypeAlias = Callable[[FeatureSet, Labels], Folds | Iterable[Split]]


@attrs.frozen
class Splitter:
    """A named way of splitting epochs into folds. Make one with `@splitter`."""

    name: str
    function: SplitFunction
    purge: bool
    within_groups: bool
    kind = "splitter"

    def __call__(self, epochs: FeatureSet, codes: Labels) -> Folds | Iterable[Split]:
        return self.function(epochs, codes)


@overload
def splitter(function: SplitFunction, /) -> Splitter: ...
@overload
def splitter(
    *, name: str = "", purge: bool = True, within_groups: bool = False
) -> Callable[[SplitFunction], Splitter]: ...
def splitter(
    function: SplitFunction | None = None,
    /,
    *,
    name: str = "",
    purge: bool = True,
    within_groups: bool = False,
) -> Splitter | Callable[[SplitFunction], Splitter]:
    """Make a function `(epochs, codes)` a value of `cv`.

    `epochs` has the labels and the meta, and `codes` each epoch's class number, or zeros for a
    continuous target. The function gives pairs of training and test rows, or `Folds`.

    Args:
        function: The function, when the decorator is used bare.
        name: By default, the function's.
        purge: Leave out of training the epochs that share samples with a tested one.
        within_groups: It is meant to split a subject or a recording. That then draws a warning only
            where recognising the group would give away the label.
    """

    def decorate(function: SplitFunction) -> Splitter:
        return Splitter(name or function.__name__, function, purge, within_groups)

    return decorate if function is None else decorate(function)


def folds_testing(
    size: int, tests: Sequence[Indices], description: str, names: list[str] | None = None
) -> Folds:
    """Folds that test some of `size` rows each, and train on all the others."""
    splits = [(np.setdiff1d(np.arange(size), test), np.sort(test)) for test in tests]
    return Folds(splits, names or fold_numbers(splits), description)


def fold_numbers(splits: Sequence[Split]) -> list[str]:
    """Names for folds that have no better ones."""
    return [str(number) for number in range(1, len(splits) + 1)]
