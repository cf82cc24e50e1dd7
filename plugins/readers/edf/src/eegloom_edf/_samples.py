"""Reads a span of some channels, and resamples the slower ones to the rate of the fastest."""

import math
from itertools import pairwise

import numpy as np

from eegloom.plugin import Array, resampled
from eegloom_edf._records import Channel, Records

_REACH = 16  # samples of a slower channel that resampling needs on each side


def read_span(records: Records, channels: list[Channel], start: int, stop: int) -> Array:
    """Return the samples from `start` up to `stop`, of shape (channels, samples)."""
    size = max(channel.size for channel in channels)
    first, last = start // size, math.ceil(stop / size)
    if first >= last:
        return np.empty((len(channels), 0))
    if all(channel.size == size for channel in channels):
        data = records.samples(channels, first, last)
    else:
        data = np.empty((len(channels), (last - first) * size))
        for row, channel in zip(data, channels, strict=True):
            row[:] = _read_resampled(records, channel, size, first, last)
    return data[:, start - first * size : stop - first * size]


def _read_resampled(records: Records, channel: Channel, size: int, first: int, last: int) -> Array:
    """Read a channel with `size` samples a record. Resampling does not cross a gap."""
    if channel.size == size:
        return np.asarray(records.samples([channel], first, last)[0])
    margin = math.ceil(_REACH / channel.size)
    edges = [0, *(round(onset / records.seconds) for onset, _ in records.gaps), len(records)]
    parts = []
    for begin, end in pairwise(edges):
        if begin < last and first < end:
            low, high = max(begin, first - margin), min(end, last + margin)
            stretch = _resample_to_length(
                records.samples([channel], low, high)[0], (high - low) * size
            )
            parts.append(stretch[max(first - low, 0) * size : (last - low) * size])
    return np.concatenate(parts)


def _resample_to_length(samples: Array, length: int) -> Array:
    if len(samples) < 2:
        return np.resize(samples, length)
    while length > 100 * len(samples):
        samples = resampled(samples, 1, 10)
    return np.resize(resampled(samples, len(samples), length), length)
