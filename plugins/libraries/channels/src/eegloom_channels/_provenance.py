"""The passband and the electrodes' positions, from what a file says of each channel."""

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
    """What the filters leave to all the EEG, from each channel's high-pass and low-pass edge.

    An edge that is 0 or NaN is not known. Other signals, such as an EMG, have filters of their
    own, and count only if no channel is named as an electrode.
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
    """Positions as a Signal keeps them; none if the system of coordinates is not known.

    Files give metres, centimetres, millimetres or a unit sphere, and often do not say which. The
    size of a head settles that.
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
