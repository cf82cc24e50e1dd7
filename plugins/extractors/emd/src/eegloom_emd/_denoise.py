"""Denoising by empirical modes."""

from typing import Literal

import numpy as np

from eegloom.plugin import Array, NonNegative, Signal, centred, parallel_map, preprocessor, spans
from eegloom_emd._modes import Engine, intrinsic_modes
from eegloom_sifting import Modes, Siftings

_MEDIAN_OF_GAUSSIAN = 0.6745  # the median size of a sample, in standard deviations
_BETA, _RHO = 0.719, 2.01  # white noise has E₁ ρ^−k / β of energy in each mode k after the first


@preprocessor
def emd_denoise(
    signal: Signal,
    n_imfs: Modes = 2,
    method: Literal["floor", "threshold", "drop"] = "floor",
    threshold: NonNegative = 0.7,
    siftings: Siftings = 10,
    engine: Engine = "compiled",
) -> Array:
    """Remove broadband noise from the fastest empirical modes, and keep all that is slower.

    A swing of mode k, from one zero crossing to the next, is removed if its peak is under
    `threshold` × σₖ √(2 ln N), where σₖ² = σ₁² × 2.01^−k / 0.719 beyond the first mode, as in white
    noise. The papers take the whole first mode for noise: σ₁ = median |imf1| / 0.6745. In clean or
    low-passed EEG that mode is alpha and beta, so by default σ₁ is at most that of the white noise
    which the top quarter of the spectrum shows. Where muscle activity raises that floor, some beta
    is removed with the noise. A flat channel is unchanged.

    The modes are octaves down from half the rate, so the result depends on the sampling rate.

    Needs 5 samples, and takes up to 100,000 if `siftings` is None. Cost: linear.

    Args:
        n_imfs: How many modes are cleaned. The first lies near a third of the sampling rate, and
            each of the others an octave lower.
        method: `floor` removes the swings of those modes that the spectrum's noise floor explains.
            `threshold` is the papers' rule, which suits only a signal whose first mode is noise.
            `drop` removes the modes whole, as for mains hum.
        threshold: The multiple of the universal threshold under which a swing is noise.
        siftings: How often each mode is sifted. None sifts until it settles, as `emd` does.
        engine: The compiled sifter or PyEMD's, which gives the same modes more slowly.

    Source: Zhang, Wu and Guo 2008; Kopsinis and McLaughlin 2009.
    """
    rows = signal.data.reshape(-1, signal.shape[-1])

    def clean(chunk: slice) -> Array:
        modes = intrinsic_modes(rows[chunk], n_imfs, siftings, engine)
        if method != "drop":
            noise = np.median(np.abs(modes[0]), axis=-1) / _MEDIAN_OF_GAUSSIAN
            if method == "floor":
                noise = np.minimum(noise, _estimate_noise_floor(rows[chunk]))
            modes *= _find_swing_peaks(modes) < threshold * _universal_thresholds(modes, noise)
        return np.asarray(rows[chunk] - modes.sum(axis=0))

    parts = parallel_map(clean, spans(len(rows), rows.nbytes))
    return np.concatenate(list(parts)).reshape(signal.shape)


def _estimate_noise_floor(rows: Array) -> Array:
    """Estimate the standard deviation of white noise from the top quarter of the spectrum."""
    taper = np.hanning(rows.shape[-1])
    power = np.abs(np.fft.rfft(centred(rows) * taper)) ** 2 / (taper @ taper)
    # The median ignores mains hum. A periodogram's median is ln 2 times its mean.
    top = power[:, 3 * power.shape[-1] // 4 :]
    return np.asarray(np.sqrt(np.median(top, axis=-1) / np.log(2)))


def _universal_thresholds(modes: Array, first: Array) -> Array:
    energies = _RHO ** -np.arange(1.0, len(modes) + 1) / _BETA
    energies[0] = 1
    return np.asarray(
        first[:, None] * np.sqrt(2 * np.log(modes.shape[-1]) * energies)[:, None, None]
    )


def _find_swing_peaks(modes: Array) -> Array:
    """Return, for each sample, the peak height between the zero crossings on either side of it."""
    begins = np.ones(modes.shape, dtype=bool)
    begins[..., 1:] = np.diff(modes < 0)
    peaks = np.maximum.reduceat(np.abs(modes).ravel(), np.flatnonzero(begins))
    return np.asarray(peaks[begins.cumsum() - 1].reshape(modes.shape))
