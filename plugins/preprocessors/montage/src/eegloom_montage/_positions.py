"""The 10-05 system of Oostenveld and Praamstra 2001, constructed on a sphere.

A site is a row and a column, both in steps of 5% of the arc over the head. Rows run from 0 at the
nasion to 20 at the inion, and columns from -10 at the left ear to 10 at the right.
"""

import re
from collections.abc import Callable, Iterable
from functools import cache
from typing import TypeAlias

import numpy as np

from eegloom.plugin import Array, DataError, Signal, SpecError, channel_key, did_you_mean, listing
from eegloom_channels import standard_name

Position: TypeAlias = tuple[float, float, float]

_LETTERED, _EYE = re.compile(r"[a-h]\d+"), re.compile(r"e[12]")  # the AASM calls the eyes E1 and E2
_FEWEST_FOR_A_SPHERE, _MIN_SINGULAR_RATIO = 4, 0.01
_STEP = np.pi / 20
_CENTRE = 10  # the row of Cz, and the column of the ears
_RING = 8  # the column of the ring through Fpz, T7 and Oz
_ROWS = "N NFp Fp AFp AF AFF F FFC FC FCC C CCP CP CPP P PPO PO POO O OI I"
_TEMPORAL_FROM = 7  # the column from which a C in the name becomes a T
_OTHER_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8", "O9": "I1", "O10": "I2"}
_EARS = {"A1": (10, -12), "A2": (10, 12), "M1": (12, -12), "M2": (12, 12)}

REGIONS: dict[str, Callable[[int, int], bool]] = {
    "frontal": lambda row, column: row <= 7,
    "motor": lambda row, column: 8 <= row <= 12 and abs(column) < _TEMPORAL_FROM,
    "temporal": lambda row, column: 7 <= row <= 13 and _TEMPORAL_FROM <= abs(column) <= _CENTRE,
    "parietal": lambda row, column: 13 <= row <= 15,
    "occipital": lambda row, column: row >= 16,
    "left": lambda row, column: column < 0,
    "midline": lambda row, column: column == 0,
    "right": lambda row, column: column > 0,
}


def positions(channels: Iterable[str]) -> Array:
    """Return each channel's position on the unit sphere: x to the right, y to the nose, z to Cz.

    The shape is (channels, 3). Nz, T9, Iz and T10 lie on the equator. The old names T3 to T6 are
    understood, and the ears and mastoids (A1, A2, M1, M2) have approximate positions.
    """
    names = list(channels)
    known = set(placed(names))
    if unknown := [name for name in names if name not in known]:
        raise DataError(
            f"No position is known for {listing(unknown)}. Name the channels as in the 10-05 "
            "system (Fz, C3, PO7...), or leave these out."
        )
    return np.array([_point(*_sites()[_key(name)]) for name in names]).reshape(-1, 3)


def flat_positions(channels: Iterable[str]) -> Array:
    """Return each channel's position on a scalp map seen from above, with the nose up.

    The shape is (channels, 2). Cz is at the origin and distances from it are preserved: Fpz and T7
    are at radius 0.8, and Nz and T9 at 1.
    """
    x, y, z = positions(channels).T
    radius, angle = np.arctan2(np.hypot(x, y), z) / (np.pi / 2), np.arctan2(y, x)
    return np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])


def has_position(channel: str) -> bool:
    """Return whether a name is a 10-05 site. For a whole cap, use `placed`, which knows sockets."""
    return _key(channel) in _sites()


def placed(channels: Iterable[str]) -> list[str]:
    """Return the channels of a cap whose names give their positions.

    Some caps name channels after the amplifier's sockets, such as A1 to D32. Then A2 is not an ear,
    and C3 is not over the motor cortex.
    """
    names = list(channels)
    lettered = [name for name in names if _LETTERED.fullmatch(channel_key(name))]
    sockets = [name for name in lettered if not has_position(name)]
    is_by_socket = 2 * len(sockets) >= len(lettered) and not all(
        _EYE.fullmatch(channel_key(name)) for name in sockets
    )
    return [
        name for name in names if has_position(name) and not (is_by_socket and name in lettered)
    ]


def directions(signal: Signal, needed: Iterable[str] = ()) -> dict[str, Position]:
    """Return the known positions of a signal's electrodes on the unit sphere.

    The file's positions are used if they cover every channel with a 10-05 name, including those in
    `needed`, or if they cover more channels than the names do. Otherwise the names are used. The
    two sources are never mixed, because their spheres differ.
    """
    names = placed(dict.fromkeys([*signal.channels, *needed]))
    measured = signal.positions
    if len(measured) >= _FEWEST_FOR_A_SPHERE and (
        measured.keys() >= set(names) or len(measured) > len(names)
    ):
        names, points = list(measured), _from_centre(np.array(list(measured.values())))
    else:
        points = np.array([_point(*_sites()[_key(name)]) for name in names]).reshape(-1, 3)
    return {name: (x, y, z) for name, (x, y, z) in zip(names, points.tolist(), strict=True)}


def _from_centre(points: Array) -> Array:
    """Return unit vectors from the centre of the best-fitting sphere."""
    size = np.linalg.norm(points, axis=1).mean()
    system = np.column_stack([2 * points / size, np.ones(len(points))])
    solution, _, _, singular = np.linalg.lstsq(system, np.vecdot(points, points) / size**2)
    # A ring or a small patch of electrodes does not determine a sphere. Use the file's origin then.
    is_determined = (
        singular[-1] > _MIN_SINGULAR_RATIO * singular[0] and np.linalg.norm(solution[:3]) < 1
    )
    offsets = points - size * solution[:3] * is_determined
    return np.asarray(offsets / np.linalg.norm(offsets, axis=1, keepdims=True))


def in_region(channels: Iterable[str], region: str) -> list[str]:
    """Return the channels that lie in a region. Those with no known position are left out."""
    if region not in REGIONS:
        raise SpecError(
            f"There is no region {region!r}.{did_you_mean(region, REGIONS)} Use {listing(REGIONS)}."
        )
    return [c for c in placed(channels) if REGIONS[region](*_sites()[_key(c)])]


def _key(channel: str) -> str:
    return standard_name(channel).casefold()


@cache
def _sites() -> dict[str, tuple[int, int]]:
    sites = dict(_EARS)
    for row, letters in enumerate(_ROWS.split()):
        reach = 2 if _is_polar(row) else _CENTRE
        for column in range(-reach, reach + 1):
            steps = abs(column)
            prefix = letters.replace("C", "T") if steps >= _TEMPORAL_FROM else letters
            number = steps + steps % 2 - (column < 0)
            sites[prefix + (f"{number}{'h' * (steps % 2)}" if steps else "z")] = (row, column)
    sites |= {other: sites[name] for other, name in _OTHER_NAMES.items()}
    return {name.casefold(): site for name, site in sites.items()}


def _is_polar(row: int) -> bool:
    """Return whether a row is one of the short ones along the forehead or the occiput."""
    return abs(row - _CENTRE) >= _RING


@cache
def _point(row: int, column: int) -> Array:
    if _is_polar(row):
        return _on_sphere(abs(row - _CENTRE), column if row < _CENTRE else 20 - column)
    if abs(column) >= _RING:
        return _on_sphere(abs(column), np.sign(column) * row)
    # The other sites are evenly spaced on the arc from the midline to the ring.
    middle, end = _on_sphere(_CENTRE - row, 0), _on_sphere(_RING, row)
    normal = np.cross([1.0, 0.0, 0.0], end - middle)
    centre = normal * (normal @ middle) / (normal @ normal)
    up = middle - centre
    radius = np.linalg.norm(up)
    angle = np.arccos(up @ (end - centre) / radius**2) * column / _RING
    return np.asarray(centre + up * np.cos(angle) + [radius * np.sin(angle), 0, 0])


def _on_sphere(from_cz: int, from_nose: int) -> Array:
    """Return the point that is `from_cz` steps below Cz and `from_nose` steps to the right."""
    tilt, turn = from_cz * _STEP, from_nose * _STEP
    return np.array([np.sin(tilt) * np.sin(turn), np.sin(tilt) * np.cos(turn), np.cos(tilt)])
