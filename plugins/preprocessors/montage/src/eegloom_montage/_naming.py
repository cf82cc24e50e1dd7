"""Which of a signal's channels the names and regions in a step's parameters stand for."""

from collections.abc import Sequence

from eegloom.plugin import DataError, channel_key, did_you_mean, listing
from eegloom_montage._positions import REGIONS, in_region, placed


def named(channels: Sequence[str], wanted: str | Sequence[str]) -> list[str]:
    """The channels that some names and regions stand for, each once, in the order asked."""
    words = [wanted] if isinstance(wanted, str) else wanted
    return list(dict.fromkeys(name for word in words for name in _meant(channels, word)))


def namesake(channels: Sequence[str], name: str) -> str | None:
    """The channel of this name, in any spelling, old or new."""
    if name in channels:
        return name
    for simplified in (str.casefold, channel_key):
        for channel in channels:
            if simplified(channel) == simplified(name):
                return channel
    return None


def _meant(channels: Sequence[str], word: str) -> list[str]:
    if word in REGIONS and word not in channels:
        if members := in_region(channels, word):
            return members
        known = placed(channels)
        unknown = listing(name for name in channels if name not in known)
        cause = f"no position is known for {unknown}" if unknown else f"it has {listing(channels)}"
        raise DataError(
            f"The data has no {word} channel: {cause}. Use the names of the 10-05 system "
            "(Fz, C3, PO7...), or choose channels by name."
        )
    if found := namesake(channels, word):
        return [found]
    raise DataError(
        f"No channel or region {word}.{did_you_mean(word, [*channels, *REGIONS])} "
        f"The data has {listing(channels, 70)}, and the regions are {listing(REGIONS)}."
    )
