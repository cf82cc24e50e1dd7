"""Channel names: their defaults, their checks, and the spellings that mean the same channel."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import lru_cache

from eegloom._util.errors import DataError, listing

_DECORATION = re.compile(r"^(EEG|RAW)[ ._:-]+|[ .]+$|-(REF|LE|AVG?)$", re.IGNORECASE)
_RENAMED = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}  # by the 10-10 system


@lru_cache(maxsize=4096)
def channel_key(name: str) -> str:
    """Return a key that all spellings of a channel share, such as `EEG T3-REF` and `t7..`."""
    bare = re.sub(r"[\s_.]+", "", _DECORATION.sub("", name.strip().strip("[]"))).casefold()
    return "-".join(_RENAMED.get(part, part) for part in bare.split("-"))


def index_of(name: str, channels: Sequence[str]) -> int | None:
    """Find a channel by its exact name, or else by the only similar one. None if it is absent."""
    if name in channels:
        return channels.index(name)
    for simplified in (str.casefold, channel_key):
        alike = [i for i, other in enumerate(channels) if simplified(other) == simplified(name)]
        if len(alike) == 1:
            return alike[0]
    return None


@lru_cache(maxsize=16)
def default_channels(count: int) -> tuple[str, ...]:
    """Return the names `ch1`, `ch2`... for channels that came without any."""
    return tuple(f"ch{number}" for number in range(1, count + 1))


def find_channels(wanted: Iterable[str], channels: tuple[str, ...]) -> tuple[str, ...]:
    """Return those of `wanted` that are among the channels, in the channels' own spelling."""
    names = [wanted] if isinstance(wanted, str) else wanted
    found: dict[str, None] = {}
    for name in names:
        if (place := index_of(name, channels)) is not None:
            found[channels[place]] = None
    return tuple(found)


def as_channels(channels: Iterable[str] | None, shape: tuple[int, ...]) -> tuple[str, ...]:
    """Return the channels' names as a tuple, checked against the shape of the data."""
    if channels is None:
        return default_channels(shape[1])
    if not isinstance(channels, Iterable):
        raise DataError(f"channels must be a list of names, or None, not {channels!r}.")
    names = (channels,) if isinstance(channels, str) else tuple(map(str, channels))
    if len(names) != shape[1]:
        raise DataError(
            f"{len(names)} channel names were given for data of shape {shape}, "
            "which is read as (epochs, channels, samples)."
        )
    if len(set(names)) < len(names):
        twins = (name for name, count in Counter(names).items() if count > 1)
        raise DataError(f"Channel names must differ, but {listing(twins)} is used twice.")
    return names
