"""Declares splitters, which divide epochs into folds."""

import inspect
from collections.abc import Callable, Collection, Iterable
from typing import TypeAlias, overload

import attrs

from eegloom._data.features import FeatureSet
from eegloom._data.folds import Folds, Split
from eegloom._util.arrays import Labels

SplitFunction: TypeAlias = Callable[..., Folds | Iterable[Split]]


@attrs.frozen
class Splitter:
    """A named way of splitting epochs into folds. Make one with `@splitter`."""

    name: str
    function: SplitFunction
    purge: bool
    within_groups: bool
    kind = "splitter"

    def __call__(
        self, epochs: FeatureSet, codes: Labels, inferred: Collection[str] = ()
    ) -> Folds | Iterable[Split]:
        if "inferred" in inspect.signature(self.function).parameters:
            return self.function(epochs, codes, inferred=tuple(inferred))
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
    """Make a function `(epochs, codes)` available as a value of `cv`.

    `epochs` has the labels and the meta, and `codes` each epoch's class number, or zeros for a
    continuous target. The function returns pairs of training and test rows, or `Folds`. If it has
    a parameter `inferred`, that gets the keys of the meta that were inferred from the paths or
    from other fields, such as `("subject",)`.

    Args:
        function: The function, when the decorator is used bare.
        name: Its name. By default, the function's.
        purge: Leave out of training the epochs that share samples with a tested one.
        within_groups: Whether it is meant to split a subject or a recording. If so, that causes a
            warning only where recognising the group would give away the label.
    """

    def decorate(function: SplitFunction) -> Splitter:
        return Splitter(name or function.__name__, function, purge, within_groups)

    return decorate if function is None else decorate(function)
