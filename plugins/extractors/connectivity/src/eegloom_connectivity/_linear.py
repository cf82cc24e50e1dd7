"""Linear coupling, in time and in frequency."""

from collections.abc import Iterable, Sequence
from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import rfft

from eegloom.plugin import (
    Array,
    Band,
    Bands,
    Column,
    FeatureSet,
    NonNegative,
    Positive,
    Signal,
    SpecError,
    centred,
    require_samples,
    resolve_bands,
    safe_divide,
)
from eegloom_connectivity._pairs import Key, Pairwise
from eegloom_iir import in_bands


class Correlation(Pairwise, name="correlation", scale_free=True, offset_free=True):
    """Pearson's correlation between each pair of channels.

    With `max_lag`, it is the greatest size of the cross-correlation at any lag up to that, in
    either direction, each sum being divided by the whole epoch's length. A flat channel gives 0.

    Needs 2 channels and 3 samples. Cost: channels² × samples, times the number of lags.

    Args:
        bands: Band names or pairs of hertz to filter into first. By default nothing is filtered.
        max_lag: The longest lag in seconds.
        domain: Correlate the samples, or the channels' power spectra (periodograms).
        eigenvalues: Add the eigenvalues of each matrix, from the largest, as `eig1`, `eig2`...

    Source: Schindler et al. 2007, for the eigenvalues.
    """

    bands: Bands = None
    max_lag: NonNegative = 0.0
    domain: Literal["time", "frequency"] = "time"
    eigenvalues: bool = False

    def check(self) -> None:
        super().check()
        if self.max_lag and self.domain == "frequency":
            raise SpecError("A spectrum has no lags. Leave out max_lag, or use domain=time.")

    def keys(self, signal: Signal) -> Sequence[Key]:
        return resolve_bands(self.bands, signal.sfreq, 1 / signal.duration) if self.bands else [""]

    def matrices(self, signal: Signal) -> Iterable[Array]:
        lags = round(self.max_lag * signal.sfreq)
        require_samples(signal.data, 3 + lags)
        for part in in_bands(signal, self.bands).values() if self.bands else [signal]:
            x = centred(part.data)
            x = centred(np.abs(rfft(x)) ** 2) if self.domain == "frequency" else x
            x = safe_divide(x, np.linalg.norm(x, axis=-1, keepdims=True))
            best = x @ x.mT
            for lag in range(1, lags + 1):
                shifted = np.abs(x[..., lag:] @ x[..., :-lag].mT)
                best = np.maximum(np.abs(best), np.maximum(shifted, shifted.mT))
            yield best

    def apply(self, signal: Signal) -> FeatureSet:
        pairs = super().apply(signal)
        if not self.eigenvalues:
            return pairs
        spectra = [np.linalg.eigvalsh(matrix)[:, ::-1] for matrix in self.matrices(signal)]
        columns = [
            Column("correlation", key.name if isinstance(key, Band) else "", f"eig{number + 1}")
            for key in self.keys(signal)
            for number in range(len(signal.channels))
        ]
        return self.table(signal, np.hstack([pairs.values, *spectra]), [*pairs.columns, *columns])


class Coherence(Pairwise, name="coherence", scale_free=True, offset_free=True):
    """Magnitude-squared coherence between each pair of channels, averaged over each band.

    It is |Sxy|² / (Sxx Syy), from Welch's Hann windows that overlap by half. Unrelated channels
    give about one over the number of windows, not 0. A flat channel gives 0.

    Needs 2 channels and 8 samples, and enough to resolve a band. Cost: channels² × samples.

    Args:
        window: The length of a window in seconds, at most half the epoch's.
        imaginary: Give |Im Sxy| / √(Sxx Syy) instead, which volume conduction cannot cause.

    Source: Carter, Knapp and Nuttall 1973; Nolte et al. 2004, for `imaginary`.
    """

    bands: Bands = None
    window: Positive = 1.0
    imaginary: bool = False

    def keys(self, signal: Signal) -> list[Band]:
        return resolve_bands(self.bands, signal.sfreq, signal.sfreq / self._length(signal))

    def matrices(self, signal: Signal) -> Iterable[Array]:
        length = self._length(signal)
        windows = sliding_window_view(signal.data, length, axis=-1)[:, :, :: length - length // 2]
        spectra = np.moveaxis(rfft(centred(windows) * np.hanning(length + 1)[:-1]), -1, 0)
        spectra = spectra * safe_divide(1, np.linalg.norm(spectra, axis=-1, keepdims=True))
        freqs = np.arange(len(spectra)) * signal.sfreq / length * (1 + 1e-12)
        for band in self.keys(signal):
            inside = spectra[(freqs >= band.low) & (freqs < band.high)]
            crossed = (each @ each.conj().mT for each in inside)
            sizes = (np.abs(c.imag) if self.imaginary else c.real**2 + c.imag**2 for c in crossed)
            yield np.asarray(sum(sizes)) / len(inside)

    def _length(self, signal: Signal) -> int:
        require_samples(signal.data, 8)
        return min(max(4, round(self.window * signal.sfreq)), signal.shape[-1] // 2)
