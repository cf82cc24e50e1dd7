"""The features, channels or bands that a selector chooses among."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegloom.plugin import Array, Indices


class Candidates:
    """Combines a value for each column into a value for each candidate.

    `groups` holds the columns of each candidate. A column of two channels belongs to both.

    Attributes:
        columns: The columns of all the groups, end to end.
        owners: The candidate to which each of those belongs.
    """

    def __init__(self, groups: Sequence[Indices]) -> None:
        self._sizes = np.array([len(group) for group in groups])
        self.columns = np.concatenate(groups)
        self.owners = np.repeat(np.arange(len(groups)), self._sizes)

    def reduce(self, function: np.ufunc, values: NDArray[Any]) -> NDArray[Any]:
        """Combine each candidate's values with a function such as `np.maximum`."""
        return function.reduceat(values[self.columns], self._sizes.cumsum() - self._sizes)

    def average(self, values: Array) -> Array:
        """Return the mean of each candidate's values."""
        return np.asarray(self.reduce(np.add, values) / self._sizes)
