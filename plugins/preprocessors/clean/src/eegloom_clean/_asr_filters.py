"""The two filters that ASR applies before it looks for artifacts."""

from functools import lru_cache

import numpy as np

from eegloom.plugin import Array

_BLOCK = 0.25  # seconds
_DRIFT_BLOCKS = 21  # the drift is a running median over about 5 s
# Eye and movement artifacts are slow and muscle is fast, so the rhythms between them are
# attenuated.
_FREQS = (0, 2, 3, 13, 16, 40, 80, 100)
_GAINS = (3, 0.75, 0.33, 0.33, 1, 1, 3, 3)


def remove_drift(x: Array, sfreq: float) -> Array:
    """Subtract the running median. Unlike a high-pass filter, this does not smear a burst."""
    from scipy.ndimage import median_filter

    samples = x.shape[-1]
    size = min(max(1, round(_BLOCK * sfreq)), samples)
    count = samples // size
    x = x - x[..., :1]  # so that a flat channel is exactly zero
    means = x[..., : count * size].reshape(*x.shape[:-1], count, size).mean(axis=-1)
    if count <= _DRIFT_BLOCKS:
        return np.asarray(x - np.median(means, axis=-1, keepdims=True))
    middles, times = (np.arange(count) + 0.5) * size - 0.5, np.arange(samples)
    half = _DRIFT_BLOCKS // 2
    extended = np.concatenate(
        [_extrapolate_start(means), means, _extrapolate_start(means[..., ::-1])[..., ::-1]], -1
    )
    for index in np.ndindex(x.shape[:-1]):
        levels = median_filter(extended[index], _DRIFT_BLOCKS)[half:-half]
        x[index] -= np.interp(times, middles, levels)
    return x


def _extrapolate_start(means: Array) -> Array:
    """Return padding for the start: its mirror image, tilted so that a steady drift continues.

    A plain mirror would bend the drift at each end of a recording, which would look like a burst.
    """
    half = _DRIFT_BLOCKS // 2
    rises = means[..., half:_DRIFT_BLOCKS] - means[..., : _DRIFT_BLOCKS - half]
    slope = np.median(rises, axis=-1, keepdims=True) / half
    mirrored = means[..., :half] - slope * (2 * np.arange(half) + 1)
    return np.asarray(mirrored[..., ::-1])


def emphasise_artifacts(x: Array, sfreq: float) -> Array:
    """Apply a zero-phase filter that makes artifacts stand out from the brain's rhythms."""
    from scipy.signal import oaconvolve

    taps = _taps(sfreq)
    padding = [(0, 0)] * (x.ndim - 1) + [(len(taps) // 2,) * 2]
    padded = np.pad(x, padding, mode="reflect")
    return np.asarray(oaconvolve(padded, taps.reshape([1] * (x.ndim - 1) + [-1]), "valid", -1))


@lru_cache(maxsize=8)
def _taps(sfreq: float) -> Array:
    from scipy.signal import firwin2

    freqs = np.linspace(0, sfreq / 2, 1025)
    gains = np.interp(freqs, _FREQS, _GAINS)
    return np.asarray(firwin2(2 * max(1, round(sfreq / 2)) + 1, freqs, gains, fs=sfreq))
