"""Array types, and the per-epoch labels and meta that Signal and FeatureSet both carry."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eegloom._util.errors import DataError

Array: TypeAlias = NDArray[np.float64]
Indices: TypeAlias = NDArray[np.intp]
Labels: TypeAlias = NDArray[Any]
Meta: TypeAlias = Mapping[str, NDArray[Any]]


def as_floats(values: ArrayLike) -> Array:
    """Convert to C-ordered float64, copying only if necessary. Masked values become NaN."""
    if type(values) is np.ndarray and values.dtype == np.float64:
        return np.ascontiguousarray(values)
    try:
        if np.iscomplexobj(values):
            raise TypeError("they are complex")
        if isinstance(values, np.ma.MaskedArray):
            values = np.ma.filled(values.astype(np.float64), np.nan)
        return np.ascontiguousarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise DataError(f"The data must be a regular array of real numbers: {error}") from None


def all_finite(values: Array) -> bool:
    """Return whether an array holds no NaN and no infinity."""
    return bool(np.count_nonzero(np.isfinite(values)) == values.size)  # quicker than `all`


def per_epoch(values: ArrayLike, n_epochs: int, what: str) -> Labels:
    """Return one value for each epoch. A single value is repeated."""
    array = np.asarray(values)
    if array.ndim == 0:
        return np.full(n_epochs, array)
    if array.shape == (n_epochs, 1):  # as MATLAB files and one-column tables hold them
        array = array[:, 0]
    if array.shape != (n_epochs,):
        raise DataError(
            f"Give {what} one value for each of the {n_epochs} epochs, not shape {array.shape}."
        )
    if array.dtype == object and len({type(value) for value in array}) == 1:
        return np.array(array.tolist())
    return array


def annotations(
    labels: ArrayLike | None, meta: Mapping[str, ArrayLike] | None, n_epochs: int
) -> tuple[Labels | None, Meta]:
    """Check labels and meta against the number of epochs, and return them as arrays."""
    checked_labels = None if labels is None else per_epoch(labels, n_epochs, "labels")
    checked_meta = {}
    if meta is not None:
        for key, values in meta.items():
            checked_meta[key] = per_epoch(values, n_epochs, f"meta[{key!r}]")
    return checked_labels, checked_meta


def as_rows(index: Any) -> Any:
    """Return an index that keeps the epoch axis. scikit-learn passes `(rows, ...)`."""
    if isinstance(index, tuple):
        index, *rest = index
        if any(part is not Ellipsis and part != slice(None) for part in rest):
            raise IndexError("Only epochs can be indexed here; index .data or .values instead.")
    return [index] if isinstance(index, int | np.integer) else index


def take(labels: Labels | None, meta: Meta, rows: Any) -> dict[str, Any]:
    """Return the labels and meta of some epochs, as keyword arguments."""
    return {
        "labels": None if labels is None else labels[rows],
        "meta": {key: values[rows] for key, values in meta.items()},
    }


def join_meta(metas: Sequence[Meta], sizes: Sequence[int]) -> Meta:
    """Concatenate the meta of several batches. A key that a batch lacks becomes empty text."""
    keys = dict.fromkeys(key for meta in metas for key in meta)
    return {
        key: np.concatenate(
            [meta.get(key, np.full(size, "")) for meta, size in zip(metas, sizes, strict=True)]
        )
        for key in keys
    }
