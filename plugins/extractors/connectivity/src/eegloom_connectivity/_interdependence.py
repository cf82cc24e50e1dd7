"""Coupling of reconstructed states."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from eegloom.plugin import Array, Count, Positive, Signal, is_flat, kernel, require_samples
from eegloom_connectivity._pairs import Pairwise

_MOST_SAMPLES = 5000
_TIE_BREAK = 1e-9


class Interdependence(Pairwise, name="interdependence", scale_free=True, offset_free=True):
    """Nonlinear interdependence: whether similar moments of one channel are similar in another.

    Each channel is embedded in delay vectors. S(X|Y) is the mean over moments of R(X) / R(X|Y):
    the mean squared distance in X to its own nearest neighbours, over that to the moments that
    are nearest in Y. The feature is the mean of S(X|Y) and S(Y|X), from near 0 to 1. Vectors that
    share a sample are not neighbours. A flat channel gives 0.

    At a higher rate the nearest neighbours are consecutive samples of one stretch, so the result
    depends on the sampling rate.

    Needs 2 channels and 3 (`order` − 1) × `delay` + `neighbours` + 1 samples, and takes up to
    5,000. Cost: channels × samples².

    Args:
        order: The length of a delay vector.
        delay: Seconds between its samples, at least one sample.
        neighbours: How many nearest neighbours.

    Source: Arnhold et al. 1999.
    """

    order: Count = 10
    delay: Positive = 0.016
    neighbours: Count = 5

    def keys(self, signal: Signal) -> list[str]:
        return [""]

    def matrices(self, signal: Signal) -> Iterable[Array]:
        delay = max(1, round(self.delay * signal.sfreq))
        span = (self.order - 1) * delay
        require_samples(signal.data, 3 * span + self.neighbours + 1, _MOST_SAMPLES)
        varies = ~is_flat(signal.data)
        one_way = np.array(
            [_measure_one_way(x, self.order, delay, self.neighbours) for x in signal.data]
        )
        yield (one_way + one_way.mT) / 2 * varies[:, :, None] * varies[:, None]


@kernel
def _measure_one_way(epoch: Array, order: int, delay: int, neighbours: int) -> Array:
    """Compute S(X|Y) for each pair of channels of one epoch, one time point at a time."""
    channels, span = len(epoch), (order - 1) * delay
    moments = epoch.shape[1] - span
    distances, nearest = np.empty((channels, moments)), np.zeros((channels, neighbours), np.uintp)
    result, radii = np.zeros((channels, channels)), np.empty(channels)
    for now in range(moments):
        for x in range(channels):
            row = distances[x]
            row[:] = 0
            for lag in range(0, span + 1, delay):
                samples = epoch[x, lag:]
                level = samples[now]
                for then in range(moments):
                    row[then] += (samples[then] - level) ** 2
            _find_nearest(row, now - span, now + span, nearest[x])
        for x in range(channels):
            for y in range(channels):
                radius = 0.0
                for rank in range(neighbours):
                    radius += distances[x, nearest[y, rank]]
                radii[y] = radius
            for y in range(channels):
                result[x, y] += radii[x] / radii[y] if radii[y] else 0.0
    result /= moments
    return result


@kernel
def _find_nearest(distances: Array, first: int, last: int, nearest: NDArray[np.uintp]) -> None:
    """Fill `nearest` with the indices of the smallest distances, outside `first` to `last`."""
    least, worst = np.full(len(nearest), np.inf), np.inf
    for then in range(len(distances)):
        # Quantised samples tie. The earlier moment wins, whatever rounding the unit brings.
        distance = distances[then] * (1 + _TIE_BREAK * then)
        if distance < worst and not first <= then <= last:
            rank = len(nearest) - 1
            while rank and distance < least[rank - 1]:
                least[rank], nearest[rank] = least[rank - 1], nearest[rank - 1]
                rank -= 1
            least[rank], nearest[rank] = distance, then
            worst = least[-1]
