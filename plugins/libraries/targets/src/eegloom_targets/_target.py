"""Labels read as classes or as a continuous target."""

from typing import Any, Literal, NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from eegloom.plugin import (
    DataError,
    FeatureSet,
    Indices,
    Labels,
    Selector,
    Tames,
    classes_of,
    labels_of,
    targets_of,
)

_LEVELS = 4
_FEW_CLASSES = 10


class Target(NamedTuple):
    """Each epoch's class, numbered from 0, or its continuous value as a z-score."""

    values: NDArray[Any]
    continuous: bool

    def codes(self) -> Indices:
        """Return each epoch's class number, or its quartile if the target is continuous."""
        if not self.continuous:
            return self.values
        _, places, counts = np.unique(self.values, return_inverse=True, return_counts=True)
        middles = counts.cumsum() - counts / 2  # equal values share a level
        levels = np.unique(middles * _LEVELS // len(places), return_inverse=True)[1]
        return np.asarray(levels[places])


class Supervised(Tames, Selector):
    """A selector that chooses for classes or for a continuous target.

    Args:
        target: How the labels are read. `auto` takes them as `continuous` if the pipeline ends
            in a regression, if they are numbers with fractions, or if they are whole numbers that
            seldom repeat, such as ages. Other labels are `classes`.
    """

    target: Literal["auto", "classes", "continuous"] = attrs.field(default="auto", kw_only=True)

    def is_continuous(self, features: FeatureSet) -> bool:
        """Return whether the labels are to be read as a continuous target."""
        if self.target == "auto":
            return _look_continuous(labels_of(features))
        return self.target == "continuous"

    def target_of(self, features: FeatureSet) -> Target:
        """Return the labels as class numbers, or as a standardised continuous target."""
        if not self.is_continuous(features):
            return Target(classes_of(features)[1], continuous=False)
        values = targets_of(features)
        if not np.isfinite(values).all():
            raise DataError("The target is missing or infinite for some epochs. Leave them out.")
        if np.ptp(values) == 0:
            raise DataError(f"The target is {values[0]:g} for every epoch. Add data that varies.")
        return Target((values - values.mean()) / values.std(), continuous=True)


def _look_continuous(labels: Labels) -> bool:
    if labels.dtype.kind not in "iuf":
        return False
    # Whole numbers such as ages are no use as classes if most of them occur only once.
    if len(np.unique(labels)) > max(_FEW_CLASSES, len(labels) / 2):
        return True
    # Classifiers refuse numbers with fractions as classes, so those can only be a target.
    return bool((labels != labels.round()).any())
