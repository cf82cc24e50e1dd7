"""Replaces one band or channel of some epochs by that of others, to measure its importance."""

from collections.abc import Iterator

import numpy as np

from eegloom._data.bands import resolve_bands
from eegloom._data.signal import Signal
from eegloom._util.arrays import Array, Labels

_ROUNDING = 1e-10  # of the largest variance; an average reference leaves a direction with none


def swap_bands(signal: Signal, donors: Array) -> Iterator[tuple[str, Signal]]:
    """Yield the epochs with each band in turn taken from the donors."""
    change = _to_cosines(donors - signal.data)
    for name, inside in _bands_of(signal).items():
        yield name, signal.replace(data=signal.data + _to_samples(change * inside))


class ChannelSwap:
    """Swaps the part of a channel that the other channels do not predict.

    Neighbouring electrodes are highly correlated. A whole channel from another epoch would look
    like no real EEG, and would upset a spatial filter whichever channel it was. The prediction is a
    linear regression within each band, fitted on the `usual` epochs.
    """

    def __init__(self, usual: Signal) -> None:
        self._bands = []
        cosines = _to_cosines(usual.data)
        for inside in _bands_of(usual).values():
            values = cosines[..., inside].swapaxes(0, 1).reshape(len(usual.channels), -1)
            covariance = values @ values.T
            precision = np.linalg.pinv(covariance, _ROUNDING, hermitian=True)
            scale = np.diag(precision)[:, None]
            # A row of `residuals` gives a channel's residual. The projection keeps the reference.
            residuals = precision / np.where(scale > 0, scale, np.inf)
            self._bands.append((inside, residuals, covariance @ precision))

    def __call__(self, signal: Signal, donors: Array) -> Iterator[tuple[str, Signal]]:
        """Yield the epochs with each channel's residual in turn taken from the donors."""
        difference = _to_cosines(donors - signal.data)
        for place, name in enumerate(signal.channels):
            change = np.zeros_like(difference)
            for inside, residuals, directions in self._bands:
                own = residuals[place] @ difference[..., inside]
                change[..., inside] = directions[:, place, None] * own[:, None]
            yield name, signal.replace(data=signal.data + _to_samples(change))


def _bands_of(signal: Signal) -> dict[str, Labels]:
    """Return which DCT coefficients lie in each standard band, below them, and above them."""
    frequencies = np.arange(signal.shape[-1]) * signal.sfreq / (2 * signal.shape[-1])
    bands = resolve_bands(None, signal.sfreq)
    lowest, highest = bands[0].low, bands[-1].high
    outside = [(f"under {lowest:g} Hz", 0, lowest), (f"over {highest:g} Hz", highest, np.inf)]
    masks = {n: (low <= frequencies) & (frequencies < high) for n, low, high in [*bands, *outside]}
    return {name: inside for name, inside in masks.items() if inside.any()}


def _to_cosines(samples: Array) -> Array:
    """Apply the DCT. Unlike the FFT, it does not spread a drift into every band."""
    from scipy.fft import dct

    return np.asarray(dct(samples))


def _to_samples(cosines: Array) -> Array:
    from scipy.fft import idct

    return np.asarray(idct(cosines))
