"""Artifact subspace reconstruction."""

import math
from itertools import pairwise

import numpy as np

from eegloom.plugin import (
    Array,
    DataError,
    Fraction,
    NonNegative,
    Positive,
    Preprocessor,
    Signal,
    note,
    require_samples,
    safe_divide,
)
from eegloom_clean._asr_filters import weighted, without_drift
from eegloom_quality import training_sample

_RANK_TOLERANCE = 1e-10  # of the largest variance
_QUIET, _LOUD = -3.5, 5.5  # a calm window's RMS, in standard deviations of its channel's
_ODD_CHANNELS = 0.075  # the share that may lie outside those limits
_FEWEST_WINDOWS = 8
_MOST_SECONDS = 600.0  # to learn from: each window's covariance is held
_BLOCK_HOPS = 480  # a long recording is worked through in blocks of this many half windows
_MARGIN = 4.0  # seconds: beyond the reach of the drift's median and of the weighting filter


class Asr(Preprocessor, name="asr"):
    """Artifact subspace reconstruction: rebuild bursts of artifact from the rest of the signal.

    It finds the calmest windows of the data, and learns their covariance and how large each of its
    principal components gets. Then, in each half-overlapping window, the components that exceed
    that by `cutoff` standard deviations are rebuilt from the others. Sizes are judged on a copy
    in which slow and fast activity count most. Samples far from any burst are not changed, and
    offsets and drift are kept, so it needs no high-pass filter. Mend bad channels first.

    Needs 2 channels, and 8 windows and `min_calm` calm seconds to learn from. It learns
    from up to ten minutes. Cost: samples × channels². The result depends on the sampling rate, as
    far as a higher one holds more muscle.

    Args:
        cutoff: Lower removes more, of the brain's activity too. 10 to 30 is usual.
        window: In seconds. It grows to hold 1.5 samples for each channel, if the epochs allow.
        max_share: The largest share of the components that one window may lose.
        min_calm: The fewest calm seconds that it will learn from.

    Source: Mullen et al. 2015; Chang, Hsu, Pion-Tonachini and Jung 2020 for the cutoff.
    """

    cutoff: Positive = 20.0
    window: Positive = 0.5
    max_share: Fraction = 0.66
    min_calm: NonNegative = 15.0

    def learn(self, signal: Signal) -> None:
        if len(signal.channels) < 2:
            raise DataError("It rebuilds channels from each other, and there is only one. Drop it.")
        require_samples(signal.data, 4)
        sample = training_sample(signal)
        most = math.ceil(_MOST_SECONDS / sample.duration)
        if len(sample) > most:
            sample = sample[np.linspace(0, len(sample) - 1, most).round().astype(int)]
        length = max(self.window * signal.sfreq, 1.5 * len(signal.channels))
        self.hop_ = max(2, min(round(length / 2), sample.shape[-1] // 2))
        steady = without_drift(sample.data, signal.sfreq)
        windows = _calmest(_cut(weighted(steady, signal.sfreq), 2 * self.hop_))
        seconds = len(windows) * windows.shape[-1] / signal.sfreq
        if seconds < self.min_calm:
            raise DataError(
                f"It has {seconds:.3g} calm seconds to learn from, and with under "
                f"{self.min_calm:g} it may remove too much or too little. Give it more data, or "
                "lower min_calm."
            )

        covariances = windows @ windows.swapaxes(1, 2) / windows.shape[-1]
        variances, axes = np.linalg.eigh(_geometric_median(covariances))
        spanned = variances > _RANK_TOLERANCE * variances[-1]
        if not spanned.any():
            raise DataError("Every channel is flat, so there is nothing to learn from.")
        self.axes_, self.scales_ = axes.T[spanned], np.sqrt(variances[spanned])
        usual, spread = _usual_size(_rms(self.axes_ @ windows))
        self.limits_ = np.maximum(usual + self.cutoff * spread, self.scales_)

    def apply(self, signal: Signal) -> Signal:
        data = signal.data.copy()
        size, margin = _BLOCK_HOPS * self.hop_, round(_MARGIN * signal.sfreq) + 2 * self.hop_
        # A whole number of hops, so that every block has its windows in the same places.
        margin += -margin % self.hop_
        rebuilt = 0
        for epoch in range(len(signal)):
            for start in range(0, signal.shape[-1], size):
                first = max(0, start - margin)
                block = signal.data[epoch, :, first : start + size + margin]
                artifact = self._artifact(block, signal.sfreq)[:, start - first :][:, :size]
                changed = np.flatnonzero(artifact.any(axis=0))
                data[epoch][:, start + changed] -= self.axes_.T @ artifact[:, changed]
                rebuilt += len(changed)
        note("seconds rebuilt by asr", round(rebuilt / signal.sfreq, 2))
        return signal.replace(data=data)

    def _artifact(self, x: Array, sfreq: float) -> Array:
        """What to take from (channels, samples), along the learnt axes."""
        steady = self.axes_ @ without_drift(x, sfreq)
        judged = weighted(steady, sfreq)
        samples, length = x.shape[-1], 2 * self.hop_
        knots = [*range(0, samples, self.hop_), samples]
        removers = []
        for knot in knots:
            start = int(np.clip(knot - self.hop_, 0, max(0, samples - length)))
            removers.append(self._remover(judged[:, start : start + length]))

        # Between two windows' middles, one's result fades into the other's.
        artifact = np.zeros(steady.shape)
        for (start, stop), (before, after) in zip(pairwise(knots), pairwise(removers), strict=True):
            if before is None and after is None:
                continue
            fade = (1 - np.cos(np.pi * np.arange(stop - start) / (stop - start))) / 2
            if before is not None:
                artifact[:, start:stop] += (1 - fade) * (before @ steady[:, start:stop])
            if after is not None:
                artifact[:, start:stop] += fade * (after @ steady[:, start:stop])
        return artifact

    def _remover(self, window: Array) -> Array | None:
        """The matrix that gives a window's artifact, or None if it has none."""
        relative = window / self.limits_[:, None]
        excess = relative @ relative.T / window.shape[-1]
        # The norm bounds the largest eigenvalue, so most windows need no decomposition.
        if np.linalg.norm(excess) < 1:
            return None
        variances, directions = np.linalg.eigh(window @ window.T / window.shape[-1])
        kept = variances < self.limits_**2 @ directions**2
        kept[: len(kept) - round(self.max_share * len(kept))] = True
        if kept.all():
            return None
        # The likeliest calm signal, given the components that are kept.
        seen = directions.T[kept]
        rebuild = self.scales_[:, None] * np.linalg.pinv(seen * self.scales_) @ seen
        return np.asarray(np.eye(len(kept)) - rebuild)


def _cut(x: Array, length: int) -> Array:
    """Epochs as windows, of shape (windows, channels, length)."""
    epochs, channels, samples = x.shape
    count = samples // length
    parts = x[..., : count * length].reshape(epochs, channels, count, length)
    return parts.swapaxes(1, 2).reshape(-1, channels, length)


def _calmest(windows: Array) -> Array:
    """The windows in which nearly every channel is of its usual size; at least the best quarter."""
    sizes = _rms(windows)
    # A pause, in which all is flat, is not what calm EEG looks like.
    running = sizes.max(axis=1) > 1e-3 * np.quantile(sizes.max(axis=1), 0.9)
    if running.any():
        windows, sizes = windows[running], sizes[running]
    if len(windows) < _FEWEST_WINDOWS:
        raise DataError(
            f"It needs {_FEWEST_WINDOWS} windows to learn from, and the data holds {len(windows)}. "
            "Give it a longer recording, or more epochs."
        )
    usual, spread = _usual_size(sizes)
    scores = safe_divide(sizes - usual, spread)
    odd = ((scores < _QUIET) | (scores > _LOUD)).mean(axis=1)
    return np.asarray(windows[odd <= max(_ODD_CHANNELS, np.quantile(odd, 0.25))])


def _rms(windows: Array) -> Array:
    return np.asarray(np.sqrt(np.vecdot(windows, windows) / windows.shape[-1]))


def _usual_size(sizes: Array) -> tuple[Array, Array]:
    """Each column's centre and standard deviation, from its lower half: artifacts only add."""
    low, median = np.quantile(sizes, [0.1587, 0.5], axis=0)
    return median, median - low


def _geometric_median(matrices: Array) -> Array:
    """Weiszfeld's iteration."""
    points = matrices.reshape(len(matrices), -1)
    squares, median = np.vecdot(points, points), points.mean(axis=0)
    for _ in range(100):
        size = median @ median
        if size == 0:
            break
        distances = np.sqrt(np.maximum(squares - 2 * points @ median + size, 1e-12 * size))
        weights = 1 / distances
        previous, median = median, weights @ points / weights.sum()
        if np.linalg.norm(median - previous) < 1e-7 * np.sqrt(size):
            break
    return np.asarray(median.reshape(matrices.shape[1:]))
