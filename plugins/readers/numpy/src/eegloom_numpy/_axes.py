"""Works out which of an array's axes are its epochs, its channels and its samples."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegloom.plugin import DataError, Signal, warn

_AXES = ("epochs", "channels", "samples")
_LONGER = 4  # an axis this many times as long as the other is time, and the other is the channels
_PIECE, _SHORTEST_PIECE = 2**14, 64  # the values, and the fewest samples, to copy at a time
_FEWEST_SAMPLES = 32  # a shorter axis is not tested for being time
_TESTED = (slice(64), slice(64), slice(256))  # the part of an array that is tested
_ROUGH, _SMOOTH = 0.3, 0.6  # correlations between neighbouring values
_HUM_PERIODS = range(2, 7)  # in samples, of mains hum that is too fast to look smooth


def order_axes(array: NDArray[Any], axes: Sequence[str]) -> NDArray[Any]:
    """Return the array with the shape (epochs, channels, samples)."""
    if len(axes) != array.ndim or "samples" not in axes:
        raise DataError(f"--axes must name each axis of {array.shape}, with samples among them.")
    order = [axes.index(axis) for axis in _AXES if axis in axes]
    return array.transpose(order)[tuple(slice(None) if axis in axes else None for axis in _AXES)]


def copy_channels(data: NDArray[Any], channels: list[int]) -> NDArray[np.float64]:
    """Copy some channels to a C-ordered array of float64.

    MATLAB's arrays are in Fortran order. Transposing one is much faster in pieces that fit the
    cache.
    """
    Signal.require_room(len(data), len(channels), data.shape[2])
    chosen = np.empty((len(data), len(channels), data.shape[2]))
    picked = slice(None) if channels == list(range(data.shape[1])) else channels
    step = max(_PIECE // max(len(data) * data.shape[1], 1), _SHORTEST_PIECE)
    for start in range(0, data.shape[2], step):
        chosen[..., start : start + step] = data[:, picked, start : start + step]
    return chosen


def find_axes(
    array: NDArray[Any], channels: int | None, epochs: int | None, has_usual_order: bool
) -> list[str]:
    """Return the names of an array's axes, or refuse it if they are ambiguous.

    Args:
        array: The EEG.
        channels: The number of channel names in the file, if it has any.
        epochs: The number of labels in the file, if it has any.
        has_usual_order: Whether three axes are epochs, channels and samples by convention. That
            is so in NumPy files, as in MNE. MATLAB's toolboxes each have their own order.
    """
    shape = array.shape
    if len(shape) == 2 and epochs == min(shape) and channels != epochs:
        return ["epochs", "samples"] if shape[0] == epochs else ["samples", "epochs"]
    axes = [""] * len(shape)
    counts = {"channels": channels, "epochs": epochs if len(shape) == 3 else None}
    for axis, count in counts.items():
        if count is not None and len(shape) > 1 and shape.count(count) == 1:
            axes[shape.index(count)] = axis
    left = [axis for axis in _AXES[3 - len(shape) :] if axis not in axes]
    free = [place for place, axis in enumerate(axes) if not axis]
    if "channels" in left and "samples" in left:
        across, along = (shape[place] for place in free[-2:])
        if len(free) == 2 and across >= _LONGER * along:
            free.reverse()
        elif across >= along or (len(shape) == 2 and along < _LONGER * across):
            raise _ambiguity(shape, "is time")
    if len(shape) == 3 and len(free) > 1 and _is_time_elsewhere(array, free):
        raise _ambiguity(shape, "is time")
    if len(left) == 3 and epochs != shape[0]:
        if not has_usual_order:
            raise _ambiguity(shape, "holds the epochs")
        warn(
            f"An array of shape {shape} is read in MNE's order: epochs, channels, samples. "
            "Give --axes for another order."
        )
    for place, axis in zip(free, left, strict=True):
        axes[place] = axis
    return axes


def _ambiguity(shape: tuple[int, ...], question: str) -> DataError:
    return DataError(
        f"Nothing says which axis of its array of shape {shape} {question}. Name the axes in "
        f"order, as in --axes {','.join(_AXES[3 - len(shape) :])}."
    )


def _is_time_elsewhere(array: NDArray[Any], free: list[int]) -> bool:
    """Return whether the values are like noise along the last free axis, and smooth along another.

    EEG is smooth in time, or periodic if mains hum dominates it. A trial is unrelated to the next.
    """
    rivals = [axis for axis in free[:-1] if array.shape[axis] >= _FEWEST_SAMPLES]
    if not rivals or not _neighbour_correlation(array, free[-1]) < _ROUGH:
        return False
    if any(_neighbour_correlation(array, free[-1], lag) > _SMOOTH for lag in _HUM_PERIODS):
        return False
    return any(_neighbour_correlation(array, axis) > _SMOOTH for axis in rivals)


def _neighbour_correlation(array: NDArray[Any], axis: int, lag: int = 1) -> float:
    part = np.moveaxis(array, axis, -1)[_TESTED].astype(np.float64)
    with np.errstate(all="ignore"):
        part -= part.mean(axis=-1, keepdims=True)
        return float(np.nansum(part[..., lag:] * part[..., :-lag]) / np.nansum(part * part))
