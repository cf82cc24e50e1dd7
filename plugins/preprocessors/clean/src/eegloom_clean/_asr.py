"""Artifact subspace reconstruction."""

import math
from itertools import pairwise
from typing import ClassVar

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
from eegloom_clean._asr_filters import emphasise_artifacts, remove_drift
from eegloom_quality import training_sample

_RANK_TOLERANCE = 1e-10  # of the largest variance
_QUIET, _LOUD = -3.5, 5.5  # limits of a clean window's RMS, as z-scores within its channel
_ODD_CHANNELS = 0.075  # the fraction of a clean window's channels that may exceed those limits
_FEWEST_WINDOWS = 8
_MOST_SECONDS = 600.0  # limits memory, as fitting holds the covariance of every window
_BLOCK_HOPS = 480  # a long recording is processed in blocks of this many half windows
_MARGIN = 4.0  # seconds: longer than the reach of the drift and weighting filters


class Asr(Preprocessor, name="asr"):
    """Artifact subspace reconstruction: rebuild bursts of artifact from the rest of the signal.

    Fitting selects the cleanest windows of the data. It learns their covariance and the usual RMS
    of each principal component. The signal is then processed in half-overlapping windows.
    Components that exceed their usual RMS by `cutoff` standard deviations are reconstructed from
    the others.

    The RMS is measured on a filtered copy that emphasises low and high frequencies, where artifacts
    lie. Samples far from any burst are not changed. Offsets and drift are kept, and no high-pass
    filter is needed. Put `bad_channels` first.

    Needs 2 channels, and at least 8 windows and `min_calm` seconds of clean data. It learns from up
    to ten minutes. Cost: samples × channels². The result depends on the sampling rate, because a
    higher rate records more muscle activity.

    Args:
        cutoff: The threshold, in standard deviations. 10 to 30 is usual. A lower value removes more
            artifact, and also more brain activity.
        window: The window length in seconds. It is raised to 1.5 samples per channel if that is
            longer and the epochs allow it.
        max_share: The largest fraction of the components that may be removed from one window.
        min_calm: The minimum number of seconds of clean data to learn from.

    Source: Mullen et al. 2015; Chang, Hsu, Pion-Tonachini and Jung 2020 for the cutoff.
    """

    cutoff: Positive = 20.0
    window: Positive = 0.5
    max_share: Fraction = 0.66
    min_calm: NonNegative = 15.0

    former_defaults: ClassVar[dict[str, float]] = {"min_calm": 0.0}

    def learn(self, signal: Signal) -> None:
        if len(signal.channels) < 2:
            raise DataError("It needs at least 2 channels, and there is only one. Drop this step.")
        require_samples(signal.data, 4)
        sample = training_sample(signal)
        most = math.ceil(_MOST_SECONDS / sample.duration)
        if len(sample) > most:
            sample = sample[np.linspace(0, len(sample) - 1, most).round().astype(int)]
        length = max(self.window * signal.sfreq, 1.5 * len(signal.channels))
        self.hop_ = max(2, min(round(length / 2), sample.shape[-1] // 2))
        steady = remove_drift(sample.data, signal.sfreq)
        windows = _select_clean_windows(
            _cut_windows(emphasise_artifacts(steady, signal.sfreq), 2 * self.hop_)
        )
        seconds = len(windows) * windows.shape[-1] / signal.sfreq
        if seconds < self.min_calm:
            raise DataError(
                f"The data has {seconds:.3g} calm seconds to learn from, and {self.min_calm:g} are "
                "needed for reliable thresholds. Use more data, or lower min_calm."
            )

        covariances = windows @ windows.swapaxes(1, 2) / windows.shape[-1]
        variances, axes = np.linalg.eigh(_geometric_median(covariances))
        spanned = variances > _RANK_TOLERANCE * variances[-1]
        if not spanned.any():
            raise DataError("Every channel is flat, so there is nothing to learn from.")
        self.axes_, self.scales_ = axes.T[spanned], np.sqrt(variances[spanned])
        usual, spread = _estimate_centre_and_sd(_rms(self.axes_ @ windows))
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
                artifact = self._estimate_artifact(block, signal.sfreq)[:, start - first :][
                    :, :size
                ]
                changed = np.flatnonzero(artifact.any(axis=0))
                data[epoch][:, start + changed] -= self.axes_.T @ artifact[:, changed]
                rebuilt += len(changed)
        note("seconds rebuilt by asr", round(rebuilt / signal.sfreq, 2))
        return signal.replace(data=data)

    def _estimate_artifact(self, x: Array, sfreq: float) -> Array:
        """Return the artifact in a (channels, samples) array, along the learnt axes."""
        steady = self.axes_ @ remove_drift(x, sfreq)
        judged = emphasise_artifacts(steady, sfreq)
        samples, length = x.shape[-1], 2 * self.hop_
        knots = [*range(0, samples, self.hop_), samples]
        removers = []
        for knot in knots:
            start = int(np.clip(knot - self.hop_, 0, max(0, samples - length)))
            removers.append(self._artifact_projector(judged[:, start : start + length]))

        # Cross-fade the results of neighbouring windows between their centres.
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

    def _artifact_projector(self, window: Array) -> Array | None:
        """Return the matrix that extracts a window's artifact, or None if it has none."""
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
        # Estimate the most likely clean signal from the components that are kept.
        seen = directions.T[kept]
        rebuild = self.scales_[:, None] * np.linalg.pinv(seen * self.scales_) @ seen
        return np.asarray(np.eye(len(kept)) - rebuild)


def _cut_windows(x: Array, length: int) -> Array:
    """Cut epochs into windows, of shape (windows, channels, length)."""
    epochs, channels, samples = x.shape
    count = samples // length
    parts = x[..., : count * length].reshape(epochs, channels, count, length)
    return parts.swapaxes(1, 2).reshape(-1, channels, length)


def _select_clean_windows(windows: Array) -> Array:
    """Select the windows in which nearly all channels have their usual RMS, or the best quarter."""
    sizes = _rms(windows)
    # Ignore pauses in which all channels are flat: they are not clean EEG.
    running = sizes.max(axis=1) > 1e-3 * np.quantile(sizes.max(axis=1), 0.9)
    if running.any():
        windows, sizes = windows[running], sizes[running]
    if len(windows) < _FEWEST_WINDOWS:
        raise DataError(
            f"It needs {_FEWEST_WINDOWS} windows to learn from, and the data holds {len(windows)}. "
            "Give it a longer recording, or more epochs."
        )
    usual, spread = _estimate_centre_and_sd(sizes)
    scores = safe_divide(sizes - usual, spread)
    odd = ((scores < _QUIET) | (scores > _LOUD)).mean(axis=1)
    return np.asarray(windows[odd <= max(_ODD_CHANNELS, np.quantile(odd, 0.25))])


def _rms(windows: Array) -> Array:
    return np.asarray(np.sqrt(np.vecdot(windows, windows) / windows.shape[-1]))


def _estimate_centre_and_sd(sizes: Array) -> tuple[Array, Array]:
    """Estimate each column's centre and SD from its lower half, which artifacts do not affect."""
    low, median = np.quantile(sizes, [0.1587, 0.5], axis=0)
    return median, median - low


def _geometric_median(matrices: Array) -> Array:
    """Return the geometric median of the matrices, by Weiszfeld's iteration."""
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
