"""Derives the passband and the electrode positions from a file's header."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from eegloom.plugin import Passband
from eegloom_channels._names import names_an_electrode

_HEAD_RADIUS = 0.095  # metres
# Whether the first axis points to the nose and the second to the left, by the system's name
_FACES_FORWARD = {
    **dict.fromkeys(("als", "ctf", "eeglab", "eeglab-hj", "4dbti", "bti", "4d"), True),
    **dict.fromkeys(("ras", "captrak", "neuromag", "elektaneuromag", "mni", "acpc"), False),
}


def shared_passband(edges: Mapping[str, tuple[float, float]]) -> Passband:
    """Return the band that all the EEG channels pass, from each one's two filter edges.

    An edge of 0 or NaN is unknown. Other signals, such as an EMG, have their own filters. They
    count only if no channel is named as an electrode.
    """
    band = Passband()
    names = list(filter(names_an_electrode, edges)) or list(edges)
    for low, high in {edges[name] for name in names}:
        low, high = low if low > 0 else 0.0, high if high > 0 else math.inf
        if low < high:  # some headers have them the wrong way round, or hold other numbers
            band = band.narrowed(low, high)
    return band if band.low < band.high else Passband()


def head_positions(
    points: Mapping[str, Sequence[float]], system: str
) -> dict[str, tuple[float, float, float]]:
    """Convert positions to metres, with x to the right. An unknown `system` gives none.

    Files use metres, centimetres, millimetres or a unit sphere, and often do not say which. The
    unit is inferred from the size of a head.
    """
    known = {name: point for name, point in points.items() if 0 < math.hypot(*point) < math.inf}
    faces_forward = _FACES_FORWARD.get(system.lower())
    if not known or faces_forward is None:
        return {}
    radius = float(np.median([math.hypot(*point) for point in known.values()]))
    scale = _HEAD_RADIUS / radius
    if abs(radius - 1) > 0.5:
        scale = 10.0 ** round(math.log10(scale))
    turned = {name: (-y, x, z) if faces_forward else (x, y, z) for name, (x, y, z) in known.items()}
    return {name: (x * scale, y * scale, z * scale) for name, (x, y, z) in turned.items()}
