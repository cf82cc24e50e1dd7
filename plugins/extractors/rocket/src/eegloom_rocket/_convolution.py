"""MiniRocket's convolutions, in single precision."""

from itertools import combinations
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from eegloom.plugin import Array, Indices, kernel

Singles: TypeAlias = NDArray[np.float32]

TAPS = 9
# Each kernel weighs three of its taps by 2, and the other six by -1.
HEAVY_TAPS = np.array(list(combinations(range(TAPS), 3)))
N_KERNELS = len(HEAVY_TAPS)


@kernel
def convolve(
    epoch: Singles, channels: Indices, heavy: Indices, dilation: int, padded: Singles, out: Singles
) -> None:
    """Fill `out` with one kernel's response to the sum of some channels; -1 ends their list.

    `padded` is a work buffer, three epochs long, whose first and last thirds are zero.
    """
    # Unsigned indices spare the test for negative ones, which would stop the loops vectorising.
    length, gap = np.uintp(epoch.shape[1]), np.uintp(dilation)
    channel = np.uintp(channels[0])
    for t in range(length):
        padded[length + t] = epoch[channel, t]
    for place in range(1, len(channels)):
        if channels[place] < 0:
            break
        channel = np.uintp(channels[place])
        for t in range(length):
            padded[length + t] += epoch[channel, t]

    start = length - np.uintp(TAPS // 2) * gap
    first = start + np.uintp(heavy[0]) * gap
    second = start + np.uintp(heavy[1]) * gap
    third = start + np.uintp(heavy[2]) * gap
    for t in range(length):
        response = np.float32(3) * (padded[first + t] + padded[second + t] + padded[third + t])
        for tap in range(TAPS):
            response -= padded[start + np.uintp(tap) * gap + t]
        out[t] = response


@kernel
def positive_shares(
    epochs: Singles,
    dilations: Indices,
    counts: Indices,
    channels: Indices,
    biases: Singles,
    heavy_taps: Indices,
) -> Array:
    """Return the fraction of each response that exceeds each bias: shape (epochs, biases).

    `counts` is the number of biases that each kernel has at each dilation, and `channels` has the
    shape (dilations, kernels, most channels).
    """
    length = epochs.shape[2]
    shares = np.empty((len(epochs), len(biases)))
    padded, response = np.zeros(3 * length, np.float32), np.empty(length, np.float32)
    for row in range(len(epochs)):
        column = 0
        for level in range(len(dilations)):
            dilation = dilations[level]
            for number in range(len(heavy_taps)):
                chosen = channels[level, number]
                convolve(epochs[row], chosen, heavy_taps[number], dilation, padded, response)
                # Every other kernel leaves out the ends, where it reached into the padding.
                margin = 4 * dilation if (level + number) % 2 else 0
                counted = response[margin : length - margin]
                for _ in range(counts[level]):
                    shares[row, column] = _count_above(counted, biases[column]) / len(counted)
                    column += 1
    return shares


@kernel
def _count_above(values: Singles, bias: np.float32) -> np.int32:
    count = np.int32(0)  # as wide as the samples, so that both fill a vector alike
    for t in range(len(values)):
        count = np.int32(count + np.int32(values[t] > bias))
    return count
