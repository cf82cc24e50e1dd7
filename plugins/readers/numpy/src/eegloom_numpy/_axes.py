"""Works out which of an array's axes are its epochs, its channels and its samples."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eegloom.plugin import DataError, warn

_AXES = ("epochs", "channels", "samples")
_LONGER = 4  # an axis so many times as long as another is time, and the other is the channels


def ordered(array: NDArray[Any], axes: Sequence[str]) -> NDArray[Any]:
    """The array as (epochs, channels, samples)."""
    if len(axes) != array.ndim or "samples" not in axes:
        raise DataError(f"--axes must name each axis of {array.shape}, with samples among them.")
    order = [axes.index(axis) for axis in _AXES if axis in axes]
    absent = [place for place, axis in enumerate(_AXES) if axis not in axes]
    return np.expand_dims(array.transpose(order), absent)


def likely_axes(shape: tuple[int, ...], channels: int | None, epochs: int | None) -> list[str]:
    """By the numbers of channels and epochs, if known, and then with the longer axis as samples."""
    if len(shape) == 2 and epochs == min(shape) and channels != epochs:
        return ["epochs", "samples"] if shape[0] == epochs else ["samples", "epochs"]
    axes = [""] * len(shape)
    for axis, count in {
        "channels": channels,
        "epochs": epochs if len(shape) == 3 else None,
    }.items():
        if count is not None and len(shape) > 1 and shape.count(count) == 1:
            axes[shape.index(count)] = axis
    left = [axis for axis in _AXES[3 - len(shape) :] if axis not in axes]
    free = [place for place, axis in enumerate(axes) if not axis]
    if "channels" in left and "samples" in left:
        across, along = (shape[place] for place in free[-2:])
        if len(free) == 2 and across >= _LONGER * along:
            free.reverse()
        elif across >= along or (len(shape) == 2 and along < _LONGER * across):
            raise DataError(
                f"Nothing says which axis of its array of shape {shape} is time. Name the axes in "
                f"order, as in --axes {','.join(_AXES[3 - len(shape) :])}."
            )
    for place, axis in zip(free, left, strict=True):
        axes[place] = axis
    if len(left) > 1 and len(shape) == 3:
        warn(f"An array of shape {shape} is taken as {', '.join(axes)}. --axes says otherwise.")
    return axes
