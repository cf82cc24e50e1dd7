"""Measures the amplitude of EEG in a way that ignores drift, hum and a few bad channels."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from eegloom._data.provenance import Passband
from eegloom._data.signal import Signal
from eegloom._util.arrays import Array, Indices
from eegloom._util.numeric import is_flat

BRIEF = 10.0  # seconds: less than this may be all artifact
_BAND = (4.0, 30.0)  # Hz: above drift and blinks, and below the mains
_PIECE = 1.0  # seconds
_MOST_PIECES, _MOST_CHANNELS = 32, 8
_ROUNDING = 1e-12  # of the samples' size


class Sizes(NamedTuple):
    """The RMS amplitude of the median channel, in short pieces taken from across some epochs.

    Attributes:
        inside: Each piece's RMS from 4 to 30 Hz, or in the part of that which filters have left.
        outside: Each piece's RMS at frequencies far outside the passband.
        seconds: The length of all the epochs.
        dead: The channels that are flat in every epoch and not marked as bad. It is None if the
            epochs are too brief to tell.
    """

    inside: Array
    outside: Array
    seconds: float
    dead: frozenset[str] | None = None

    @classmethod
    def join(cls, parts: "list[Sizes]") -> "Sizes":
        """Combine the measurements of several parts."""
        inside, outside, seconds, dead = zip(*parts, strict=True)
        known = [channels for channels in dead if channels is not None]
        always_dead = frozenset.intersection(*known) if known else None
        return cls(np.concatenate(inside), np.concatenate(outside), sum(seconds), always_dead)


def measure_sizes(signal: Signal, passband: Passband, rows: Indices | None = None) -> Sizes:
    """Measure some epochs, by default all. Pieces that are flat or missing are left out."""
    epochs, channels, samples = signal.data.shape
    count = epochs if rows is None else len(rows)
    length = min(samples, max(round(_PIECE * signal.sfreq), 16))
    per_epoch = samples // length
    of_piece, of_channel, places = _choose_pieces(count, channels, per_epoch)
    whole = signal.data[..., : per_epoch * length].reshape(epochs, channels, per_epoch, length)
    pieces = whole[of_piece if rows is None else rows[of_piece], of_channel, places]

    taper, weights = _design_window(length, signal.sfreq, passband)
    with np.errstate(all="ignore"):
        smallest = _ROUNDING * np.abs(pieces[..., 0])
        pieces -= pieces.sum(axis=-1, keepdims=True) / length
        pieces *= taper
        spectra = np.fft.rfft(pieces).view(np.float64)  # real and imaginary parts in turn
        spectra *= spectra
        sizes = np.sqrt(spectra @ weights)

    # The typical channel is the median one of those that are alive, which sort after the others.
    inside = sizes[..., 0]
    is_alive = (inside > smallest) & (inside < np.inf)
    alive = is_alive.sum(axis=1)
    order = np.where(is_alive, inside, 0).argsort(axis=1)
    kept = alive.nonzero()[0]
    typical = sizes[kept, order[kept, -1 - alive[kept] // 2]]
    seconds = count * signal.duration
    dead = None if seconds < BRIEF else find_dead_channels(signal, rows)
    return Sizes(typical[:, 0], typical[:, 1], seconds, dead)


def find_dead_channels(signal: Signal, rows: Indices | None = None) -> frozenset[str]:
    """Return the channels that are flat in all of some epochs, and not marked as bad."""
    rows = np.arange(len(signal)) if rows is None else rows
    suspects = np.flatnonzero(is_flat(signal.data[rows[0]]))
    dead = [signal.channels[at] for at in suspects if is_flat(signal.data[rows, at]).all()]
    return frozenset(dead).difference(signal.bads)


@lru_cache(maxsize=64)
def _choose_pieces(epochs: int, channels: int, per_epoch: int) -> tuple[Indices, Indices, Indices]:
    """Return indices of the epoch, the channel and the place in the epoch of the pieces."""
    of_piece, places = np.divmod(_spread(epochs * per_epoch, _MOST_PIECES), per_epoch)
    return of_piece[:, None], _spread(channels, _MOST_CHANNELS), places[:, None]


@lru_cache(maxsize=16)
def _design_window(length: int, sfreq: float, passband: Passband) -> tuple[Array, Array]:
    """Return a piece's taper, and each frequency's weight in `inside` and in `outside`."""
    taper = np.hanning(length + 2)[1:-1]
    freqs = np.fft.rfftfreq(length, 1 / sfreq)
    is_inside = _between(freqs, *passband.narrowed(*_BAND))
    if np.count_nonzero(is_inside) < 3:
        is_inside = _between(freqs, *passband)
    is_outside = ~_between(freqs, passband.low / 2 - 1, 1.5 * passband.high + 2)
    weights = np.column_stack([is_inside, is_outside]) * 2 / (length * taper @ taper)
    return taper, weights.repeat(2, axis=0)  # for the real and the imaginary part


def _between(freqs: NDArray[np.floating], low: float, high: float) -> NDArray[np.bool_]:
    return np.asarray((freqs >= low) & (freqs <= high))


def _spread(count: int, most: int) -> Indices:
    return np.linspace(0, count - 1, min(count, most)).round().astype(np.intp)
