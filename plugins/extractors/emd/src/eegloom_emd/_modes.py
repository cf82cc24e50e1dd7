"""Empirical mode decomposition, by either engine."""

from typing import Literal, TypeAlias

import numpy as np

from eegloom.plugin import Array, centred, decomposition, is_flat, require_samples
from eegloom_emd._compiled import SETTLED, sift
from eegloom_sifting import MOST_SIFTINGS, NEGLIGIBLE, Modes, Siftings, mode_count, named, peel

Engine: TypeAlias = Literal["compiled", "pyemd"]

_SHORTEST = 5  # samples that can hold three extrema
_LONGEST = 100_000


@decomposition(features="stats")
def emd(
    x: Array,
    sfreq: float,
    n_imfs: Modes | None = None,
    siftings: Siftings = None,
    engine: Engine = "compiled",
) -> dict[str, Array]:
    """Empirical mode decomposition: features of each intrinsic mode, and of the residue.

    A sifting subtracts the mean of two cubic splines, through the maxima and through the minima,
    with two of each mirrored beyond the ends. It is repeated, at most 1,000 times, until the
    maxima are above zero and the minima below, extrema and zero crossings differ in number by at
    most one, and a sifting removes under a fifth of the energy. These are PyEMD's rules without
    its absolute thresholds, on the samples less their mean, so neither unit nor offset matters.

    The components are `imf1` (the fastest), `imf2`... and `residue`, and sum to the input. Once
    fewer than three extrema are left, as on a flat channel, the remaining modes are 0.

    The first mode is the fastest oscillation that the samples hold, so the result depends on the
    sampling rate.

    Needs 5 samples, and takes up to 100,000 unless `siftings` is given. Cost: linear for each
    sifting, and longer epochs need more of them.

    Args:
        n_imfs: The number of modes, each about an octave below the last. By default 4, and one
            more for each doubling of the rate above 256 Hz, so that they reach the alpha rhythm.
        siftings: Sift each mode exactly this often, instead of until it settles.
        engine: The compiled sifter or PyEMD's, which gives the same modes more slowly.

    Source: Huang et al. 1998; Rilling, Flandrin and Gonçalves 2003.
    """
    return named(x, intrinsic_modes(x, mode_count(n_imfs, sfreq), siftings, engine), "imf")


def intrinsic_modes(x: Array, n_imfs: int, siftings: int | None, engine: Engine) -> Array:
    """Return the modes that `emd` finds in each row, with shape (n_imfs, rows, samples)."""
    require_samples(x, _SHORTEST, None if siftings else _LONGEST)
    if engine == "pyemd":
        return _sift_with_pyemd(x, n_imfs, siftings)
    return peel(x, n_imfs, lambda rows: sift(rows, siftings or MOST_SIFTINGS, siftings is None))


def _sift_with_pyemd(x: Array, n_imfs: int, siftings: int | None) -> Array:
    from PyEMD import EMD

    sifter = EMD(
        FIXE=siftings or 0,
        MAX_ITERATION=MOST_SIFTINGS + 1,
        energy_ratio_thr=SETTLED,
        range_thr=NEGLIGIBLE,
        std_thr=0,
        svar_thr=0,
        total_power_thr=0,
    )
    modes = np.zeros((n_imfs, *x.shape))
    for row in np.flatnonzero(~is_flat(x)):
        size = np.ptp(x[row])
        for wanted in (n_imfs, n_imfs + 1):  # PyEMD drops a last mode that has only two extrema
            with np.errstate(divide="ignore", invalid="ignore"):  # in a test that is turned off
                sifter.emd(centred(x[row]) / size, max_imf=wanted)
            found = sifter.get_imfs_and_residue()[0][:n_imfs]
            if len(found) == n_imfs:
                break
        modes[: len(found), row] = size * found
    return modes
