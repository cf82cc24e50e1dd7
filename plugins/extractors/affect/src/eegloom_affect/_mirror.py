"""Pairs of channels that mirror each other across the midline."""

import re
from collections.abc import Sequence

from eegloom.plugin import channel_key

# In the 10-20, 10-10 and 10-05 systems an odd number is on the left, and the next even one is its
# mirror image.
_SITE = re.compile(
    r"(nfp|afp|aff|ffc|fft|fcc|ftt|ccp|ttp|cpp|tpp|ppo|poo|oi|fp|af|fc|ft|cp|tp|po|cb|[fctpoinam])"
    r"([1-9]\d*)(h?)"
)
_EARS = ("a", "m")
_HIGHEST_NUMBER = 12


def mirrored_pairs(channels: Sequence[str]) -> list[tuple[str, str]]:
    """Return the (left, right) pairs of mirrored channels, in the order of the channels.

    Any spelling is accepted, and T3 is T7. Derivations are paired too: `C3-A2` with `C4-A1` or
    `C4-A2`, and `Fp1-F7` with `Fp2-F8`. The ears and mastoids are not paired.
    """
    by_key = {channel_key(name): name for name in channels}
    if _are_socket_names(list(by_key)):
        return []
    pairs = []
    for key, name in by_key.items():
        site, *references = key.split("-")
        match = _SITE.fullmatch(site)
        if not match or match[1] in _EARS or int(match[2]) % 2 == 0:
            continue
        all_mirrored = "-".join(map(_mirror_site, [site, *references]))
        same_reference = "-".join([_mirror_site(site), *references])
        if image := by_key.get(all_mirrored) or by_key.get(same_reference):
            pairs.append((name, image))
    return pairs


def _mirror_site(site: str) -> str:
    match = _SITE.fullmatch(site)
    if not match:
        return site
    number = int(match[2])
    other = number + 1 if number % 2 else number - 1
    return f"{match[1]}{other}{match[3]}"


def _are_socket_names(keys: Sequence[str]) -> bool:
    """Return whether the names are socket numbers, such as BioSemi's A1 to D32, and not sites."""
    matches = filter(None, map(_SITE.fullmatch, keys))
    return any(int(match[2]) > _HIGHEST_NUMBER for match in matches)
