"""Coupling of phase."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray
from scipy.signal import hilbert

from eegloom.plugin import Array, Band, Bands, Signal, centred, kernel, resolve_bands, safe_divide
from eegloom_connectivity._pairs import Pairwise
from eegloom_iir import in_bands

IN_PHASE = 1e-9  # radians: a smaller difference is rounding, and has no sign


class Analytic(Pairwise, scale_free=True, offset_free=True):
    """A measure of the analytic signal in each band."""

    bands: Bands = None

    def keys(self, signal: Signal) -> list[Band]:
        return resolve_bands(self.bands, signal.sfreq, 1 / signal.duration)

    def _analytic(self, signal: Signal) -> Iterable[NDArray[np.complex128]]:
        parts = in_bands(signal, self.bands)
        return (hilbert(centred(part.data)) for part in parts.values())


class Plv(Analytic, name="plv"):
    """The phase-locking value of each pair of channels, in each band.

    It is |mean of exp(i(φx − φy))| over the epoch, where φ is the Hilbert phase after `bandpass`:
    1 for a constant difference of phase, and near 0 for none. A flat channel gives 0.

    The filter's transients at the ends of an epoch differ with the rate, so on epochs of a few
    seconds the result in the lowest bands depends on the sampling rate.

    Needs 2 channels, and 1 / bandwidth seconds. Cost: channels² × samples.

    Source: Lachaux et al. 1999.
    """

    def matrices(self, signal: Signal) -> Iterable[Array]:
        for analytic in self._analytic(signal):
            phasors = analytic * safe_divide(1, np.abs(analytic))
            yield np.abs(phasors @ phasors.conj().mT) / signal.shape[-1]


class Pli(Analytic, name="pli"):
    """The phase lag index of each pair of channels, in each band.

    It is |mean of sign(sin(φx − φy))|, with the phases of `plv`. Coupling at zero lag, which
    volume conduction causes, gives 0. So does a flat channel.

    The filter's transients at the ends of an epoch differ with the rate, so on epochs of a few
    seconds the result in the lowest bands depends on the sampling rate.

    Needs 2 channels, and 1 / bandwidth seconds. Cost: channels² × samples.

    Args:
        weighted: Weigh each sign by the size of the imaginary cross-product: the weighted PLI.

    Source: Stam, Nolte and Daffertshofer 2007; Vinck et al. 2011, for `weighted`.
    """

    weighted: bool = False

    def matrices(self, signal: Signal) -> Iterable[Array]:
        for z in self._analytic(signal):
            yield _compute_lag_indices(z.real.copy(), z.imag.copy(), np.abs(z), self.weighted)


@kernel
def _compute_lag_indices(real: Array, imag: Array, size: Array, weighted: bool) -> Array:
    epochs, channels, samples = real.shape
    indices = np.zeros((epochs, channels, channels))
    for e in range(epochs):
        for a in range(channels):
            for b in range(a + 1, channels):
                signed = total = 0.0
                for t in range(samples):
                    lead = imag[e, a, t] * real[e, b, t] - real[e, a, t] * imag[e, b, t]
                    weight = abs(lead) if weighted else 1.0
                    floor = IN_PHASE * size[e, a, t] * size[e, b, t]
                    signed += weight * ((lead > floor) - (lead < -floor))
                    total += weight
                indices[e, a, b] = abs(signed) / total if total else 0.0
    return indices
