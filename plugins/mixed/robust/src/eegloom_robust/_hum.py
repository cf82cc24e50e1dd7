"""Removal of mains hum from short epochs, in which a notch filter would ring."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Annotated

import numpy as np

from eegloom.plugin import Array, Positive, Range, Signal, preprocessor

_MAINS = (50.0, 60.0)
_DRIFT = 0.1  # Hz, by which the mains may be off its frequency
_LONGEST_BLOCK = 5.0  # seconds
_STRONG = 2.0  # times the EEG: the harmonics of weaker hum are negligible
_RANK_TOLERANCE = 1e-6


@preprocessor(min_samples=2)
def dehum(
    signal: Signal,
    freqs: Positive | Sequence[Positive] | None = None,
    harmonics: Annotated[int, Range(1, 20)] = 3,
    keep: Sequence[Positive] | None = None,
    if_strong: Annotated[int, Range(1, 20)] | None = None,
) -> Array:
    """Subtract mains hum, its harmonics and their aliases, by fitting sinusoids to each epoch.

    Unlike `notch`, it does not ring at the ends of an epoch. It also removes hum that is aliased:
    in data sampled at 100 Hz, 60 Hz hum appears at 40 Hz. The sinusoids may drift in amplitude and
    phase. They are fitted to the first differences of the samples, in blocks of up to 5 s.

    Unless `if_strong` is given, the same frequencies are removed from every epoch, so a classifier
    cannot tell which epochs had hum. Each harmonic removes a band about 1 / duration wide, and the
    fundamental twice that. An alias within 1 / duration of 0 Hz is only an offset, and is left. The
    aliases move with the rate, so the result depends on the sampling rate.

    Needs 2 samples. Cost: linear.

    Args:
        freqs: The frequency of the mains. By default both 50 and 60 Hz.
        harmonics: How many multiples of it to remove.
        keep: Frequencies to protect, such as those of a flicker. Hum within 1 / duration of one of
            them is not removed.
        if_strong: A larger number of harmonics, to remove from epochs whose hum is over twice as
            large as their EEG. In other epochs, high harmonics are too weak to be worth removing.

    Source: Mitra and Pesaran 1999, for removing lines by regression.
    """
    mains = _MAINS if freqs is None else tuple(np.atleast_1d(freqs).tolist())
    kept = () if keep is None else tuple(keep)
    cleaned = _subtract_hum(signal.data, signal.sfreq, mains, harmonics, kept)
    if if_strong is None:
        return cleaned
    eeg = cleaned.var(axis=-1)
    for freq in mains:
        hum = signal.data - _subtract_hum(signal.data, signal.sfreq, (freq,), 1, kept)
        is_strong = np.median(hum.var(axis=-1) - _STRONG**2 * eeg, axis=1) > 0
        if is_strong.any():
            humming = cleaned[is_strong]
            cleaned[is_strong] = _subtract_hum(humming, signal.sfreq, (freq,), if_strong, kept)
    return cleaned


def _subtract_hum(
    x: Array, sfreq: float, mains: tuple[float, ...], harmonics: int, keep: tuple[float, ...]
) -> Array:
    count = math.ceil(x.shape[-1] / sfreq / _LONGEST_BLOCK)
    cleaned = x.copy()
    for block in np.array_split(cleaned, count, axis=-1):  # these are views
        waves, solver = _build_hum_model(mains, harmonics, keep, sfreq, block.shape[-1])
        rows = np.diff(block, axis=-1).reshape(-1, block.shape[-1] - 1)
        block -= (rows @ solver @ waves).reshape(block.shape)
    return cleaned


@lru_cache(maxsize=16)
def _build_hum_model(
    mains: tuple[float, ...], harmonics: int, keep: tuple[float, ...], sfreq: float, samples: int
) -> tuple[Array, Array]:
    """Return the hum's basis waves, and the matrix that fits their weights to first differences.

    Differencing suppresses the large, slow part of the EEG, which would leak into the weights.
    """
    duration = samples / sfreq
    times, ramp = np.arange(samples) / sfreq, np.linspace(-1, 1, samples)
    waves = []
    for freq in mains:
        for multiple in range(1, harmonics + 1):
            alias = abs(multiple * freq - sfreq * round(multiple * freq / sfreq))
            is_wanted = any(abs(alias - wanted) < 1 / duration for wanted in keep)
            if alias < 1 / duration or is_wanted:
                continue
            # A small error in frequency is modelled by polynomial envelopes on the sine and cosine.
            degree = int(math.pi * _DRIFT * multiple * duration)
            if multiple == 1:  # by far the strongest, so it is followed more closely
                degree += 1
            envelopes = np.polynomial.legendre.legvander(ramp, degree).T
            phases = 2 * np.pi * alias * times
            waves += [*(envelopes * np.cos(phases)), *(envelopes * np.sin(phases))]
    basis = np.reshape(waves, (len(waves), samples))
    slopes = np.diff(basis, axis=-1)
    slopes -= slopes.mean(axis=-1, keepdims=True)  # so that a steady drift has no weight
    return basis, np.linalg.pinv(slopes, _RANK_TOLERANCE)
