"""The surface Laplacian, which sharpens what lies under each electrode."""

from functools import lru_cache
from typing import Literal

import numpy as np

from eegloom.plugin import Array, Count, DataError, Positive, Signal, listing, note, preprocessor
from eegloom_montage._positions import directions
from eegloom_montage._splines import Sites, angles, density_weights

_FEWEST = 3
_DECIMALS = 9  # distances that agree this far are equal


@preprocessor(offset_free=True, pointwise=True)
def laplacian(
    signal: Signal,
    method: Literal["spline", "hjorth"] = "spline",
    smoothing: Positive = 1e-5,
    neighbours: Count = 4,
    use_bads: bool = False,
) -> Array:
    """The surface Laplacian: subtract from each channel what it shares with its neighbours.

    The result does not depend on the reference. `spline` gives the current source density, as MNE
    does, from spherical splines of stiffness 4 on a head of radius 1. `hjorth` subtracts the mean
    of the nearest channels, weighted by inverse distance. Both work best with many electrodes.
    Channels that are marked as bad do not affect the others, and stay marked.

    Needs 3 good channels, all with positions in the file or with names of the 10-05 system.
    Cost: samples × channels².

    Args:
        method: `spline` or `hjorth`.
        smoothing: For `spline`, the regularisation. Larger values fit the samples less closely.
        neighbours: For `hjorth`, how many channels to subtract. Ties in distance are included.
        use_bads: Treat channels that are marked as bad like the rest.

    Source: Perrin, Pernier, Bertrand and Echallier 1989, for `spline`; Hjorth 1975, for `hjorth`.
    """
    bads = () if use_bads else signal.bads
    good = tuple(row for row, name in enumerate(signal.channels) if name not in bads)
    if len(good) < _FEWEST:
        raise DataError(
            f"It needs at least {_FEWEST} channels that are not marked as bad, and the data has "
            f"{len(good)}. Leave the recording out, or drop this step."
        )
    if bads:
        note("bad channels left out of the laplacian", list(bads))
    known = directions(signal)
    if unknown := [name for name in signal.channels if name not in known]:
        raise DataError(
            f"No position is known for {listing(unknown)}. Use a file that has the positions, name "
            "the channels as in the 10-05 system (Fz, C3, PO7...), or leave these out."
        )
    sites = tuple((name, known[name]) for name in signal.channels)
    if method == "spline":
        weights = density_weights(sites, good, smoothing)
    else:
        weights = _hjorth(sites, good, neighbours)
    return np.asarray(weights @ (signal.data - signal.data[:, good[0], None]))


laplacian.former_defaults = {"use_bads": True}


@lru_cache(maxsize=16)
def _hjorth(channels: Sites, good: tuple[int, ...], neighbours: int) -> Array:
    distances = angles(channels).round(_DECIMALS)
    np.fill_diagonal(distances, np.inf)
    distances[:, np.setdiff1d(np.arange(len(channels)), good)] = np.inf
    reach = np.sort(distances)[:, min(neighbours, len(good) - 1) - 1, None]
    weights = (distances <= reach) / distances
    return np.asarray(np.eye(len(channels)) - weights / weights.sum(axis=1, keepdims=True))
