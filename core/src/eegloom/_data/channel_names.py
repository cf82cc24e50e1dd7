"""When two names are those of one channel."""

import re
from collections.abc import Sequence
from functools import lru_cache

_DECORATION = re.compile(r"^(EEG|RAW)[ ._:-]+|[ .]+$|-(REF|LE|AVG?)$", re.IGNORECASE)
_RENAMED = {"t3": "t7", "t4": "t8", "t5": "p7", "t6": "p8"}  # by the 10-10 system


@lru_cache(maxsize=4096)
def channel_key(name: str) -> str:
    """What all spellings of a channel's name share: `EEG T3-REF`, `t7..` and `T7` have one key."""
    bare = re.sub(r"[\s_.]+", "", _DECORATION.sub("", name.strip().strip("[]"))).casefold()
    return "-".join(_RENAMED.get(part, part) for part in bare.split("-"))


def index_of(name: str, channels: Sequence[str]) -> int | None:
    """The channel that a name means: by its exact spelling, or else by the only one like it."""
    if name in channels:
        return channels.index(name)
    for simplified in (str.casefold, channel_key):
        alike = [i for i, other in enumerate(channels) if simplified(other) == simplified(name)]
        if len(alike) == 1:
            return alike[0]
    return None


@lru_cache(maxsize=16)
def default_channels(count: int) -> tuple[str, ...]:
    """The names of channels that came without any."""
    return tuple(f"ch{number}" for number in range(1, count + 1))
