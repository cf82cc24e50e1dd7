"""Moves columns between NumPy and Arrow.

`pyarrow.array` and `to_numpy` import pandas, which takes longer than reading most tables. These
functions do not.
"""

from typing import Any, NamedTuple, cast

import numpy as np

from eegloom.plugin import Array, Indices


class Categorical(NamedTuple):
    """A column, as its distinct cells and each row's index into them."""

    cells: list[str]
    codes: Indices

    def take(self, rows: Indices) -> list[str]:
        """Return the cells of some rows."""
        return [self.cells[code] for code in self.codes[rows].tolist()]


def to_arrow(values: np.ndarray[Any, Any]) -> Any:
    """Return a contiguous array of numbers as an Arrow array, without copying it."""
    import pyarrow as pa

    dtype = pa.from_numpy_dtype(values.dtype)
    return pa.Array.from_buffers(dtype, values.size, [None, pa.py_buffer(values)])


def to_matrix(table: Any) -> Array:
    """Return an Arrow table of numbers as a matrix, with NaN for nulls."""
    batches = [batch.to_tensor(null_to_nan=True).to_numpy() for batch in table.to_batches()]
    return np.concatenate(batches, dtype=np.float64)


def to_categorical(column: Any) -> Categorical:
    """Return a column of an Arrow table as a Categorical. A null becomes empty text."""
    import pyarrow as pa

    if column.null_count:
        column = column.cast(pa.large_string()).fill_null("")
    coded = column.combine_chunks()
    if not pa.types.is_dictionary(coded.type):
        coded = coded.dictionary_encode()
    return Categorical(list(map(str, coded.dictionary.to_pylist())), get_codes(coded))


def get_codes(coded: Any) -> Indices:
    """Return the indices of an Arrow dictionary array, without copying them."""
    return cast("Indices", np.from_dlpack(coded.indices))
