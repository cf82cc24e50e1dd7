"""The range of each channel in each second, which is fast to compute even for a whole night."""

from typing import NamedTuple

import numpy as np

from eegloom.plugin import Array, Signal
from eegloom_quality._spans import Mask, runs_of
from eegloom_quality._verdicts import find_silence

_FEWEST_SAMPLES = 8  # in a "second", at a very low rate
_MOST_SAMPLES = 200_000  # of a channel, for its median and spread
_SHORTEST_DROPOUT = 2.0  # seconds. Less may be the padding of a file's last block.
_SD_PER_MAD = 1.4826


class Seconds(NamedTuple):
    """Measures of each second of a recording, or of its concatenated epochs.

    Attributes:
        starts: The start of each second, not counting gaps. The last second includes the remainder.
        stops: The end of each second.
        lows: The lowest sample, of shape (seconds, channels). NaN if there is none.
        highs: The highest sample.
        missing: Whether any sample is NaN or infinite.
        held: Whether three samples in a row lie at the channel's lowest or highest value.
        dropout: Whether all channels are flat, as when an amplifier stops.
        middles: Each channel's median.
        spreads: Each channel's robust standard deviation, ignoring constant stretches.
    """

    starts: Array
    stops: Array
    lows: Array
    highs: Array
    missing: Mask
    held: Mask
    dropout: Mask
    middles: Array
    spreads: Array

    @property
    def ranges(self) -> Array:
        """From the lowest to the highest sample."""
        return self.highs - self.lows


def measure_seconds(signal: Signal) -> Seconds:
    """Measure each second of each channel, using every sample."""
    total = len(signal) * signal.shape[-1]
    length = max(_FEWEST_SAMPLES, round(signal.sfreq))
    firsts = np.arange(max(1, total // length)) * length
    shape = (len(firsts), len(signal.channels))
    lows, highs = np.empty(shape), np.empty(shape)
    missing, held = np.zeros(shape, bool), np.zeros(shape, bool)
    for channel in range(shape[1]):
        samples = signal.data[:, channel].ravel()
        is_known = np.isfinite(samples)
        if not is_known.all():
            missing[:, channel] = ~np.logical_and.reduceat(is_known, firsts)
            samples = np.where(is_known, samples, np.nan)
        lows[:, channel] = np.fmin.reduceat(samples, firsts)
        highs[:, channel] = np.fmax.reduceat(samples, firsts)

        lowest, highest = np.fmin.reduce(lows[:, channel]), np.fmax.reduce(highs[:, channel])
        for limit in (lowest, highest):
            at_limit = np.flatnonzero(samples == limit)
            thirds = at_limit[2:][at_limit[2:] - at_limit[:-2] == 2]
            held[np.minimum(thirds // length, len(firsts) - 1), channel] = True

    starts, stops = firsts / signal.sfreq, np.append(firsts[1:], total) / signal.sfreq
    dropout = _find_dropout(signal, highs - lows, starts, stops)
    is_running = np.repeat(~dropout, np.diff(firsts, append=total))
    middles, spreads = np.transpose(
        [_middle_and_spread(row.ravel()[is_running]) for row in signal.data.swapaxes(0, 1)]
    )
    return Seconds(starts, stops, lows, highs, missing, held, dropout, middles, spreads)


def _find_dropout(signal: Signal, ranges: Array, starts: Array, stops: Array) -> Mask:
    silent = find_silence(np.nan_to_num(ranges), signal.unit is not None)
    silent &= ~np.isnan(ranges).all(axis=1)  # those are reported as missing
    shortest = min(_SHORTEST_DROPOUT, stops[-1] / 4)
    for first, after in runs_of(silent):
        if stops[after - 1] - starts[first] < 0.99 * shortest:
            silent[first:after] = False
    return silent


def _middle_and_spread(samples: Array) -> tuple[float, float]:
    # Ignore constant stretches. They would shrink the spread, and normal EEG would count as spikes.
    known = samples[np.isfinite(samples)]
    moving = known[1:][known[1:] != known[:-1]]
    moving = moving[:: len(moving) // _MOST_SAMPLES + 1]
    if not moving.size:
        return 0.0, 0.0
    middle = float(np.median(moving))
    return middle, _SD_PER_MAD * float(np.median(np.abs(moving - middle)))
