"""Differences between pairs of channels."""

from collections.abc import Sequence
from itertools import pairwise

from eegloom.plugin import (
    DataError,
    Signal,
    SpecError,
    channel_key,
    listing,
    note,
    preprocessor,
    warn,
)
from eegloom_montage._naming import find_channel, resolve_channels
from eegloom_montage._positions import placed

_BANANA = ("Fp1 F7 T7 P7 O1", "Fp1 F3 C3 P3 O1", "Fz Cz Pz", "Fp2 F4 C4 P4 O2", "Fp2 F8 T8 P8 O2")
_DOUBLE_BANANA = [pair for chain in _BANANA for pair in pairwise(chain.split())]


@preprocessor(example="bipolar([[C3, Cz], [C4, Cz]])", pointwise=True)
def bipolar(signal: Signal, pairs: str | Sequence[str | Sequence[str]] = "double_banana") -> Signal:
    """Replace the channels by differences between pairs, with names such as `Fp1-F7`.

    The default is the double banana: the 18 pairs of the longitudinal montage, from front to back.
    Its pairs always get the modern names, such as T7 for T3. Pairs whose electrodes are missing are
    left out, with a warning.

    A pair that the recording already holds is copied. Channels with the same reference, such as
    `Fp1-A1` and `F7-A1`, can also form a pair. A pair with a bad channel is marked as bad.

    Args:
        pairs: `double_banana`, or a list such as `[[C3, Cz], [C4, Cz]]` or `["C3-Cz", "C4-Cz"]`.
    """
    if isinstance(pairs, str) and pairs == "double_banana":
        chosen = _banana_pairs(signal.channels)
    else:
        chosen = [_parse_pair(each) for each in ([pairs] if isinstance(pairs, str) else pairs)]
    if len(set(chosen)) < len(chosen):
        raise SpecError("pairs must list each pair once.")

    names = [f"{first}-{second}" for first, second in chosen]
    members = [_members(signal.channels, pair) for pair in chosen]
    data = signal.data[:, [signal.channels.index(each[0]) for each in members]]
    for row, each in enumerate(members):
        if len(each) == 2:
            data[:, row] -= signal.data[:, signal.channels.index(each[1])]
    bads = [name for name, each in zip(names, members, strict=True) if set(each) & set(signal.bads)]
    return signal.replace(data=data, channels=names, bads=bads)


def _parse_pair(given: str | Sequence[str]) -> tuple[str, str]:
    parts = given.split("-") if isinstance(given, str) else given
    if len(parts) != 2:
        raise SpecError(
            f"{given!r} is not a pair of channels. Write bipolar([[C3, Cz], [C4, Cz]]), or "
            "bipolar(double_banana)."
        )
    return parts[0].strip(), parts[1].strip()


def _members(channels: Sequence[str], pair: tuple[str, str]) -> list[str]:
    """Return the two channels to subtract, or the one that already holds their difference."""
    if recorded := find_channel(channels, "-".join(pair)):
        return [recorded]
    if shared := _find_with_shared_reference(channels, pair):
        return shared
    first, second = (resolve_channels(channels, name) for name in pair)
    if len(first) > 1 or len(second) > 1 or first == second:
        raise SpecError(f"{'-'.join(pair)} must name two different channels, not regions.")
    return first + second


def _find_with_shared_reference(channels: Sequence[str], pair: tuple[str, str]) -> list[str]:
    """Find two channels such as `Fp1-A1` and `F7-A1`, whose reference cancels. Else return []."""
    if all(find_channel(channels, name) for name in pair):
        return []
    first, second = map(channel_key, pair)
    by_key = {channel_key(name): name for name in channels}
    for key, name in by_key.items():
        site, _, reference = key.partition("-")
        if site == first != second and reference and f"{second}-{reference}" in by_key:
            return [name, by_key[f"{second}-{reference}"]]
    return []


def _banana_pairs(channels: Sequence[str]) -> list[tuple[str, str]]:
    found, absent, sites = [], [], placed(channels)
    for pair in _DOUBLE_BANANA:
        has_both = all(find_channel(sites, name) for name in pair)
        if (
            has_both
            or find_channel(channels, "-".join(pair))
            or _find_with_shared_reference(channels, pair)
        ):
            found.append(pair)
        else:
            absent.append("-".join(pair))
    if not found:
        raise DataError(
            f"No pair of the double banana can be made of {listing(channels)}. Name the pairs: "
            "bipolar([[C3, Cz], [C4, Cz]])."
        )
    if absent:
        warn(f"The double banana lacks {listing(absent, 18)}: the data has no such channels.")
        note("bipolar pairs left out", absent)
    return found
