"""Loads a MATLAB file, once its sizes have been checked."""

import struct
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from eegloom.plugin import DataError, Signal
from eegloom_matlab._versions import read_version_5, read_version_73

_COMPRESSED = 15  # the type of an element
_HDF5 = b"\x89HDF"
_ORDERS: tuple[Literal["little", "big"], ...] = ("little", "big")
_VERSION_4 = {*range(53), *range(1000, 1053)}


def load(path: Path) -> dict[str, Any]:
    """Load the variables, in the form that `_versions` describes."""
    with path.open("rb") as file:
        header = file.read(516)
    if _HDF5 in (header[:4], header[512:]):
        Signal.require_room(_count_hdf5_values(path))
        return read_version_73(path)
    if header[126:128] in (b"IM", b"MI"):
        Signal.require_room(sum(_element_sizes(path, "<" if header[126:128] == b"IM" else ">")) / 8)
        return read_version_5(path)
    # Version 4 has no header. It begins with the type of its first matrix, in either byte order.
    if len(header) > 20 and any(
        int.from_bytes(header[:4], order) in _VERSION_4 for order in _ORDERS
    ):
        Signal.require_room(path.stat().st_size / 2)
        return read_version_5(path)
    raise DataError("It does not begin as a MATLAB file does. Save it with -v7 or -v7.3.")


def as_list(value: Any) -> list[Any]:
    """Return the items of a cell or field as a list. Loading unwraps a cell of one item."""
    if isinstance(value, np.ndarray):
        return list(value.ravel())
    return value if isinstance(value, list) else [value]


def field(structures: Any, key: str, count: int) -> list[Any]:
    """Return one field of each of `count` structures."""
    value = structures.get(key, "") if isinstance(structures, dict) else ""
    values = [value] if count == 1 and not isinstance(value, list) else as_list(value)
    return values if len(values) == count else [""] * count


def number(value: Any, default: float = 0.0) -> float:
    """Return a field's number, or the default if it is empty or NaN."""
    if value is None or not np.size(value) or not np.isfinite(value).all():
        return default
    return float(np.ravel(value)[0])


def text(value: Any) -> str:
    """Return a field's text, or "" if it holds none."""
    return value.strip() if isinstance(value, str) else ""


def arrays_in(value: Any, name: str = "") -> Iterator[tuple[str, NDArray[Any]]]:
    """Yield every array under a dotted name. A cell of arrays of one shape becomes one array."""
    flat = isinstance(value, list) and not any(isinstance(item, dict | list) for item in value)
    if flat:
        value = _fill_blanks(value)
    if flat and len({(np.shape(item), isinstance(item, str)) for item in value}) == 1:
        value = np.array(value)
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value, start=1):
            yield from arrays_in(item, f"{name}.{key}" if name else str(key))
    elif not (array := np.asarray(value)).dtype.hasobject:
        yield name, array


def _fill_blanks(items: list[Any]) -> list[Any]:
    """Replace MATLAB's `[]` in a cell of single values by a missing value: "" or NaN."""
    filled = [item for item in items if np.size(item)]
    if not filled or any(np.ndim(item) or item is None for item in filled):
        return items
    blank = "" if isinstance(filled[0], str) else np.nan
    return [item if np.size(item) else blank for item in items]


def _element_sizes(path: Path, order: str) -> Iterator[int]:
    """Yield the uncompressed size in bytes of each variable of a version 5 file."""
    place, end = 128, path.stat().st_size
    with path.open("rb") as file:
        while place + 8 <= end:
            file.seek(place)
            kind, size = struct.unpack(f"{order}II", file.read(8))
            if (place := place + 8 + size) > end:
                raise DataError("It is cut off inside a variable. Copy it again.")
            if kind == _COMPRESSED:
                tag = zlib.decompressobj().decompress(file.read(min(size, 4096)), 8)
                size = struct.unpack(f"{order}II", tag)[1]
            yield size


def _count_hdf5_values(path: Path) -> int:
    """Count the values in a version 7.3 file."""
    import h5py

    sizes = []
    with h5py.File(path) as file:
        file.visititems(lambda _, item: sizes.append(getattr(item, "size", 0) or 0))
    return sum(sizes)
