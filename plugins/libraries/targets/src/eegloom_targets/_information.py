"""The mutual information between a whole subset of the features and the target."""

import numpy as np

from eegloom.plugin import Array, DataError, Indices, standardiser
from eegloom_targets._target import Target

_MOST_EPOCHS = 1000
_JITTER = 1e-9  # standard deviations, to break ties between distances of quantised features


class JointInformation:
    """Estimates the mutual information in nats, from nearest neighbours.

    The estimators are those of Ross (2014) for classes, and of Kraskov, Stögbauer and Grassberger
    (2004) for a continuous target. The distance between two epochs is their largest difference in
    any standardised feature. At most 1,000 epochs are used, spread evenly over the target's values.
    """

    def __init__(self, values: Array, target: Target, neighbours: int = 3, seed: int = 0) -> None:
        rng, (mean, std) = np.random.default_rng(seed), standardiser(values)
        rows = _choose_rows(target)
        self._x = (values[rows] - mean) / std
        self._x += _JITTER * rng.standard_normal(self._x.shape)
        self._neighbours = min(neighbours, len(rows) - 1)
        y = target.values[rows]
        self._psi, self._gaps = digammas(len(rows)), None
        if target.continuous:
            y = y + _JITTER * rng.standard_normal(len(y))
            self._gaps = np.abs(y[:, None] - y)
        else:  # the rows are in order of class
            ends = np.unique(y, return_counts=True)[1].cumsum().tolist()
            self._classes = [slice(*pair) for pair in zip([0, *ends], ends, strict=False)]

    def distances(self, columns: Indices) -> Array:
        """Return the distances between epochs. For a union of subsets, take their maximum."""
        from scipy.spatial.distance import cdist

        x = self._x[:, columns]
        return np.asarray(cdist(x, x, "chebyshev"))

    def given(self, distances: Array) -> float:
        """Return the information in the subset with these distances. Noise gives 0 or less."""
        # Each epoch is its own nearest neighbour, so the k-th other is at place k, and a count of
        # those that are nearer than it includes the epoch itself, as both estimators want.
        psi = self._psi
        total = float(psi[len(distances)])
        if self._gaps is not None:
            radii = _find_kth_distance(np.maximum(distances, self._gaps), self._neighbours)
            counts = psi[(distances < radii).sum(axis=1)]
            counts += psi[(self._gaps < radii).sum(axis=1)]
            return total + float(psi[self._neighbours] - counts.mean())
        for rows in self._classes:
            size = rows.stop - rows.start
            k = min(self._neighbours, size - 1)
            nearer = (distances[rows] < _find_kth_distance(distances[rows, rows], k)).sum(axis=1)
            total += float((psi[k] - psi[size] - psi[nearer]).sum()) / len(distances)
        return total


def digammas(largest: int) -> Array:
    """Return the digamma function ψ of each whole number from 0 to `largest`."""
    harmonic = np.cumsum(1 / np.arange(1, largest))
    return np.asarray(np.concatenate([[-np.inf, 0], harmonic]) - np.euler_gamma)


def _find_kth_distance(distances: Array, k: int) -> Array:
    return np.partition(distances, k, axis=1)[:, k, None]


def _choose_rows(target: Target) -> Indices:
    """Return the rows in order of the target, without any that is alone in its class."""
    rows = np.argsort(target.values, kind="stable")
    if len(rows) > _MOST_EPOCHS:
        rows = rows[np.linspace(0, len(rows) - 1, _MOST_EPOCHS).round().astype(int)]
    if not target.continuous:
        codes = target.values[rows]
        rows = rows[np.bincount(codes)[codes] > 1]
    if not len(rows):
        raise DataError("Every class has one epoch, so none has a neighbour. Add data.")
    return rows
