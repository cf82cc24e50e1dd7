"""Resolution of channel names and regions to the channels of a signal."""

from collections.abc import Sequence

from eegloom.plugin import DataError, channel_key, did_you_mean, listing
from eegloom_montage._positions import REGIONS, in_region, placed


def resolve_channels(channels: Sequence[str], wanted: str | Sequence[str]) -> list[str]:
    """Return the channels that match some names and regions, each once, in the order given."""
    words = [wanted] if isinstance(wanted, str) else wanted
    return list(dict.fromkeys(name for word in words for name in _resolve_name(channels, word)))


def find_channel(channels: Sequence[str], name: str) -> str | None:
    """Return the channel with this name in any spelling, such as T3 for T7, or None."""
    if name in channels:
        return name
    for simplified in (str.casefold, channel_key):
        for channel in channels:
            if simplified(channel) == simplified(name):
                return channel
    return None


def _resolve_name(channels: Sequence[str], word: str) -> list[str]:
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
    if found := find_channel(channels, word):
        return [found]
    raise DataError(
        f"No channel or region {word}.{did_you_mean(word, [*channels, *REGIONS])} "
        f"The data has {listing(channels, 70)}, and the regions are {listing(REGIONS)}."
    )
