"""The compiled sifter: Huang's sifting, with Rilling's mirrored ends."""

import numpy as np

from eegloom.plugin import Array, Indices, kernel
from eegloom_sifting import add_spline, extrema, rounding

SETTLED = 0.2  # the share of a mode's energy that its last sifting may remove


@kernel
def sift(rows: Array, siftings: int, until_settled: bool) -> None:
    """Turn each row into its fastest mode, or into zeros if it runs out of extrema."""
    envelopes = np.empty(rows.shape[1])
    for row in range(len(rows)):
        x, tiny = rows[row], rounding(rows[row])
        turns = _turns(x, tiny)
        for _ in range(siftings):
            if len(turns) < 3:
                x[:] = 0
                break
            straddles = _sum_envelopes(x, tiny, turns, envelopes)
            energy = removed = 0.0
            for i in range(len(x)):
                mean = envelopes[i] / 2
                energy += x[i] ** 2
                removed += mean**2
                x[i] -= mean
            turns = _turns(x, tiny)
            settled = until_settled and straddles and removed < SETTLED * energy
            if settled and abs(len(turns) - _zero_crossings(x, tiny)) <= 1:
                break


@kernel
def _turns(x: Array, tiny: float) -> Indices:
    """The extrema, with PyEMD's rule for a plateau at the start, which quantised EEG often has.

    One from the second sample does not count. One from the first counts if the series, wrapped
    round, would turn there.
    """
    turns = extrema(x, tiny)
    if len(turns) == 0:
        return turns
    last = 1
    while last < len(x) - 2 and abs(x[last + 1] - x[last]) <= tiny:
        last += 1
    if abs(x[1] - x[0]) > tiny:
        return turns[1:] if last > 1 and turns[0] <= last else turns
    if abs(x[-1] - x[-2]) <= tiny or (x[-1] > x[-2]) == (x[last + 1] > x[last]):
        return turns
    longer = np.full(len(turns) + 1, round(last / 2))
    for k in range(len(turns)):
        longer[k + 1] = turns[k]
    return longer


@kernel
def _sum_envelopes(x: Array, tiny: float, turns: Indices, total: Array) -> bool:
    """Fill `total`, and tell whether the upper knots are above zero and the lower ones below."""
    total[:] = 0
    straddles = True
    knots, heights = np.empty(len(turns) + 4, dtype=np.intp), np.empty(len(turns) + 4)
    for kind in range(2):
        count = _mirror(x, tiny, turns, kind, 1, knots, heights)
        if count == 2:  # they came from the end outwards
            knots[0], knots[1], heights[0], heights[1] = knots[1], knots[0], heights[1], heights[0]
        for k in range(kind, len(turns), 2):
            knots[count], heights[count] = turns[k], x[turns[k]]
            count += 1
        last_kind = (len(turns) - 1 - kind) % 2
        count += _mirror(x, tiny, turns, last_kind, -1, knots[count:], heights[count:])
        add_spline(knots[:count], heights[:count], total)
        sign = 1.0 if x[turns[kind]] > x[turns[1 - kind]] else -1.0
        for k in range(count):
            straddles &= sign * heights[k] >= -tiny
    return straddles


@kernel
def _mirror(
    x: Array, tiny: float, turns: Indices, kind: int, inwards: int, knots: Indices, heights: Array
) -> int:
    """Write an envelope's one or two knots beyond an end, nearest first, and return how many.

    `kind` is 0 for the envelope through the extremum nearest that end, and 1 for the other. The
    mirror stands at that extremum, or at the end if the images would fall short of it. An end
    sample that outdoes the second extremum is both the mirror and an extremum itself.
    """
    edge = 0 if inwards > 0 else len(x) - 1
    near = turns[::inwards][:5]
    upwards = 1.0 if x[near[0]] > x[near[1]] else -1.0
    if upwards * (x[edge] - x[near[1]]) <= tiny:
        mirror, first = edge, -kind
    elif inwards * (2 * near[0] - near[-2] - edge) > 0:
        mirror, first = edge, kind
    else:
        mirror, first = near[0], 2 - kind
    count = 2 if first + 2 < len(near) else 1
    for k in range(count):
        source = edge if first + 2 * k < 0 else near[first + 2 * k]
        knots[k], heights[k] = 2 * mirror - source, x[source]
    return count


@kernel
def _zero_crossings(x: Array, tiny: float) -> int:
    """Changes of sign. A run of zeros counts once."""
    count = 1 if abs(x[0]) <= tiny else 0
    for i in range(len(x) - 1):
        count += ((x[i] > tiny) & (x[i + 1] <= tiny)) | ((x[i] < -tiny) & (x[i + 1] >= -tiny))
    return count
