"""The Hilbert-Huang transform."""

import numpy as np
from scipy.signal import hilbert

from eegloom.plugin import Array, Band, Bands, decomposition, resolve_bands
from eegloom_emd import Engine, intrinsic_modes
from eegloom_sifting import Modes, Siftings, mode_count

__all__ = ["hht"]


@decomposition(features="stats(measures=[mean, std])", min_samples=5, offset_free=True)
def hht(
    x: Array,
    sfreq: float,
    n_imfs: Modes | None = None,
    bands: Bands = None,
    siftings: Siftings = None,
    engine: Engine = "compiled",
) -> dict[str | Band, Array]:
    """The Hilbert-Huang transform: each mode's amplitude and frequency, and the power by band.

    Each mode of `emd` is made analytic, a(t) exp(iθ(t)), by the Hilbert transform. The components
    are series in time:

    - `imf1_amplitude`... is a(t), and `imf1_frequency`... is θ'(t) / 2π in hertz, from central
      differences. It can dip below zero where the amplitude nearly vanishes.
    - `delta`... is the Hilbert spectrum in a band: a(t)² / 2 summed over the modes whose frequency
      is in the band at that time. Its mean is the marginal spectrum, in µV². It includes the modes
      after `n_imfs`, up to log₂ N modes in all, but not the residue.

    A missing mode, or a flat channel, gives 0. The prose of Singh and Krishnan describes the
    Hilbert transform alone; this is their Algorithm 8.

    The first mode is the fastest oscillation that the samples hold, so the result depends on the
    sampling rate.

    Needs 5 samples and enough to resolve a band, and takes up to 100,000 unless `siftings` is
    given. Cost: that of `emd`, and n log n for each mode.

    Args:
        n_imfs: The number of modes whose amplitude and frequency are given. By default, as many as
            `emd` takes at this rate.
        siftings: Sift each mode exactly this often, instead of until it settles.
        engine: The compiled sifter or PyEMD's, which gives the same modes more slowly.

    Source: Huang et al. 1998.
    """
    length, n_imfs = x.shape[-1], mode_count(n_imfs, sfreq)
    spectrum = {band: np.zeros(x.shape) for band in resolve_bands(bands, sfreq, sfreq / length)}
    modes = intrinsic_modes(x, max(n_imfs, int(np.log2(length))), siftings, engine)
    components: dict[str | Band, Array] = {}
    for number, mode in enumerate(modes, start=1):
        if number > n_imfs and not mode.any():
            break
        amplitude, frequency = _demodulate(mode, sfreq)
        if number <= n_imfs:
            components[f"imf{number}_amplitude"] = amplitude
            components[f"imf{number}_frequency"] = frequency
        power = amplitude**2 / 2
        for band, total in spectrum.items():
            total += power * ((band.low <= frequency) & (frequency < band.high))
    components.update(spectrum.items())
    return components


def _demodulate(x: Array, sfreq: float) -> tuple[Array, Array]:
    """Return the instantaneous amplitude and frequency of each row."""
    analytic = hilbert(x)
    steps = np.diff(np.angle(analytic + 0.0))  # the angle of −0 would be π
    steps -= 2 * np.pi * np.round(steps / (2 * np.pi))
    steps = np.pad(steps, [(0, 0), (1, 1)], mode="edge")
    return np.abs(analytic), (steps[:, 1:] + steps[:, :-1]) * (sfreq / (4 * np.pi))
