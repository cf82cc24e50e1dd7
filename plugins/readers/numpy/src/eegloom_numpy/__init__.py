"""Arrays in NumPy files. Nothing is unpickled."""

import io
import math
import os
import zipfile
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy

from eegloom.plugin import DataError, Labels, Signal, group_named, hookimpl, listing, warn
from eegloom_numpy._axes import copy_channels
from eegloom_numpy._joining import from_variables
from eegloom_numpy._labels import labels_from
from eegloom_recordings.readers import ReadOptions

__all__ = ["copy_channels", "eegloom_labels", "eegloom_read", "from_variables", "labels_from"]

_PICKLED = "Python objects, which are never unpickled. Save numbers and text as plain arrays."
_EXTENSIONS = (".npy", ".npz")
_PIECE = 1 << 18  # bytes to read at a time, since zipfile makes copies of whatever it is asked for


@hookimpl
def eegloom_read(path: Path, options: ReadOptions) -> Signal | None:
    """Read the array of a .npy file, or the largest array of a .npz, which the others describe."""
    if path.suffix.lower() not in _EXTENSIONS:
        return None
    return from_variables(_load_arrays(path, 2, options.part), options, counts_from=0)


@hookimpl
def eegloom_labels(path: Path, column: str | None) -> Labels | None:
    """Read the labels in a .npy file, or in the named or obvious array of a .npz."""
    if path.suffix.lower() not in _EXTENSIONS:
        return None
    return labels_from(_load_arrays(path, fewest_axes=1), column, counts_from=0)


def _load_arrays(path: Path, fewest_axes: int, part: str | None = None) -> dict[str, Any]:
    """Return the arrays that are not pickled.

    Pickled arrays are skipped, unless the result could then be wrong. That is so if one names the
    subjects, or if it may be the data: when no other array has `fewest_axes`, or none is as large.
    """
    if path.suffix.lower() == ".npy":
        with path.open("rb") as file:
            sizes = {"data": os.fstat(file.fileno()).st_size}
            arrays = {"data": _read_array(file, sizes["data"])}
    else:
        with zipfile.ZipFile(path) as archive:
            members = {each.filename.removesuffix(".npy"): each for each in archive.infolist()}
            sizes, arrays = {name: each.file_size for name, each in members.items()}, {}
            Signal.require_room(sum(sizes.values()) / 8)
            for name, member in members.items():
                with archive.open(member) as inner:
                    arrays[name] = _read_array(inner, sizes[name])
    plain = {name: array for name, array in arrays.items() if array is not None}
    pickled = [name for name in arrays if name not in plain]
    if not pickled:
        return plain
    if not any(array.ndim >= fewest_axes for array in plain.values()):
        raise DataError(f"It holds {_PICKLED}")
    if fewest_axes > 1:  # it is read as a recording
        largest = max(sizes, key=sizes.__getitem__)
        if largest in pickled and part is None:
            raise DataError(
                f"Its largest array, {largest}, holds {_PICKLED} If the EEG is another array, "
                "name it with --part."
            )
        if groups := [name for name in pickled if group_named(name)]:
            raise DataError(f"The folds need {listing(groups)}, but it holds {_PICKLED}")
    warn(f"{listing(pickled)} in {path} is not read: it holds {_PICKLED}")
    return plain


def _read_array(file: Any, size: int) -> Any:
    """Return the array in a .npy file of `size` bytes, or None if it is pickled."""
    width = 2 if npy.read_magic(file) == (1, 0) else 4  # bytes that give the header's length
    length = file.read(width)
    header = file.read(min(int.from_bytes(length, "little"), size))
    shape, is_fortran, dtype = _parse_header(length, header)
    if dtype.hasobject:
        return None
    needed = math.prod(shape) * dtype.itemsize
    if needed > size - file.tell():
        raise DataError(f"It is cut off: it is too short for its shape, {shape}. Copy it again.")
    Signal.require_room(*shape)
    content = np.empty(needed, np.uint8)  # NumPy's memory is quicker to fill than a large `bytes`
    pieces = (content[start : start + _PIECE] for start in range(0, needed, _PIECE))
    if sum(file.readinto(piece.data) for piece in pieces) < needed:
        raise DataError("It is cut off inside an array. Copy it again.")
    return np.ndarray(shape, dtype, content, order="F" if is_fortran else "C")


@lru_cache(maxsize=16)  # a study's files mostly have one header, and parsing it is slow
def _parse_header(length: bytes, header: bytes) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    parse = npy.read_array_header_1_0 if len(length) == 2 else npy.read_array_header_2_0
    return parse(io.BytesIO(length + header))
