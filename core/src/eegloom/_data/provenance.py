"""A Signal's passband and its electrodes' positions."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

from eegloom._util.errors import DataError

Position: TypeAlias = tuple[float, float, float]

_FLAT_ABOVE, _FLAT_BELOW = 2.0, 0.7


class Passband(NamedTuple):
    """The frequencies that no filter is known to have weakened, from `low` to `high` hertz."""

    low: float = 0.0
    high: float = math.inf

    def narrowed(self, low: float | None = None, high: float | None = None) -> "Passband":
        """Return the band left after one more filter. It is empty if `low` equals `high`."""
        bottom = max(self.low, float(low or 0))
        return Passband(bottom, max(bottom, min(self.high, float(high or math.inf))))

    def flat(self, sfreq: float) -> "Passband":
        """Return the part in which a typical filter's roll-off costs under half a decibel.

        That is from twice the low edge to 0.7 of the high one, if this is below half the rate.
        """
        high = _FLAT_BELOW * self.high if self.high < sfreq / 2 else math.inf
        return Passband().narrowed(_FLAT_ABOVE * self.low, high)

    def __str__(self) -> str:
        if self.high == math.inf:
            return f"above {self.low:g} Hz" if self.low else "all frequencies"
        return f"{self.low:g} to {self.high:g} Hz" if self.low else f"below {self.high:g} Hz"


_UNFILTERED = Passband()


def as_passband(edges: Sequence[float | None] | None) -> Passband:
    """Make a Passband from two edges, either of which may be None."""
    if isinstance(edges, Passband):
        return edges
    if edges is None:
        return _UNFILTERED
    try:
        low, high = edges
        band = Passband(float(low or 0), float(high or math.inf))
    except (TypeError, ValueError):
        band = Passband(math.nan)
    if not 0 <= band.low <= band.high:
        raise DataError(f"passband must be (low, high) in hertz, such as (0.5, 70), not {edges!r}.")
    return band


def as_positions(
    given: Mapping[str, Iterable[float]] | None, channels: Sequence[str]
) -> dict[str, Position]:
    """Return the positions of the channels that have one. NaN or zeros mean that it has none."""
    if given is None or (isinstance(given, dict) and not given):
        return {}
    try:
        if not isinstance(given, Mapping):
            raise TypeError
        places = {name: given[name] for name in channels if name in given}
        points = {name: (float(x), float(y), float(z)) for name, (x, y, z) in places.items()}
    except (TypeError, ValueError):
        raise DataError(
            "positions must map each channel's name to its (x, y, z) in metres."
        ) from None
    return {name: point for name, point in points.items() if 0 < math.hypot(*point) < math.inf}
