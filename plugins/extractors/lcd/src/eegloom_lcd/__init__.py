"""Local characteristic-scale decomposition."""

import numpy as np

from eegloom.plugin import Array, Indices, decomposition, kernel
from eegloom_sifting import Modes, Siftings, add_spline, extrema, mode_count, named, peel, rounding

__all__ = ["lcd"]

_MOST_SIFTINGS = 100
_SETTLED = 1e-3  # the share of a component's energy that its baseline may hold


@decomposition(features="spectral + spectral_entropy", min_samples=5)
def lcd(
    x: Array, sfreq: float, n_components: Modes | None = None, siftings: Siftings = None
) -> dict[str, Array]:
    """Local characteristic-scale decomposition: the spectrum of each intrinsic scale component.

    At each extremum Xₖ, let Aₖ be the height of the line between the extrema on either side. The
    baseline is the cubic spline through Lₖ = (Aₖ + Xₖ) / 2, and a sifting subtracts it. That is
    repeated, at most 100 times, until the maxima are above zero, the minima below, and the baseline
    holds under a thousandth of the energy. Beyond each end the second extremum is mirrored, or the
    end sample stands in for it if that reaches further.

    The components are `isc1` (the fastest), `isc2`... and `residue`, and sum to the input. Once
    fewer than three extrema are left, as on a flat channel, the remaining components are 0.

    The first component is the fastest oscillation that the samples hold, so the result depends on
    the sampling rate.

    Needs 5 samples. Cost: linear, besides the features.

    Args:
        n_components: The number of components before the residue. By default, enough to reach the
            alpha rhythm: 4 up to 128 Hz, 6 at 256 Hz and 9 at 1,000 Hz.
        siftings: Sift each component exactly this often, instead of until it settles.

    Source: Cheng, Zheng and Yang 2012; Zheng, Cheng and Yang 2013.
    """
    most, until_settled = siftings or _MOST_SIFTINGS, siftings is None
    # The components lie closer together than empirical modes do.
    count = mode_count(n_components, sfreq, above=128.0, per_octave=1.5)
    return named(x, peel(x, count, lambda rows: _sift(rows, most, until_settled)), "isc")


@kernel
def _sift(rows: Array, siftings: int, until_settled: bool) -> None:
    """Turn each row into its fastest component, or into zeros if it runs out of extrema."""
    for row in range(len(rows)):
        x, tiny = rows[row], rounding(rows[row])
        for _ in range(siftings):
            turns = extrema(x, tiny)
            if len(turns) < 3:
                x[:] = 0
                break
            straddles = True
            for k in range(len(turns) - 1):
                straddles &= (x[turns[k]] > tiny) != (x[turns[k + 1]] > tiny)
            baseline = _fit_baseline(x, turns)
            energy = removed = 0.0
            for i in range(len(x)):
                energy += x[i] ** 2
                removed += baseline[i] ** 2
                x[i] -= baseline[i]
            if until_settled and straddles and removed < _SETTLED * energy:
                break


@kernel
def _fit_baseline(x: Array, turns: Indices) -> Array:
    """Return the spline through the level at each extremum and at both ends."""
    knots, levels = np.empty(len(turns) + 2, dtype=np.intp), np.empty(len(turns) + 2)
    for k in range(len(turns) - 2):
        before, here, after = turns[k], turns[k + 1], turns[k + 2]
        line = x[before] + (x[after] - x[before]) * (here - before) / (after - before)
        knots[k + 2], levels[k + 2] = here, (line + x[here]) / 2
    knots[0], knots[1], knots[-2], knots[-1] = 0, turns[0], turns[-1], len(x) - 1
    levels[0], levels[1] = _end_levels(x[0], x[turns[0]], x[turns[1]])
    levels[-1], levels[-2] = _end_levels(x[-1], x[turns[-1]], x[turns[-2]])
    baseline = np.zeros(len(x))
    add_spline(knots, levels, baseline)
    return baseline


@kernel
def _end_levels(end: float, first: float, second: float) -> tuple[float, float]:
    """Return the levels at an end and at its nearest extremum, from the two nearest extrema."""
    outer = min(end, second) if first > second else max(end, second)
    return (first + outer) / 2, (first + (outer + second) / 2) / 2
