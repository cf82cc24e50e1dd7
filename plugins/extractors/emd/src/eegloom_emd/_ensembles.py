"""Decompositions that average over added noise, as PyEMD runs them."""

from collections.abc import Callable
from functools import lru_cache
from typing import Annotated, TypeAlias

import numpy as np

from eegloom.plugin import Array, Positive, Range, Seed, centred, decomposition, is_flat
from eegloom_emd._modes import Engine, intrinsic_modes
from eegloom_sifting import NEGLIGIBLE, Modes, Siftings, extrema, mode_count, named

Trials: TypeAlias = Annotated[int, Range(1, 10_000)]

_SHORTEST, _LONGEST = 32, 50_000


@decomposition(
    features="stats",
    example="eemd(n_imfs=2, trials=2)",
    min_samples=_SHORTEST,
    max_samples=_LONGEST,
)
def eemd(
    x: Array,
    sfreq: float,
    n_imfs: Modes | None = None,
    trials: Trials = 100,
    noise: Positive = 0.2,
    siftings: Siftings = 10,
    engine: Engine = "compiled",
    random_state: Seed = None,
) -> dict[str, Array]:
    """Ensemble EMD: features of modes averaged over noisy copies, which mixes rhythms less.

    PyEMD adds white noise to each copy, and averages their modes. The components are named as in
    `emd`, and sum to the input. Noise of about `noise` / √`trials` standard deviations stays in the
    modes, and its opposite in the residue. Every channel and epoch gets the same noise, scaled to
    its size. A flat channel has modes of 0.

    The first mode is the fastest oscillation that the samples hold, so the result depends on the
    sampling rate.

    Needs 32 samples, and takes up to 50,000. Cost: about three calls of `emd` for each trial.

    Args:
        n_imfs: The number of modes. By default 4, and one more for each doubling of the rate
            above 256 Hz, so that they reach the alpha rhythm.
        trials: The number of noisy copies.
        noise: The noise's standard deviation, as a share of the epoch's.
        siftings: How often each mode is sifted. None sifts until it settles, as `emd` does.
        engine: What sifts each copy: the compiled sifter, or PyEMD's slower one.

    Source: Wu and Huang 2009.
    """
    from PyEMD import EEMD

    n_imfs = mode_count(n_imfs, sfreq)
    ensemble = EEMD(trials, ext_EMD=_Sifter(n_imfs, trials, siftings, engine), parallel=False)

    def modes_of(series: Array) -> Array:
        ensemble.noise_seed(random_state)
        ensemble.noise_width = noise / np.ptp(series)  # PyEMD takes it as a share of the range
        return np.asarray(ensemble.eemd(series, max_imf=n_imfs)[:-1])

    return _decompose_rows(x, n_imfs, modes_of)


@decomposition(
    features="stats",
    example="ceemdan(n_imfs=2, trials=1)",
    min_samples=_SHORTEST,
    max_samples=_LONGEST,
)
def ceemdan(
    x: Array,
    sfreq: float,
    n_imfs: Modes | None = None,
    trials: Trials = 100,
    noise: Positive = 0.2,
    siftings: Siftings = 10,
    engine: Engine = "compiled",
    random_state: Seed = None,
) -> dict[str, Array]:
    """Complete ensemble EMD with adaptive noise: features of modes averaged one at a time.

    For mode k, PyEMD adds the k-th mode of white noise to copies of what is left, and averages
    their local means into the next residue. The components are named as in `emd`, and sum to the
    input. Every channel and epoch gets the same noise, scaled to its size. Once fewer than three
    extrema are left, as on a flat channel, the remaining modes are 0.

    The first mode is the fastest oscillation that the samples hold, so the result depends on the
    sampling rate.

    Needs 32 samples, and takes up to 50,000. Cost: about four calls of `emd` for each trial.

    Args:
        n_imfs: The number of modes. By default 4, and one more for each doubling of the rate
            above 256 Hz, so that they reach the alpha rhythm.
        trials: The number of noisy copies.
        noise: The standard deviation of the noise's first mode, as a share of what is left.
        siftings: How often each mode is sifted. None sifts until it settles, as `emd` does.
        engine: What sifts each copy: the compiled sifter, or PyEMD's slower one.

    Source: Torres et al. 2011; Colominas, Schlotthauer and Torres 2014.
    """
    from PyEMD import CEEMDAN

    n_imfs = mode_count(n_imfs, sfreq)
    sifter = _Sifter(n_imfs, trials, siftings, engine)
    ensemble = CEEMDAN(trials, noise, sifter, parallel=False, range_thr=0, total_power_thr=0)

    def modes_of(series: Array) -> Array:
        ensemble.noise_seed(random_state)
        modes = np.asarray(ensemble.ceemdan(series, max_imf=n_imfs)[:-1])
        for mode in modes:
            if len(extrema(series, NEGLIGIBLE)) < 3:
                mode[:] = 0
            series = series - mode
        return modes

    return _decompose_rows(x, n_imfs, modes_of)


class _Sifter:
    """The EMD that PyEMD's ensembles call for each copy.

    Missing modes are zeros, so that one copy's residue is never averaged with another's mode.
    """

    def __init__(self, n_imfs: int, trials: int, siftings: int | None, engine: Engine) -> None:
        self._siftings = siftings
        self._engine = engine
        self._of_noise = lru_cache(trials)(lambda noise: self._split(np.frombuffer(noise), n_imfs))

    def emd(self, series: Array, times: Array | None = None, max_imf: int = -1) -> Array:
        """Return the modes and the residue. PyEMD omits `max_imf` only for the shared noise."""
        return self._of_noise(series.tobytes()) if max_imf < 0 else self._split(series, max_imf)

    def _split(self, series: Array, count: int) -> Array:
        modes = intrinsic_modes(series[None], count, self._siftings, self._engine)[:, 0]
        return np.vstack([modes, series - modes.sum(axis=0)])


def _decompose_rows(x: Array, n_imfs: int, modes_of: Callable[[Array], Array]) -> dict[str, Array]:
    """Decompose each row with `modes_of`, which receives the row standardised."""
    modes = np.zeros((n_imfs, *x.shape))
    for row in np.flatnonzero(~is_flat(x)):
        series = centred(x[row])
        modes[:, row] = series.std() * modes_of(series / series.std())
    return named(x, modes, "imf")
