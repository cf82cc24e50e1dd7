"""Power at each stimulus frequency, in the mixtures that cancel most of everything else."""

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
    sinusoids,
    stimuli,
)


class SsvepPower(
    Extractor,
    name="ssvep_power",
    example="ssvep_power([10, 13])",
    scale_free=True,
    offset_free=True,
):
    """The log power at each stimulus frequency, after the minimum-energy combination of channels.

    For each epoch and stimulus, what its sinusoids cannot explain is taken as noise. The quietest
    principal directions of that noise, each scaled to a noise variance of 1, give the mixtures s.
    The power is the mean over them of ‖Xᵀs‖², X being orthonormal sinusoids (equation 10 of Singh
    and Krishnan), for each column of X. `ssvep_power.13Hz` is the mean over harmonics, and `.h1`,
    `.h2`... are each alone. A flat epoch gives −69.08.

    It is no calibrated signal-to-noise ratio, so compare stimuli, or leave that to a classifier.
    White noise gives near log 1 only with far more samples than channels: with 64 channels and 128
    samples it is over log 4, as the quietest directions are then quiet by chance. The noise is that
    of all frequencies up to half the rate, so the level also depends on the sampling rate.

    Needs one cycle of the lowest frequency. Cost: samples × channels² a stimulus.

    Args:
        freqs: The frequencies of the stimuli, in hertz.
        harmonics: How many multiples of each to use, as far as the rate can hold them.
        noise: The fewest directions are kept that hold more than this share of the noise.

    Source: Friman, Volosyak and Gräser 2007; Mandel et al. 2009.
    """

    freqs: Freqs
    harmonics: Harmonics = 2
    noise: Fraction = 0.1

    def apply(self, signal: Signal) -> FeatureSet:
        x, values = centred(signal.data), {}
        for band, tones in stimuli(self.freqs, self.harmonics, signal).items():
            filters = self._quietest(x, sinusoids(tones, signal.sfreq, x.shape[-1]))
            count = np.count_nonzero(filters.any(axis=-1), axis=1)
            for name, part in by_harmonic(tones).items():
                amplitudes = filters @ (x @ sinusoids(part, signal.sfreq, x.shape[-1]))
                power = safe_divide(np.mean(amplitudes**2, axis=-1).sum(axis=1), count)
                values[column_for("ssvep_power", (band, name))] = safe_log(power)
        return self.table(signal, np.column_stack(list(values.values())), values)

    def _quietest(self, x: Array, model: Array) -> Array:
        """Each epoch's filters, one a row. Those that are not kept are zero."""
        total, explained = x @ x.mT, x @ model
        energies, axes = np.linalg.eigh(total - explained @ explained.mT)
        floor = RANK_TOLERANCE * np.trace(total, axis1=1, axis2=2)[:, None]
        spanned = np.vecdot(axes.mT, axes.mT @ total) > floor
        energies = np.maximum(energies, floor) * spanned
        kept = energies.cumsum(axis=1) - energies <= self.noise * energies.sum(1, keepdims=True)
        return safe_divide(axes, np.sqrt(energies * kept / x.shape[-1])[:, None]).mT
