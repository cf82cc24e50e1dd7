"""Clustering of scalp maps by k-means that ignores polarity."""

import numpy as np

from eegloom.plugin import Array, DataError, Indices, centred

_MOST_PEAKS = 10_000
_SPIKE = 25.0  # times the median power of a peak: five times its size is an artifact
_MOST_STEPS = 300
_SMALLEST_GAIN = 1e-6  # of the unexplained variance
_ROUNDING = 1e-12


def field_power(x: Array) -> Array:
    """Return the sum of squares about the channel mean. Channels are the second-last axis."""
    squares = np.einsum("...ct,...ct->...t", x, x)
    power = squares - x.sum(axis=-2) ** 2 / x.shape[-2]
    return np.where(power > _ROUNDING * squares, power, 0.0)


def maps_at_peaks(data: Array, rng: np.random.Generator) -> Array:
    """Return the average-referenced maps at peaks of global field power: (peaks, channels)."""
    power = np.array([field_power(centred(epoch)) for epoch in data])
    middle = power[:, 1:-1]
    is_peak = (middle > power[:, :-2]) & (middle >= power[:, 2:])
    if is_peak.any():
        is_peak &= middle < _SPIKE * np.median(middle[is_peak])
    epochs, times = np.nonzero(is_peak)
    if len(times) > _MOST_PEAKS:
        chosen = np.sort(rng.choice(len(times), _MOST_PEAKS, replace=False))
        epochs, times = epochs[chosen], times[chosen]
    maps = data[epochs, :, times + 1] - data.mean(axis=-1)[epochs]
    return np.asarray(maps - maps.mean(axis=1, keepdims=True))


def cluster(peaks: Array, k: int, starts: int, rng: np.random.Generator) -> tuple[Array, Array]:
    """Return the best `k` unit-length maps and their explained variance, largest first."""
    if len(peaks) < k:
        raise DataError(
            f"The global field power has {len(peaks)} peaks, too few for {k} maps. Use more or "
            "longer epochs, and check that the channels are not identical."
        )
    peaks = peaks / np.linalg.norm(peaks)
    results = [_run_kmeans(peaks, rng.choice(len(peaks), k, replace=False)) for _ in range(starts)]
    # Rounded, so that the last digits cannot choose between starts that end alike.
    maps, explained = max(results, key=lambda result: round(result[1].sum(), 9))
    order = np.argsort(-explained, kind="stable")
    signs = np.sign(maps[np.arange(k), np.abs(maps).argmax(axis=1)])
    return (maps * signs[:, None])[order], explained[order]


def _run_kmeans(peaks: Array, seeds: Indices) -> tuple[Array, Array]:
    """Run Pascual-Marqui's modified k-means from the `seeds`. The peaks' squares sum to 1."""
    maps = peaks[seeds] / np.linalg.norm(peaks[seeds], axis=1, keepdims=True)
    unexplained = np.inf
    for _ in range(_MOST_STEPS):
        loadings = maps @ peaks.T
        sizes = np.abs(loadings)
        loadings *= sizes == sizes.max(axis=0)  # each peak counts only for its nearest map
        explained = np.vecdot(loadings, loadings)
        before, unexplained = unexplained, 1 - explained.sum()
        if before - unexplained <= _SMALLEST_GAIN * abs(unexplained):
            break
        # One step of the power method, towards the first principal axis of each map's peaks.
        moved = loadings @ peaks
        lengths = np.linalg.norm(moved, axis=1, keepdims=True)
        np.divide(moved, lengths, out=maps, where=lengths > 0)
    return maps, explained
