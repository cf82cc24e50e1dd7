"""The usual range of values in each class."""

from typing import NamedTuple

import numpy as np

from eegloom.plugin import Array, FeatureSet, Indices, Signal

_MAD_TO_STD = 1.482602218505602  # for a Gaussian


class Usual(NamedTuple):
    """Each class's median and robust standard deviation, of shape (classes, columns)."""

    medians: Array
    spreads: Array

    def limits(self, deviations: float, at_least: float = 0.0) -> Array:
        """Return rows of the lowest and highest values within `deviations` of any class."""
        reach = np.maximum(deviations * self.spreads, at_least)
        return np.array([(self.medians - reach).min(axis=0), (self.medians + reach).max(axis=0)])


def usual_values(values: Array, data: Signal | FeatureSet) -> Usual:
    """Estimate the usual values per class, so that a rare class is not treated as outliers."""
    codes = _classes(data)
    members = [codes == code for code in np.unique(codes)]
    medians = np.array([_medians(values[rows]) for rows in members])
    distances = np.abs(values - medians[codes])
    pooled = _MAD_TO_STD * _medians(distances)
    # Where most values are equal, as counts often are, the median distance is 0.
    pooled = np.where(pooled > 0, pooled, np.sqrt(np.mean(distances**2, axis=0)))
    own = np.array([_MAD_TO_STD * _medians(distances[rows]) for rows in members])
    return Usual(medians, np.maximum(own, pooled))


def _medians(values: Array) -> Array:
    """Return each column's median. Sorting is several times faster than `np.median`."""
    ordered = np.sort(np.ascontiguousarray(values.T))
    return np.asarray((ordered[:, (len(values) - 1) // 2] + ordered[:, len(values) // 2]) / 2)


def _classes(data: Signal | FeatureSet) -> Indices:
    """Return each epoch's class code. Missing or continuous labels count as one class."""
    labels = data.labels
    if labels is None or (labels.dtype.kind == "f" and (labels != labels.round()).any()):
        return np.zeros(len(data), dtype=np.intp)
    return np.unique(labels.astype(str), return_inverse=True)[1]
