"""Power at each stimulus frequency, after the minimum-energy combination of channels."""

import numpy as np

from eegloom.plugin import (
    Array,
    Extractor,
    FeatureSet,
    Fraction,
    Signal,
    centred,
    column_for,
    safe_divide,
    safe_log,
)
from eegloom_ssvep._references import (
    RANK_TOLERANCE,
    Freqs,
    Harmonics,
    by_harmonic,
    resolve_stimuli,
    sinusoids,
)


class SsvepPower(
    Extractor,
    name="ssvep_power",
    example="ssvep_power([10, 13])",
    scale_free=True,
    offset_free=True,
):
    """The log power at each stimulus frequency, after the minimum-energy combination of channels.

    For each epoch and stimulus, the noise is the part of the EEG that the stimulus's sinusoids
    cannot explain. The principal components of that noise with the least variance define the
    channel combinations s. Each is scaled to a noise variance of 1.

    The power is the mean of ‖Xᵀs‖² over those combinations, divided by the number of columns of X,
    which holds orthonormal sinusoids (equation 10 of Singh and Krishnan). `ssvep_power.13Hz` is the
    mean over harmonics, and `.h1`, `.h2`... are single harmonics. A flat epoch gives −69.08.

    This is not a calibrated signal-to-noise ratio. Compare the stimuli with each other, or let a
    classifier do so. White noise gives close to log 1 only if there are far more samples than
    channels. With 64 channels and 128 samples it gives over log 4, because some components have
    little variance by chance. The noise includes all frequencies up to half the rate, so the level
    also depends on the sampling rate.

    Needs one cycle of the lowest frequency. Cost: samples × channels² per stimulus.

    Args:
        freqs: The frequencies of the stimuli, in hertz.
        harmonics: The number of harmonics. Those above half the sampling rate are left out.
        noise: Components are kept, from the smallest, until they hold over this fraction of the
            noise.

    Source: Friman, Volosyak and Gräser 2007; Mandel et al. 2009.
    """

    freqs: Freqs
    harmonics: Harmonics = 2
    noise: Fraction = 0.1

    def apply(self, signal: Signal) -> FeatureSet:
        x, values = centred(signal.data), {}
        for band, tones in resolve_stimuli(self.freqs, self.harmonics, signal).items():
            filters = self._minimum_energy_filters(x, sinusoids(tones, signal.sfreq, x.shape[-1]))
            count = np.count_nonzero(filters.any(axis=-1), axis=1)
            for name, part in by_harmonic(tones).items():
                amplitudes = filters @ (x @ sinusoids(part, signal.sfreq, x.shape[-1]))
                power = safe_divide(np.mean(amplitudes**2, axis=-1).sum(axis=1), count)
                values[column_for("ssvep_power", (band, name))] = safe_log(power)
        return self.table(signal, np.column_stack(list(values.values())), values)

    def _minimum_energy_filters(self, x: Array, model: Array) -> Array:
        """Return each epoch's spatial filters as rows. Unused ones are zero."""
        total, explained = x @ x.mT, x @ model
        energies, axes = np.linalg.eigh(total - explained @ explained.mT)
        floor = RANK_TOLERANCE * np.trace(total, axis1=1, axis2=2)[:, None]
        spanned = np.vecdot(axes.mT, axes.mT @ total) > floor
        energies = np.maximum(energies, floor) * spanned
        kept = energies.cumsum(axis=1) - energies <= self.noise * energies.sum(1, keepdims=True)
        return safe_divide(axes, np.sqrt(energies * kept / x.shape[-1])[:, None]).mT
