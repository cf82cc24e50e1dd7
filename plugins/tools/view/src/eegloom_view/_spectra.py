"""Power spectra by Welch's method, of a whole recording and of epochs."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from eegloom.plugin import Array, Indices, Signal, on_the_clock
from eegloom_quality import When, when_found

_SECONDS = 2
_FEWEST_SAMPLES = 16
_MOST_FREQUENCIES = 256  # to 128 Hz, which takes in the second harmonic of the mains
_SPECTROGRAM_HERTZ = 40
_ENOUGH_WINDOWS = 1000  # with more than this, overlapping them gains nothing that shows
_LOUD = 4  # times a channel's usual amplitude


class Spectra(NamedTuple):
    """The spectra of a recording, in dB. The first frequency is `hertz`, not 0.

    Attributes:
        hertz: The step between frequencies.
        channels: Shape (channels, frequencies).
        spectrogram: The median of the channels, of shape (times, frequencies).
            The times are evenly spread on the recording's clock.
        loud: When some channel is far louder than usual.
        loud_counts: For each channel, the number of windows in which it is that loud.
    """

    hertz: float
    channels: Array
    spectrogram: Array
    loud: When
    loud_counts: Indices


def recording_spectra(signal: Signal, most_times: int) -> Spectra:
    """Compute a continuous recording's spectra, from windows with no NaN or gap."""
    edges = [0, *(round(gap.onset * signal.sfreq) for gap in signal.gaps), signal.shape[-1]]
    edges = np.clip(edges, 0, signal.shape[-1]).tolist()
    length = _window_length(signal.sfreq, int(np.diff(edges).max()))
    stride = length // 2 or 1
    if signal.shape[-1] > _ENOUGH_WINDOWS * length:
        stride = length
    starts = np.concatenate([np.arange(a, b - length + 1, stride) for a, b in pairwise(edges)])
    hertz = signal.sfreq / length
    times = min(most_times, max(1, signal.shape[-1] // length))
    middles = on_the_clock(signal, (starts + length // 2) / signal.sfreq)
    columns = np.minimum(middles * times / clock_duration(signal), times - 1).astype(np.intp)
    shown = max(_FEWEST_SAMPLES // 2, round(_SPECTROGRAM_HERTZ / hertz))
    spectra, spectrograms = [], []
    loud = np.zeros((len(signal.channels), len(starts)), bool)
    for channel, row in enumerate(signal.data[0]):
        power = _power(sliding_window_view(row, length)[starts], signal.sfreq)
        whole = np.isfinite(power).all(axis=-1)
        power = power[whole]
        spectra.append(_group_means(power, np.zeros(len(power), np.intp), 1)[0])
        spectrograms.append(_group_means(power[:, :shown], columns[whole], times))
        totals = power[:, 1:shown].sum(axis=-1)
        if totals.any():
            loud[channel, whole] = totals > _LOUD**2 * np.median(totals[totals > 0])
    spectrogram = known_median(decibels(np.array(spectrograms)))
    when = when_found(
        signal,
        np.asarray(loud.any(axis=0)),
        starts / signal.sfreq,
        (starts + length) / signal.sfreq,
    )
    return Spectra(hertz, decibels(np.array(spectra)), spectrogram, when, loud.sum(axis=1))


def clock_duration(signal: Signal) -> float:
    """Return the seconds from the first sample to the end of the last, gaps included."""
    return float(on_the_clock(signal, signal.duration))


def epoch_spectra(epochs: Signal, rows: Indices) -> tuple[float, Array]:
    """Return the frequency step, and each channel's mean spectrum over some epochs, in dB."""
    length = _window_length(epochs.sfreq, epochs.shape[-1])
    spectra = []
    for channel in range(len(epochs.channels)):
        windows = sliding_window_view(epochs.data[rows, channel], length, axis=-1)
        power = _power(windows[:, :: length // 2 or 1].reshape(-1, length), epochs.sfreq)
        power = power[np.isfinite(power).all(axis=-1)]
        spectra.append(_group_means(power, np.zeros(len(power), np.intp), 1)[0])
    return epochs.sfreq / length, decibels(np.array(spectra))


def decibels(power: Array) -> Array:
    """Convert power to dB. Zero becomes NaN."""
    return np.asarray(10 * np.log10(np.where(power > 0, power, np.nan)))


def known_median(values: Array) -> Array:
    """Return the median along the first axis, ignoring NaN, and without warnings."""
    ordered = np.sort(values, axis=0)  # which puts NaN last
    counts = (~np.isnan(values)).sum(axis=0, keepdims=True)
    lower = np.take_along_axis(ordered, np.maximum(counts - 1, 0) // 2, axis=0)
    upper = np.take_along_axis(ordered, counts // 2, axis=0)
    return np.asarray((lower + upper)[0] / 2)


def _window_length(sfreq: float, available: int) -> int:
    return min(available, max(_FEWEST_SAMPLES, round(_SECONDS * sfreq)))


def _power(windows: Array, sfreq: float) -> Array:
    """Return the one-sided power density of each row under a Hann window, without 0 Hz."""
    length = windows.shape[-1]
    if length < 2:
        return np.zeros((len(windows), 1))
    taper = np.hanning(length + 1)[:-1]
    with np.errstate(invalid="ignore", over="ignore"):  # such windows are left out afterwards
        centred = windows - windows[:, :1]  # so that a flat window is exactly zero
        centred -= centred.mean(axis=-1, keepdims=True)
        centred *= taper
        transform = np.fft.rfft(centred)[:, 1 : _MOST_FREQUENCIES + 1]
        power = (transform.real**2 + transform.imag**2) * (2 / (sfreq * taper @ taper))
    if 2 * power.shape[-1] == length:
        power[:, -1] /= 2  # half the sampling rate has no negative counterpart
    return np.asarray(power)


def _group_means(values: Array, groups: Indices, count: int) -> Array:
    """Return the mean row of each of `count` sorted groups. An empty group gets NaN."""
    means = np.full((count, values.shape[-1]), np.nan)
    if len(values):
        present, starts, sizes = np.unique(groups, return_index=True, return_counts=True)
        means[present] = np.add.reduceat(values, starts) / sizes[:, None]
    return means
