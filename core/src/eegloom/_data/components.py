"""Components: what `decompose` returns."""

from collections.abc import Callable, Mapping
from typing import Any

from eegloom._data.bands import Band
from eegloom._data.plottable import Plottable
from eegloom._data.signal import Signal


class Components(dict[str, Signal], Plottable):
    """The components of a signal, as a dict by name.

    Attributes:
        signal: What was decomposed.
        step: The name of the decomposition.
        bands: The band of each component that has one.
        split: A function that splits another signal in the same way, or None.
    """

    def __init__(
        self,
        parts: Mapping[str, Signal] | Mapping[Band, Signal],
        signal: Signal,
        step: str,
        split: Callable[[Signal], Mapping[Any, Signal]] | None = None,
    ) -> None:
        super().__init__(
            (key.name if isinstance(key, Band) else key, part) for key, part in parts.items()
        )
        self.signal, self.step, self.split = signal, step, split
        self.bands = {key.name: key for key in parts if isinstance(key, Band)}
