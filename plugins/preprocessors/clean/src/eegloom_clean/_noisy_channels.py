"""Replacement of a channel in only those epochs in which it is noisy."""

from typing import Annotated

import numpy as np

from eegloom.plugin import Array, Range, Signal, centred, preprocessor, safe_divide

_FEWEST_CHANNELS, _FEWEST_SAMPLES = 3, 16
_LOWEST, _SPLIT = 1.0, 40.0  # Hz: EEG lies below the split, and noise above it
_MOST_SHARE = 1 / 3  # of the channels


@preprocessor
def noisy_channels(signal: Signal, limit: Annotated[float, Range(1, above=True)] = 4.0) -> Array:
    """In each epoch, replace channels with strong high-frequency noise by the mean of the others.

    `bad_channels` checks a whole recording or the training data. This step checks each epoch
    separately, so it catches an electrode that comes loose later, and it can run live.

    A channel is noisy if its RMS above 40 Hz is over `limit` times the median channel's, and its
    spectrum is also flatter. At low sampling rates, 0.3 times the rate replaces 40 Hz. A seizure
    raises the amplitude without flattening the spectrum, so it is kept. If over a third of the
    channels are noisy, none is replaced.

    Epochs with fewer than 3 channels or 16 samples are not changed. Put this step before any
    low-pass filter. The result depends on the sampling rate, because a higher rate records more
    noise. Cost: n log n.

    Args:
        limit: The threshold, as a multiple of the median channel's high-frequency RMS.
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
