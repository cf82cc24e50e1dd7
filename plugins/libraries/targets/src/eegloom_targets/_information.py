"""The mutual information between a whole subset of the features and the target."""

import numpy as np

from eegloom.plugin import Array, DataError, Indices, standardiser
from eegloom_targets._target import Target

_MOST_EPOCHS = 1000
_JITTER = 1e-9  # standard deviations, to part the equal distances of quantised features


class JointInformation:
    """Estimates it in nats, from the nearest neighbours among standardised features.

    The estimators are those of Ross (2014) for classes, and of Kraskov, Stögbauer and Grassberger
    (2004) for a continuous target. Distance is the largest difference in any feature. Beyond 1,000
    epochs it takes 1,000, spread evenly over the target's values.
    """

    def __init__(self, values: Array, target: Target, neighbours: int = 3, seed: int = 0) -> None:
        rng, (mean, std) = np.random.default_rng(seed), standardiser(values)
        rows = _usable_rows(target)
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
        """Between each two epochs. Those of a union of subsets are the greater of the subsets'."""
        from scipy.spatial.distance import cdist

        x = self._x[:, columns]
        return np.asarray(cdist(x, x, "chebyshev"))

    def given(self, distances: Array) -> float:
        """The information in the subset that has these distances. Noise gives about 0, or less."""
        # Each epoch is its own nearest neighbour, so the k-th other is at place k, and a count of
        # those that are nearer than it includes the epoch itself, as both estimators want.
        psi = self._psi
        total = float(psi[len(distances)])
        if self._gaps is not None:
            radii = _kth(np.maximum(distances, self._gaps), self._neighbours)
            counts = psi[(distances < radii).sum(axis=1)]
            counts += psi[(self._gaps < radii).sum(axis=1)]
            return total + float(psi[self._neighbours] - counts.mean())
        for rows in self._classes:
            size = rows.stop - rows.start
            k = min(self._neighbours, size - 1)
            nearer = (distances[rows] < _kth(distances[rows, rows], k)).sum(axis=1)
            total += float((psi[k] - psi[size] - psi[nearer]).sum()) / len(distances)
        return total


def digammas(largest: int) -> Array:
    """The digamma function ψ of each whole number from 0 to `largest`."""
    harmonic = np.cumsum(1 / np.arange(1, largest))
    return np.asarray(np.concatenate([[-np.inf, 0], harmonic]) - np.euler_gamma)


def _kth(distances: Array, k: int) -> Array:
    return np.partition(distances, k, axis=1)[:, k, None]


def _usable_rows(target: Target) -> Indices:
    """Rows in order of the target, less any that is alone in its class."""
    rows = np.argsort(target.values, kind="stable")
    if len(rows) > _MOST_EPOCHS:
        rows = rows[np.linspace(0, len(rows) - 1, _MOST_EPOCHS).round().astype(int)]
    if not target.continuous:
        codes = target.values[rows]
        rows = rows[np.bincount(codes)[codes] > 1]
    if not len(rows):
        raise DataError("Every class has one epoch, so none has a neighbour. Add data.")
    return rows
