"""The surface Laplacian, which sharpens what lies under each electrode."""

from functools import lru_cache
from typing import Literal

import numpy as np

from eegloom.plugin import Array, Count, DataError, Positive, Signal, preprocessor
from eegloom_montage._splines import angles, density_weights

_FEWEST = 3
_DECIMALS = 9  # distances that agree this far are equal


@preprocessor(offset_free=True, pointwise=True)
def laplacian(
    signal: Signal,
    method: Literal["spline", "hjorth"] = "spline",
    smoothing: Positive = 1e-5,
    neighbours: Count = 4,
) -> Array:
    """The surface Laplacian: each channel less what it shares with its surroundings.

    The result does not depend on the reference. `spline` is the current source density from
    spherical splines of stiffness 4, on a head of radius 1, as MNE computes it. `hjorth` subtracts
    the mean of the nearest channels, weighted by inverse distance. Both gain from a dense cap.

    Needs 3 channels, all with names of the 10-05 system. Cost: samples × channels².

    Args:
        method: `spline` or `hjorth`.
        smoothing: For `spline`, how far the surface may depart from the samples.
        neighbours: For `hjorth`, how many channels to subtract. Those tied with the last count too.

    Source: Perrin, Pernier, Bertrand and Echallier 1989; Hjorth 1975.
    """
    if len(signal.channels) < _FEWEST:
        raise DataError(
            f"It needs at least {_FEWEST} channels, and got {len(signal.channels)}. Drop this step."
        )
    if method == "spline":
        weights = density_weights(signal.channels, smoothing)
    else:
        weights = _hjorth(signal.channels, neighbours)
    return np.asarray(weights @ (signal.data - signal.data[:, :1]))


@lru_cache(maxsize=16)
def _hjorth(channels: tuple[str, ...], neighbours: int) -> Array:
    distances = angles(channels).round(_DECIMALS)
    np.fill_diagonal(distances, np.inf)
    reach = np.sort(distances)[:, min(neighbours, len(channels) - 1) - 1, None]
    weights = (distances <= reach) / distances
    return np.asarray(np.eye(len(channels)) - weights / weights.sum(axis=1, keepdims=True))
