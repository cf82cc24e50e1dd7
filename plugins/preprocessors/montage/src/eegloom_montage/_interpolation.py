"""Estimation of bad or missing channels from the others."""

from collections.abc import Sequence

import numpy as np

from eegloom.plugin import (
    Array,
    DataError,
    Fraction,
    Positive,
    Signal,
    SpecError,
    channel_key,
    did_you_mean,
    listing,
    note,
    preprocessor,
)
from eegloom_channels import standard_name
from eegloom_montage._naming import find_channel, resolve_channels
from eegloom_montage._positions import directions
from eegloom_montage._splines import points_of, potential_weights

_FEWEST = 3
_FAR = 55.0  # degrees over the scalp; neighbours of the 10-20 system are up to 45 apart
_MONTAGES = {
    "ten_twenty": "Fp1 Fp2 F7 F3 Fz F4 F8 T7 C3 Cz C4 T8 P7 P3 Pz P4 P8 O1 O2",
    "biosemi32": (
        "Fp1 AF3 F7 F3 FC1 FC5 T7 C3 CP1 CP5 P7 P3 Pz PO3 O1 Oz "
        "O2 PO4 P4 P8 CP6 CP2 C4 T8 FC6 FC2 F4 F8 AF4 Fp2 Fz Cz"
    ),
    "biosemi64": (
        "Fp1 AF7 AF3 F1 F3 F5 F7 FT7 FC5 FC3 FC1 C1 C3 C5 T7 TP7 CP5 CP3 CP1 P1 P3 P5 P7 P9 PO7 "
        "PO3 O1 Iz Oz POz Pz CPz Fpz Fp2 AF8 AF4 AFz Fz F2 F4 F6 F8 FT8 FC6 FC4 FC2 FCz Cz C2 C4 "
        "C6 T8 TP8 CP6 CP4 CP2 P2 P4 P6 P8 P10 PO8 PO4 O2"
    ),
}


@preprocessor(example="interpolate(Cz)", pointwise=True)
def interpolate(
    signal: Signal,
    channels: str | Sequence[str] | None = None,
    onto: str | Sequence[str] | None = None,
    max_bad: Fraction = 0.4,
    smoothing: Positive = 1e-5,
    max_distance: Positive = _FAR,
) -> Signal:
    """Replace bad channels by estimates from the others, or convert the data to another montage.

    Channels that the recording marks as bad, and those in `channels`, are estimated by spherical
    splines of stiffness 4, as in MNE. They are then no longer marked as bad. An estimate adds no
    information, so the rank of the data does not grow.

    Use `onto` in `--prepare` to give recordings from different caps the same channels. Channels
    that a recording has are copied, and the others are estimated.

    Needs the positions of 3 good channels and of each estimated channel. They come from the file,
    or else from names of the 10-05 system. Channels with no position are not used.

    Args:
        channels: More bad channels, by name or region.
        onto: The output channels: a list of names, `ten_twenty` (19), `biosemi32` or `biosemi64`.
        max_bad: The largest fraction of bad channels. A recording with more is refused.
        smoothing: The regularisation of the spline. Larger values fit the samples less closely.
        max_distance: The limit, in degrees, on the distance to the nearest good channel. A channel
            that is further away is refused.

    Source: Perrin, Pernier, Bertrand and Echallier 1989.
    """
    bad = list(dict.fromkeys([*signal.bads, *resolve_channels(signal.channels, channels or ())]))
    wanted = list(signal.channels) if onto is None else _resolve_montage(onto)
    if onto is None and not bad:
        return signal
    data = np.empty((len(signal), len(wanted), signal.shape[-1]))
    absent = []
    for row, name in enumerate(wanted):
        found = find_channel(signal.channels, name)
        if found is None or found in bad:
            absent.append(row)
        else:
            data[:, row] = signal.data[:, signal.channels.index(found)]
    if absent:
        targets = tuple(wanted[row] for row in absent)
        data[:, absent] = _estimate_channels(signal, bad, targets, max_bad, smoothing, max_distance)
        note("channels interpolated", list(targets))
    sources = {name: find_channel(signal.channels, name) or name for name in wanted}
    places = {
        name: signal.positions[old] for name, old in sources.items() if old in signal.positions
    }
    return signal.replace(data=data, channels=wanted, bads=(), positions=places)


interpolate.former_defaults = {"max_distance": 180.0}


def _resolve_montage(onto: str | Sequence[str]) -> list[str]:
    if isinstance(onto, str):
        if onto not in _MONTAGES:
            raise SpecError(
                f"There is no montage {onto!r}.{did_you_mean(onto, _MONTAGES)} Use "
                f"{listing(_MONTAGES)}, or a list of channels: onto=[Fz, Cz, Pz]."
            )
        return _MONTAGES[onto].split()
    if len(set(map(channel_key, onto))) < len(onto):
        raise SpecError(f"onto must name each channel once, not [{listing(onto)}].")
    return [standard_name(name) for name in onto]


def _estimate_channels(
    signal: Signal,
    bad: list[str],
    targets: tuple[str, ...],
    max_bad: float,
    smoothing: float,
    max_distance: float,
) -> Array:
    known = directions(signal, targets)
    if unknown := [name for name in targets if name not in known]:
        raise DataError(
            f"No position is known for {listing(unknown)}, and interpolation needs one. Use a file "
            "that has the positions, name the channels as in the 10-05 system (Fz, C3, PO7...), or "
            "leave these out with --exclude."
        )
    if len(bad) > max_bad * len(signal.channels):
        raise DataError(
            f"Too many bad channels to interpolate: {len(bad)} of {len(signal.channels)} "
            f"({listing(bad)}). Leave the recording out, leave these out with --exclude, or "
            f"raise max_bad from {max_bad:g}."
        )
    sources = tuple(name for name in signal.channels if name not in bad and name in known)
    if len(sources) < _FEWEST:
        raise DataError(
            f"Too few channels to interpolate {listing(targets)} from: it needs {_FEWEST} good "
            f"ones with known positions, and there are {len(sources)}. Name the channels as in the "
            "10-05 system, or leave the bad ones out with --exclude."
        )
    good, wanted = (tuple((name, known[name]) for name in names) for names in (sources, targets))
    nearest = np.degrees(np.arccos((points_of(wanted) @ points_of(good).T).max(axis=1).clip(-1, 1)))
    if far := listing(np.array(targets)[nearest > max_distance]):
        raise DataError(
            f"No good channel lies near {far}, so it cannot be estimated. Leave it out with "
            f"--exclude, or raise max_distance from {max_distance:g} to {np.ceil(nearest.max()):g}."
        )
    rows = [signal.channels.index(name) for name in sources]
    return np.asarray(potential_weights(good, wanted, smoothing) @ signal.data[:, rows])
