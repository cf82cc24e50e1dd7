"""ReliefF, which scores each feature in the context of the others."""

import numpy as np
from scipy.spatial.distance import cdist

from eegloom.plugin import Array, Count, FeatureSet, Indices, Ranker, safe_divide
from eegloom_targets import Supervised

_MOST_PROBES = 1000


class ReliefF(Supervised, Ranker, name="relieff"):
    """Keep the features that differ between near epochs of different classes, but not of one.

    Features are scaled to their range, and distance is the sum of their differences. A feature
    gains its mean difference from an epoch to the nearest of each other class, weighted by class
    size, and loses that to the nearest of its own. So it finds features that matter only together,
    unless very many others drown them. A constant feature scores 0.

    For a continuous target it is RReliefF: each neighbour counts as of another class by how far
    its target differs, as a share of the target's range, and as of the same by the rest.

    Cost: epochs² × features. Beyond 1,000 epochs it starts from 1,000 evenly spaced ones.

    Args:
        neighbours: How many of each class to compare with, if it has so many.

    Source: Kononenko 1994; Robnik-Šikonja and Kononenko 2003.
    """

    neighbours: Count = 10

    def rate(self, features: FeatureSet) -> Array:
        values, target = features.values, self.target_of(features)
        x = np.ascontiguousarray(safe_divide(values - values.min(axis=0), np.ptp(values, axis=0)))
        probes = np.linspace(0, len(x) - 1, min(len(x), _MOST_PROBES)).round().astype(int)
        if target.continuous:
            return self._of_values(x, target.values / np.ptp(target.values), probes)
        return self._of_classes(x, target.values, probes)

    def _of_classes(self, x: Array, codes: Indices, probes: Indices) -> Array:
        members = [np.flatnonzero(codes == code) for code in range(codes.max() + 1)]
        scores = np.zeros(x.shape[1])
        for probe in probes:
            distances, own = cdist(x[None, probe], x, "cityblock")[0], members[codes[probe]]
            for rows in members:
                weight = -1 if rows is own else len(rows) / (len(x) - len(own))
                nearest = self._nearest(distances, rows[rows != probe])
                scores += weight * np.abs(x[nearest] - x[probe]).sum(axis=0) / max(len(nearest), 1)
        return scores / len(probes)

    def _of_values(self, x: Array, y: Array, probes: Indices) -> Array:
        totals, weights = np.zeros((2, x.shape[1])), np.zeros((2, 1))
        for probe in probes:
            distances = cdist(x[None, probe], x, "cityblock")[0]
            nearest = self._nearest(distances, np.delete(np.arange(len(x)), probe))
            gaps = np.abs(y[nearest] - y[probe])
            shares = np.array([gaps, 1 - gaps])
            totals += shares @ np.abs(x[nearest] - x[probe])
            weights += shares.sum(axis=1, keepdims=True)
        unlike, alike = safe_divide(totals, weights)
        return np.asarray(unlike - alike)

    def _nearest(self, distances: Array, rows: Indices) -> Indices:
        return rows[distances[rows].argsort(kind="stable")[: self.neighbours]]
