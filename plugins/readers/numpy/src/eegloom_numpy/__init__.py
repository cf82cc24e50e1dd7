"""Arrays in NumPy files. Nothing is unpickled."""

import math
import zipfile
import zlib
from pathlib import Path
from typing import IO, Any

from numpy.lib import format as npy

from eegloom.plugin import DataError, Labels, Signal, hookimpl, listing, warn
from eegloom_numpy._joining import from_variables
from eegloom_numpy._labels import labels_from
from eegloom_recordings.readers import ReadOptions

__all__ = ["eegloom_labels", "eegloom_read", "from_variables", "labels_from"]

_PICKLED = "Python objects, which are never unpickled. Save numbers and text as plain arrays."
_EXTENSIONS = (".npy", ".npz")


@hookimpl
def eegloom_read(path: Path, options: ReadOptions) -> Signal | None:
    """The array of a .npy file, or the largest of a .npz with what the others say about it."""
    if path.suffix.lower() not in _EXTENSIONS:
        return None
    return from_variables(_plain_arrays(path, fewest_axes=2), options, counts_from=0)


@hookimpl
def eegloom_labels(path: Path, column: str | None) -> Labels | None:
    """The labels in a .npy file, or in the evident or named array of a .npz."""
    if path.suffix.lower() not in _EXTENSIONS:
        return None
    try:
        arrays = _plain_arrays(path, fewest_axes=1)
    except DataError:
        raise
    except (ValueError, EOFError, OSError, zlib.error, zipfile.BadZipFile) as error:
        raise DataError(f"It is not a whole NumPy file ({error}). Save it again.") from error
    return labels_from(arrays, column, counts_from=0)


def _plain_arrays(path: Path, fewest_axes: int) -> dict[str, Any]:
    """The arrays that are not pickled. Beside pickled ones, one must have so many axes."""
    arrays = {}
    if path.suffix.lower() == ".npy":
        with path.open("rb") as file:
            arrays["data"] = _array(file, path.stat().st_size)
    else:
        with zipfile.ZipFile(path) as archive:
            Signal.require_room(sum(member.file_size for member in archive.infolist()) / 8)
            for member in archive.infolist():
                with archive.open(member) as inner:
                    arrays[member.filename.removesuffix(".npy")] = _array(inner, member.file_size)
    plain = {name: array for name, array in arrays.items() if array is not None}
    if pickled := [name for name in arrays if name not in plain]:
        if not any(array.ndim >= fewest_axes for array in plain.values()):
            raise DataError(f"It holds {_PICKLED}")
        warn(f"{listing(pickled)} in {path} is not read: it holds {_PICKLED}")
    return plain


def _array(file: IO[bytes], size: int) -> Any:
    """An array whose header the file bears out; None if it is pickled."""
    first = npy.read_magic(file) == (1, 0)
    shape, _, dtype = (npy.read_array_header_1_0 if first else npy.read_array_header_2_0)(file)
    if dtype.hasobject:
        return None
    if math.prod(shape) * dtype.itemsize > size - file.tell():
        raise DataError(f"It is cut off: it is too short for its shape, {shape}. Copy it again.")
    Signal.require_room(*shape)
    file.seek(0)
    return npy.read_array(file, allow_pickle=False)
