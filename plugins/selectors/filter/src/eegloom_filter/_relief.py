"""ReliefF, which scores each feature in the context of the others."""

import numpy as np

from eegloom.plugin import Array, Count, FeatureSet, Indices, Ranker, kernel, safe_divide
from eegloom_targets import Supervised

_MOST_PROBES = 1000
_AT_ONCE = 16  # probes, which stay in the cache while the table passes by
_TIE = 1e-10  # distances that differ by less do so by rounding


class ReliefF(Supervised, Ranker, name="relieff"):
    """Keep the features that differ between near epochs of different classes, but not of one.

    Features are scaled to their range, and distance is the sum of their differences. A feature's
    score is its mean difference between an epoch and its nearest neighbours in the other classes,
    weighted by class size, minus the same for neighbours in its own class. So it finds features
    that matter only together, unless very many others drown them. A constant feature scores 0.

    For a continuous target it is RReliefF: a neighbour whose target differs by 30% of the target's
    range counts 0.3 as another class, and 0.7 as the same class.

    Cost: epochs² × features. Neighbours are found for at most 1,000 evenly spaced epochs.

    Args:
        neighbours: The most neighbours to take from each class.

    Source: Kononenko 1994; Robnik-Šikonja and Kononenko 2003.
    """

    neighbours: Count = 10

    def rate(self, features: FeatureSet) -> Array:
        values, target = features.values, self.target_of(features)
        x = np.ascontiguousarray(safe_divide(values - values.min(axis=0), np.ptp(values, axis=0)))
        probes = np.linspace(0, len(x) - 1, min(len(x), _MOST_PROBES)).round().astype(int)
        if target.continuous:
            return self._rate_for_values(x, target.values / np.ptp(target.values), probes)
        return self._rate_for_classes(x, target.values, probes)

    def _rate_for_classes(self, x: Array, codes: Indices, probes: Indices) -> Array:
        sizes, scores = np.bincount(codes), np.zeros(x.shape[1])
        for code, size in enumerate(sizes):
            nearest = self._find_neighbours(x, probes, np.flatnonzero(codes == code))
            weights = np.where(codes[probes] == code, -1, size / (len(x) - sizes[codes[probes]]))
            weights /= np.maximum((nearest != probes[:, None]).sum(axis=1), 1)
            for rows in nearest.T:
                scores += weights @ np.abs(x[rows] - x[probes])
        return scores / len(probes)

    def _rate_for_values(self, x: Array, y: Array, probes: Indices) -> Array:
        totals, weights = np.zeros((2, x.shape[1])), np.zeros((2, 1))
        for rows in self._find_neighbours(x, probes, np.arange(len(x))).T:
            gaps = np.abs(y[rows] - y[probes])
            shares = np.array([gaps, 1 - gaps]) * (rows != probes)
            totals += shares @ np.abs(x[rows] - x[probes])
            weights += shares.sum(axis=1, keepdims=True)
        unlike, alike = safe_divide(totals, weights)
        return np.asarray(unlike - alike)

    def _find_neighbours(self, x: Array, probes: Indices, rows: Indices) -> Indices:
        """Return each probe's nearest other rows. The probe itself fills any empty places."""
        nearest = np.repeat(probes[:, None], min(self.neighbours, len(rows)), axis=1)
        distances = np.full(nearest.shape, np.inf)
        for start in range(0, len(probes), _AT_ONCE):
            some = slice(start, start + _AT_ONCE)
            _find_nearest(x, probes[some], rows, nearest[some], distances[some])
        return nearest


@kernel
def _find_nearest(
    x: Array, probes: Indices, rows: Indices, nearest: Indices, distances: Array
) -> None:
    """Fill in each probe's nearest rows and their distances. The earlier row wins a tie."""
    last = nearest.shape[1] - 1
    for row in rows:
        other = x[row]
        for p in range(len(probes)):
            own, distance = x[probes[p]], 0.0
            for column in range(len(own)):
                distance += abs(own[column] - other[column])
            if distance < distances[p, last] - _TIE and row != probes[p]:
                place = last
                while place > 0 and distance < distances[p, place - 1] - _TIE:
                    distances[p, place] = distances[p, place - 1]
                    nearest[p, place] = nearest[p, place - 1]
                    place -= 1
                distances[p, place], nearest[p, place] = distance, row
