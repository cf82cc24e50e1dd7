"""MATLAB's two ways of storing variables, read into one form.

A structure is a dict, an array of them a dict of lists, and a cell a list. Axes of length 1 are
dropped. What holds no samples or labels that can be read, such as an object, is None.
"""

from pathlib import Path
from typing import Any

import numpy as np

_NUMBERS = ("double", "single", "logical", "int", "uint", "float", "unknown")


def read_version_5(path: Path) -> dict[str, Any]:
    """Read the variables of a file of version 4 to 7."""
    from scipy.io import loadmat

    variables = loadmat(path, squeeze_me=True, appendmat=False)
    return {
        name: _from_scipy(value) for name, value in variables.items() if not name.startswith("__")
    }


def _from_scipy(value: Any) -> Any:
    from scipy.io.matlab import MatlabFunction, MatlabOpaque

    if isinstance(value, MatlabFunction | MatlabOpaque):
        return None
    if hasattr(value, "toarray"):  # sparse, as markers and one-hot labels may be
        return _to_dense(value)
    if not isinstance(value, np.ndarray):
        return value
    if value.dtype.names:
        if value.ndim == 0:
            return {name: _from_scipy(value[name].item()) for name in value.dtype.names}
        return {name: list(map(_from_scipy, value[name].ravel("F"))) for name in value.dtype.names}
    if value.dtype.hasobject:
        return list(map(_from_scipy, value)) if value.ndim else _from_scipy(value.item())
    return value


def _to_dense(matrix: Any) -> Any:
    rows, columns = matrix.shape
    return matrix.toarray().squeeze() if rows * columns < 2**26 else None


def read_version_73(path: Path) -> dict[str, Any]:
    """Read the variables of a file of version 7.3, which is HDF5."""
    import h5py

    with h5py.File(path) as file:
        return {name: _from_hdf5(file[name]) for name in file if not name.startswith("#")}


def _from_hdf5(item: Any) -> Any:
    import h5py

    kind = item.attrs.get("MATLAB_class", "unknown")
    if isinstance(kind, bytes):
        kind = kind.decode()
    if isinstance(item, h5py.Group):
        if "MATLAB_sparse" in item.attrs:
            return None
        return {name: _from_hdf5(item[name]) for name in item}
    if "MATLAB_empty" in item.attrs:
        return np.empty(0)
    values = np.squeeze(item[()]).T  # MATLAB stores columns, where HDF5 expects rows
    if values.dtype.hasobject:
        items = [_from_hdf5(item.file[reference]) for reference in values.ravel("F")]
        return items[0] if len(items) == 1 and kind == "cell" else items
    if kind == "char":
        rows = [
            row.astype("<u2").tobytes().decode("utf-16-le", "replace")
            for row in np.atleast_2d(values)
        ]
        return rows if values.ndim > 1 else rows[0]
    if values.dtype.names or not kind.startswith(_NUMBERS):  # complex numbers, or an object
        return None
    return values.item() if values.size == 1 else values
