"""Removes mains hum from short epochs, where a notch filter would ring."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Annotated

import numpy as np

from eegloom.plugin import Array, Positive, Range, Signal, preprocessor

_MAINS = (50.0, 60.0)
_DRIFT = 0.1  # Hz, by which the mains may be off its frequency
_LONGEST_BLOCK = 5.0  # seconds
_STRONG = 2.0  # times the EEG: a harmonic of a tenth of less than this hardly shows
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

    Unlike `notch` it does not ring at an epoch's ends, and it finds hum above half the rate where
    that has folded down: 60 Hz is at 40 Hz in data sampled at 100 Hz. The sinusoids' amplitude and
    phase may drift, and are fitted to the differences between samples, in blocks of up to 5 s.

    The same frequencies are removed whether or not they hum, so a classifier cannot tell which
    epochs did, unless `if_strong` is given. Each costs a band about 1 / duration wide, and twice
    that for the fundamental. An alias within 1 / duration of 0 Hz is left, as it is an offset.
    Where the aliases lie, and so the result, depends on the sampling rate.

    Needs 2 samples. Cost: linear.

    Args:
        freqs: The frequency of the mains. By default both 50 and 60 Hz.
        harmonics: How many multiples of it to remove.
        keep: Frequencies that matter, such as a flicker's. Hum within 1 / duration of one is left.
        if_strong: How many multiples of a frequency to remove from an epoch in which it is twice
            the size of the EEG. Only then are the higher ones worth the bands that they cost.

    Source: Mitra and Pesaran 1999, for removing lines by regression.
    """
    mains = _MAINS if freqs is None else tuple(np.atleast_1d(freqs).tolist())
    kept = () if keep is None else tuple(keep)
    cleaned = _without_hum(signal.data, signal.sfreq, mains, harmonics, kept)
    if if_strong is None:
        return cleaned
    eeg = cleaned.var(axis=-1)
    for freq in mains:
        hum = signal.data - _without_hum(signal.data, signal.sfreq, (freq,), 1, kept)
        is_strong = np.median(hum.var(axis=-1) - _STRONG**2 * eeg, axis=1) > 0
        if is_strong.any():
            humming = cleaned[is_strong]
            cleaned[is_strong] = _without_hum(humming, signal.sfreq, (freq,), if_strong, kept)
    return cleaned


def _without_hum(
    x: Array, sfreq: float, mains: tuple[float, ...], harmonics: int, keep: tuple[float, ...]
) -> Array:
    count = math.ceil(x.shape[-1] / sfreq / _LONGEST_BLOCK)
    cleaned = x.copy()
    for block in np.array_split(cleaned, count, axis=-1):  # these are views
        waves, solver = _model(mains, harmonics, keep, sfreq, block.shape[-1])
        rows = np.diff(block, axis=-1).reshape(-1, block.shape[-1] - 1)
        block -= (rows @ solver @ waves).reshape(block.shape)
    return cleaned


@lru_cache(maxsize=16)
def _model(
    mains: tuple[float, ...], harmonics: int, keep: tuple[float, ...], sfreq: float, samples: int
) -> tuple[Array, Array]:
    """The waves that hum is made of, and the matrix that gives their weights from differences.

    Differences hold little of the large, slow part of EEG, which would leak into the weights.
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
            # A tone that is off its frequency is one whose amplitude and phase are polynomials.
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
