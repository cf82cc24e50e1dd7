"""The filter bank of the discrete wavelet transform, in polyphase form so that it vectorises."""

from functools import lru_cache
from typing import Literal

import numpy as np
import pywt

from eegloom.plugin import Array, Indices, kernel

_TAPS_A_PASS = 8
_PADDING: dict[str, Literal["symmetric", "reflect", "wrap", "edge"]] = {
    "symmetric": "symmetric",
    "reflect": "reflect",
    "periodic": "wrap",
    "periodization": "wrap",
    "constant": "edge",
}


def octaves(x: Array, wavelet: str, mode: str, level: int) -> list[Array]:
    """What `pywt.wavedec` gives: the last approximation, then the details from the coarsest."""
    low, high, _ = _filters(wavelet)
    before, after, counts = _extensions(x.shape[-1], wavelet, mode, level)
    approximation = np.empty((len(x), counts[-1]))
    ends = len(x) * counts.cumsum()
    details = np.empty(ends[-1])  # one block for each level
    _split(np.ascontiguousarray(x), before, after, counts, low, high, approximation, details)
    blocks = [block.reshape(len(x), -1) for block in np.split(details, ends[:-1])]
    return [approximation, *reversed(blocks)]


@lru_cache(maxsize=16)
def _filters(wavelet: str) -> tuple[Array, Array, int]:
    """The low-pass and high-pass taps, reversed and filled up with zeros, and their true number."""
    bank = pywt.Wavelet(wavelet)
    zeros = (0, -bank.dec_len % _TAPS_A_PASS)
    return np.pad(bank.dec_lo[::-1], zeros), np.pad(bank.dec_hi[::-1], zeros), bank.dec_len


@lru_cache(maxsize=128)
def _extensions(
    samples: int, wavelet: str, mode: str, level: int
) -> tuple[Indices, Indices, Indices]:
    """For each level: the samples repeated before a row and after it, and the outputs' length."""
    low, _, taps = _filters(wavelet)
    trail = taps + len(low)  # enough for every tap of the last output
    before, after, counts = [], [], []
    for _ in range(level):
        places = np.arange(samples)
        if mode == "periodization":
            if samples % 2:
                places = np.append(places, samples - 1)
            count, lead = len(places) // 2, taps // 2 - 1
        else:
            count, lead = (samples + taps - 1) // 2, taps - 2
        extended = np.pad(places, (lead, trail), _PADDING[mode])
        before.append(extended[:lead])
        after.append(extended[lead + samples :][:trail])
        counts.append(count)
        samples = count
    return np.array(before), np.array(after), np.array(counts)


@kernel
def _split(
    rows: Array,
    before: Indices,
    after: Indices,
    counts: Indices,
    low: Array,
    high: Array,
    approximations: Array,
    details: Array,
) -> None:
    """Take each row through all the levels while it is in the cache."""
    lead, trail = before.shape[1], after.shape[1]
    extended = np.zeros(lead + max(rows.shape[1], counts[0]) + trail + len(low))
    even, odd = np.empty(len(extended) // 2), np.empty(len(extended) // 2)
    inside = extended[lead:]
    for row in range(len(rows)):
        x, samples, block = rows[row], rows.shape[1], 0
        for i in range(samples):
            inside[i] = x[i]
        for level in range(len(counts)):
            count = counts[level]
            for i in range(lead):
                extended[i] = inside[before[level, i]]
            for i in range(trail):
                inside[samples + i] = inside[after[level, i]]
            for i in range(count + len(low) // 2):
                even[i], odd[i] = extended[2 * i], extended[2 * i + 1]
            _filter(even, odd, low, inside, count)
            _filter(even, odd, high, details[block + row * count :], count)
            samples, block = count, block + len(rows) * count
        for i in range(samples):
            approximations[row, i] = inside[i]


@kernel
def _filter(even: Array, odd: Array, taps: Array, result: Array, count: int) -> None:
    """Every other output of a filter, from the samples in even places and those in odd ones."""
    for first in range(0, len(taps), _TAPS_A_PASS):
        t0, t1, t2, t3 = taps[first], taps[first + 1], taps[first + 2], taps[first + 3]
        t4, t5, t6, t7 = taps[first + 4], taps[first + 5], taps[first + 6], taps[first + 7]
        a, b = even[first // 2 :], odd[first // 2 :]
        for i in range(count):
            total = t0 * a[i] + t2 * a[i + 1] + t4 * a[i + 2] + t6 * a[i + 3]
            total += t1 * b[i] + t3 * b[i + 1] + t5 * b[i + 2] + t7 * b[i + 3]
            if first > 0:
                total += result[i]
            result[i] = total
