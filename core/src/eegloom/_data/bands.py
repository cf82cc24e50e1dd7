"""The `bands` parameter, which means the same in every step that has one."""

from collections.abc import Mapping, Sequence
from typing import Annotated, NamedTuple, TypeAlias

from eegloom._util.errors import SpecError, did_you_mean, listing

Edges: TypeAlias = tuple[float, float]
Bands: TypeAlias = Annotated[
    Sequence[str | Edges] | Mapping[str, Edges] | None,
    "a list of band names or [low, high] pairs of hertz, or a dict of named pairs",
]

_DEFAULT = {
    "delta": (1.0, 4.0),
    "theta": (4.0, 8.0),
    "alpha": (8.0, 13.0),
    "beta": (13.0, 30.0),
    "gamma": (30.0, 45.0),
}
_NAMED = _DEFAULT | {"mu": (8.0, 13.0), "low_beta": (13.0, 20.0), "high_beta": (20.0, 30.0)}


class Band(NamedTuple):
    """A named range of frequencies, from `low` up to but not including `high`."""

    name: str
    low: float
    high: float


def resolve_bands(
    bands: Bands, sfreq: float, resolution: float = 0.0, default: Bands = None
) -> list[Band]:
    """Return the bands that a step should use.

    The default bands are delta to gamma, unless the step has its own. They adapt to the data: they
    are cut at half the sampling rate, and dropped if narrower than `resolution` hertz. A band that
    the user named is refused in those cases.
    """
    nyquist = sfreq / 2
    if bands is None:
        cut = (b._replace(high=min(b.high, nyquist)) for b in _as_bands(default or _DEFAULT))
        if fitting := [band for band in cut if _fits(band, resolution)]:
            return fitting
        raise SpecError(
            f"No default band fits data at {sfreq:g} Hz with a resolution of {resolution:g} Hz. "
            "Use longer epochs, or give bands."
        )
    chosen = _as_bands(bands)
    for band in chosen:
        subject = f"The band {band.name} ({band.low:g} to {band.high:g} Hz)"
        if not 0 <= band.low < band.high:
            raise SpecError(f"{subject} must be [low, high] with 0 <= low < high.")
        if band.high > nyquist:
            raise SpecError(
                f"{subject} reaches above {nyquist:g} Hz, half the sampling rate. Lower it."
            )
        if not _fits(band, resolution):
            raise SpecError(
                f"{subject} is narrower than the resolution of {resolution:g} Hz. "
                "Widen it, or use longer epochs or windows."
            )
    if len({band.name for band in chosen}) < len(chosen):
        raise SpecError(f"A band is given twice in {listing(band.name for band in chosen)}.")
    return chosen


def _fits(band: Band, resolution: float) -> bool:
    return band.high > band.low and band.high - band.low >= resolution * (1 - 1e-9)


def _as_bands(bands: Sequence[str | Edges] | Mapping[str, Edges]) -> list[Band]:
    if isinstance(bands, Mapping):
        return [Band(name, float(low), float(high)) for name, (low, high) in bands.items()]
    return [_as_band(band) for band in bands]


def _as_band(band: str | Edges) -> Band:
    if not isinstance(band, str):
        return Band(f"{band[0]:g}-{band[1]:g}Hz", float(band[0]), float(band[1]))
    if band not in _NAMED:
        raise SpecError(
            f"There is no band named {band!r}.{did_you_mean(band, _NAMED)} "
            f"Use {listing(_NAMED)}, or a [low, high] pair of hertz."
        )
    return Band(band, *_NAMED[band])
