"""How large EEG is, measured so that drift, hum and a few bad channels do not count."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eegloom._data.provenance import Passband
from eegloom._data.signal import Signal
from eegloom._util.arrays import Array, Indices

_BAND = (4.0, 30.0)  # Hz: above drift and blinks, and below the mains
_PIECE = 1.0  # seconds
_MOST_PIECES, _MOST_CHANNELS = 32, 8
_ROUNDING = 1e-12  # of the samples' size


class Sizes(NamedTuple):
    """The RMS of the typical channel, in pieces that are spread over some epochs.

    Attributes:
        inside: That of each piece from 4 to 30 Hz, or in the part of this that filters have left.
        outside: That of each piece at frequencies far outside the passband.
        seconds: The length of all the epochs.
    """

    inside: Array
    outside: Array
    seconds: float

    @classmethod
    def join(cls, parts: "list[Sizes]") -> "Sizes":
        """Several as one."""
        inside, outside, seconds = zip(*parts, strict=True)
        return cls(np.concatenate(inside), np.concatenate(outside), sum(seconds))


def measure_sizes(signal: Signal, passband: Passband, rows: Indices | None = None) -> Sizes:
    """The sizes of some epochs, by default all. Pieces that are flat or missing are left out."""
    rows = np.arange(len(signal)) if rows is None else rows
    length = min(signal.shape[-1], max(round(_PIECE * signal.sfreq), 16))
    per_epoch = signal.shape[-1] // length
    epochs, turns = np.divmod(_spread(len(rows) * per_epoch, _MOST_PIECES), per_epoch)
    channels = _spread(len(signal.channels), _MOST_CHANNELS)
    whole = signal.data[..., : per_epoch * length].reshape(*signal.shape[:2], per_epoch, length)
    pieces = whole[rows[epochs, None], channels, turns[:, None]]

    taper = np.hanning(length + 2)[1:-1]
    with np.errstate(all="ignore"):
        spectra = np.fft.rfft((pieces - pieces.mean(axis=-1, keepdims=True)) * taper)
        power = np.abs(spectra) ** 2 * 2 / (length * taper @ taper)
    freqs = np.fft.rfftfreq(length, 1 / signal.sfreq)
    is_inside = _between(freqs, *passband.narrowed(*_BAND))
    if np.count_nonzero(is_inside) < 3:
        is_inside = _between(freqs, *passband)
    is_outside = ~_between(freqs, passband.low / 2 - 1, 1.5 * passband.high + 2)
    inside, outside = (np.sqrt(power[..., kept].sum(axis=-1)) for kept in (is_inside, is_outside))

    # The typical channel is the middle one of those that are alive, which sort after the others.
    is_alive = np.isfinite(inside) & (inside > _ROUNDING * np.abs(pieces[..., 0]))
    alive = np.count_nonzero(is_alive, axis=1)
    order = np.argsort(np.where(is_alive, inside, 0), axis=1)
    kept = np.flatnonzero(alive)
    typical = order[kept, len(channels) - 1 - alive[kept] // 2]
    return Sizes(inside[kept, typical], outside[kept, typical], len(rows) * signal.duration)


def _between(freqs: NDArray[np.floating], low: float, high: float) -> NDArray[np.bool_]:
    return np.asarray((freqs >= low) & (freqs <= high))


def _spread(count: int, most: int) -> Indices:
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.intp)
