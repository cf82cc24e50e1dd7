"""Annotations that bound a number, for parameters and options."""

import math
from typing import Annotated, TypeAlias

import attrs


@attrs.frozen
class Range:
    """Bounds for a numeric parameter, as in `Annotated[int, Range(2, 10)]`.

    Both ends are allowed, except the low one if `above` is set.
    """

    low: float
    high: float = math.inf
    above: bool = False

    def __contains__(self, value: float) -> bool:
        if self.above:
            return self.low < value <= self.high
        return self.low <= value <= self.high

    def __str__(self) -> str:
        low = f"{'above' if self.above else 'from'} {self.low:.10g}"
        return low if self.high == math.inf else f"{low} up to {self.high:.10g}"


Count: TypeAlias = Annotated[int, Range(1)]
Positive: TypeAlias = Annotated[float, Range(0, above=True)]
NonNegative: TypeAlias = Annotated[float, Range(0)]
Fraction: TypeAlias = Annotated[float, Range(0, 1)]
Seed: TypeAlias = Annotated[int, Range(0, 2**32 - 1)] | None
