"""Replaces a channel in just those epochs in which it hisses."""

from typing import Annotated

import numpy as np

from eegloom.plugin import Array, Range, Signal, centred, preprocessor, safe_divide

_FEWEST_CHANNELS, _FEWEST_SAMPLES = 3, 16
_LOWEST, _SPLIT = 1.0, 40.0  # Hz: EEG lies below the split, and hiss above
_MOST_SHARE = 1 / 3  # of the channels


@preprocessor
def noisy_channels(signal: Signal, limit: Annotated[float, Range(1, above=True)] = 4.0) -> Array:
    """In each epoch, replace a channel that hisses far above the rest by the mean of the others.

    `bad_channels` judges whole recordings, or the training data. This judges each epoch alone, so
    it catches an electrode that comes loose later, and it runs live. A channel hisses if its RMS
    above 40 Hz (or 0.3 of the rate) is over `limit` times the median channel's, and if its
    spectrum falls less steeply than that channel's does. A seizure makes a channel larger without
    making its spectrum flatter, and is kept. At most a third of the channels are replaced.

    Epochs with under 3 channels or 16 samples are left as they are. Put it before any low-pass
    filter. The result depends on the sampling rate, as far as a higher one holds more hiss.
    Cost: n log n.

    Args:
        limit: How many times the median channel's hiss is too much.
    """
    _, channels, samples = signal.shape
    if channels < _FEWEST_CHANNELS or samples < _FEWEST_SAMPLES:
        return signal.data
    x = centred(signal.data)
    power = np.abs(np.fft.rfft(x * np.hanning(samples + 2)[1:-1])) ** 2
    freqs, split = np.fft.rfftfreq(samples, 1 / signal.sfreq), min(_SPLIT, 0.3 * signal.sfreq)
    hiss = np.sqrt(power[..., freqs > split].sum(axis=-1))
    eeg = np.sqrt(power[..., (freqs >= _LOWEST) & (freqs <= split)].sum(axis=-1))
    share = safe_divide(hiss, eeg)
    is_noisy = hiss > limit * np.median(hiss, axis=1, keepdims=True)
    is_noisy &= share > np.maximum(2 * np.median(share, axis=1, keepdims=True), 0.5)
    is_noisy &= is_noisy.sum(axis=1, keepdims=True) <= _MOST_SHARE * channels
    if not is_noisy.any():
        return signal.data
    is_sound = ~is_noisy[..., None]
    means = (x * is_sound).sum(axis=1, keepdims=True) / is_sound.sum(axis=1, keepdims=True)
    levels = signal.data.mean(axis=-1, keepdims=True)
    return np.where(is_sound, signal.data, levels + means)
