"""The base class of the measures of channel pairs. It names the columns and limits memory."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import Any, ClassVar, TypeAlias

import numpy as np

from eegloom.plugin import (
    Array,
    Band,
    Column,
    DataError,
    Extractor,
    FeatureSet,
    Indices,
    Signal,
    blame,
    column_for,
    require_memory,
)

Key: TypeAlias = str | Band

_BLOCK_CELLS = 1 << 18  # of the matrices that are being worked on at one time


class Pairwise(Extractor):
    """An extractor with a matrix of channels by channels for each band or lag."""

    directed: ClassVar[bool] = False

    def keys(self, signal: Signal) -> Sequence[Key]:
        """Return the bands or measures, one for each matrix."""
        raise NotImplementedError

    def matrices(self, signal: Signal) -> Iterable[Array]:
        """Yield an array of shape (epochs, source channels, target channels) for each key."""
        raise NotImplementedError

    def transform(self, X: Any) -> Any:
        if isinstance(X, Signal):
            with blame(self.traits.name):
                self.check()
                self._check_size(X)
        return super().transform(X)

    def apply(self, signal: Signal) -> FeatureSet:
        self._check_size(signal)
        keys, pairs = tuple(self.keys(signal)), _list_pairs(len(signal.channels), self.directed)
        values = np.empty((len(signal), len(keys), len(pairs[0])))
        size = max(1, _BLOCK_CELLS // len(signal.channels) ** 2)
        for start in range(0, len(signal), size):
            for place, matrix in enumerate(self.matrices(signal[start : start + size])):
                values[start : start + size, place] = matrix[:, pairs[0], pairs[1]]
        columns = _name_columns(self.traits.name, keys, signal.channels, self.directed)
        return self.table(signal, values.reshape(len(signal), -1), columns)

    def _check_size(self, signal: Signal) -> None:
        if (count := len(signal.channels)) < 2:
            raise DataError("It compares channels, but there is only one. Give it two or more.")
        pairs = count**2 if self.directed else count * (count - 1) // 2
        require_memory(len(signal), len(self.keys(signal)) * pairs)


def _list_pairs(count: int, directed: bool) -> tuple[Indices, ...]:
    return tuple(
        np.indices((count, count)).reshape(2, -1) if directed else np.triu_indices(count, 1)
    )


@lru_cache(maxsize=8)
def _name_columns(
    step: str, keys: tuple[Key, ...], channels: tuple[str, ...], directed: bool
) -> tuple[Column, ...]:
    pairs = list(zip(*_list_pairs(len(channels), directed), strict=True))
    return tuple(column_for(step, key, channels[a], channels[b]) for key in keys for a, b in pairs)
