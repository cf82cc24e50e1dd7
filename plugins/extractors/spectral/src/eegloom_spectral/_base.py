"""The base class of the steps that measure a power spectrum."""

from collections.abc import Hashable

import numpy as np

from eegloom.plugin import (
    Array,
    Extractor,
    FeatureSet,
    Measures,
    Reduced,
    Signal,
    columns_for,
    parallel_map,
    spans,
)
from eegloom_spectral._density import Density, density, frequencies


class OnSpectrum(Extractor):
    """Measures each channel's spectrum. Steps with the same `method` and `window` share it.

    Args:
        method: Welch's, with Hann windows that overlap by half; 7 Slepian tapers (NW = 4); or the
            periodogram of the whole epoch, with no taper.
        window: The length of Welch's windows in seconds, at most the epoch's.
    """

    def _measure(self, spectrum: Density, sfreq: float) -> Measures:
        """Return each measure, with a value for each row of the spectrum."""
        raise NotImplementedError

    def _frequencies(self, signal: Signal | Reduced) -> Array:
        """Return the spectrum's frequencies, or refuse epochs that are too short or too long."""
        return frequencies(signal.shape[-1], signal.sfreq, self.method, self.window)

    def reduction(self) -> Hashable | None:
        if type(self).apply is not OnSpectrum.apply:  # a subclass may need the samples
            return None
        return "spectrum", self.method, float(self.window)

    def reduce(self, signal: Signal) -> Array:
        shape = (*signal.shape[:2], len(self._frequencies(signal)))
        rows = signal.data.reshape(-1, signal.shape[-1])
        return density(rows, signal.sfreq, self.method, self.window).power.reshape(shape)

    def apply(self, signal: Signal | Reduced) -> FeatureSet:
        freqs = self._frequencies(signal)
        passband = (signal.like if isinstance(signal, Reduced) else signal).passband

        def measure(chunk: slice) -> Measures:
            power = self.reduced(signal if len(chunks) == 1 else signal[chunk])
            spectrum = Density(freqs, power.reshape(-1, len(freqs)), passband)
            return self._measure(spectrum, signal.sfreq)

        held = signal.values if isinstance(signal, Reduced) else signal.data
        chunks = spans(len(signal), held.nbytes)
        parts = list(parallel_map(measure, chunks))
        keys = tuple(parts[0])
        values = np.hstack([np.array([part[key] for key in keys]) for part in parts])
        by_epoch = values.reshape(len(keys), len(signal), -1).swapaxes(0, 1)
        columns = columns_for(self.traits.name, keys, signal.channels)
        return self.table(signal, by_epoch.reshape(len(signal), -1), columns)
