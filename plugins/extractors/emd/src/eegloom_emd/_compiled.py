"""The compiled sifter: Huang's sifting, with Rilling's mirrored ends.

Numba optimises a kernel again inside each of its callers, so the calls here are kept shallow.
"""

import numpy as np

from eegloom.plugin import Array, Indices, kernel
from eegloom_sifting import add_spline, extrema, rounding

SETTLED = 0.2  # the share of a mode's energy that its last sifting may remove


@kernel
def sift(rows: Array, siftings: int, until_settled: bool) -> None:
    """Turn each row into its fastest mode, or into zeros if it runs out of extrema."""
    length = rows.shape[1]
    envelopes, heights = np.empty(length), np.empty(length + 4)
    knots = np.empty(length + 4, dtype=np.intp)
    for row in range(len(rows)):
        x = rows[row]
        tiny, settled = rounding(x), False
        for _ in range(siftings):
            turns = _apply_plateau_rule(x, tiny, extrema(x, tiny))
            if settled and abs(len(turns) - _count_zero_crossings(x, tiny)) <= 1:
                break
            if len(turns) < 3:
                x[:] = 0
                break
            envelopes[:] = 0
            straddles = True  # the upper knots are above zero, and the lower ones below
            for kind in range(2):
                count = _find_knots(x, tiny, turns, kind, knots, heights)
                add_spline(knots[:count], heights[:count], envelopes)
                sign = 1.0 if x[turns[kind]] > x[turns[1 - kind]] else -1.0
                for k in range(count):
                    straddles &= sign * heights[k] >= -tiny
            energy = removed = 0.0
            for i in range(length):
                mean = envelopes[i] / 2
                energy += x[i] * x[i]
                removed += mean * mean
                x[i] -= mean
            settled = until_settled and straddles and removed < SETTLED * energy


@kernel
def _apply_plateau_rule(x: Array, tiny: float, turns: Indices) -> Indices:
    """Apply PyEMD's rule for a plateau at the start, which quantised EEG often has.

    A plateau that starts at the second sample is not an extremum. One that starts at the first
    sample is an extremum if the series, wrapped round, would turn there.
    """
    if len(turns) == 0:
        return turns
    last = 1
    while last < len(x) - 2 and abs(x[last + 1] - x[last]) <= tiny:
        last += 1
    if abs(x[1] - x[0]) > tiny:
        return turns[1:] if last > 1 and turns[0] <= last else turns
    if abs(x[-1] - x[-2]) <= tiny or (x[-1] > x[-2]) == (x[last + 1] > x[last]):
        return turns
    longer = np.empty(len(turns) + 1, dtype=np.intp)
    longer[0] = round(last / 2)
    for k in range(len(turns)):
        longer[k + 1] = turns[k]
    return longer


@kernel
def _find_knots(
    x: Array, tiny: float, turns: Indices, kind: int, knots: Indices, heights: Array
) -> int:
    """Fill in the knots of the envelope through `turns[kind::2]`, and return their number.

    One or two extrema are mirrored beyond each end. The mirror is at the extremum nearest that end,
    or at the end itself if the images would not reach past it. If the end sample goes further than
    the second extremum, it is both the mirror and an extremum.
    """
    count, near = 0, min(len(turns), 5)
    for inwards in range(1, -2, -2):  # the start, and then the end
        edge, outermost = (0, 0) if inwards > 0 else (len(x) - 1, len(turns) - 1)
        own = (outermost + kind) % 2  # 0 if the outermost extremum is one of this envelope's
        nearest, second = turns[outermost], turns[outermost + inwards]
        upwards = 1.0 if x[nearest] > x[second] else -1.0
        if upwards * (x[edge] - x[second]) <= tiny:
            mirror, first = edge, -own
        elif inwards * (2 * nearest - turns[outermost + inwards * (near - 2)] - edge) > 0:
            mirror, first = edge, own
        else:
            mirror, first = nearest, 2 - own
        images = 2 if first + 2 < near else 1
        for k in range(images):
            rank = first + 2 * (images - 1 - k if inwards > 0 else k)
            source = edge if rank < 0 else turns[outermost + inwards * rank]
            knots[count], heights[count] = 2 * mirror - source, x[source]
            count += 1
        if inwards > 0:
            for k in range(kind, len(turns), 2):
                knots[count], heights[count] = turns[k], x[turns[k]]
                count += 1
    return count


@kernel
def _count_zero_crossings(x: Array, tiny: float) -> int:
    """Count the changes of sign. A run of zeros counts once."""
    count = 1 if abs(x[0]) <= tiny else 0
    for i in range(len(x) - 1):
        count += ((x[i] > tiny) & (x[i + 1] <= tiny)) | ((x[i] < -tiny) & (x[i + 1] >= -tiny))
    return count
