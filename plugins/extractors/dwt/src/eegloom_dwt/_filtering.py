"""The filter bank of the discrete wavelet transform, in polyphase form so that it vectorises."""

from functools import lru_cache
from itertools import accumulate, pairwise
from typing import Literal

import numpy as np
import pywt

from eegloom.plugin import Array, Indices, kernel

_TAPS_A_PASS = 8
_VECTOR = 16  # outputs are computed in multiples of this, since a remainder would not vectorise
_PADDING: dict[str, Literal["symmetric", "reflect", "wrap", "edge"]] = {
    "symmetric": "symmetric",
    "reflect": "reflect",
    "periodic": "wrap",
    "periodization": "wrap",
    "constant": "edge",
}


def octaves(x: Array, wavelet: str, mode: str, level: int) -> list[Array]:
    """Return the last approximation, then the details from the coarsest, as `pywt.wavedec`."""
    low, high, _ = _filters(wavelet)
    before, after, counts = _extensions(x.shape[-1], wavelet, mode, level)
    approximation = np.empty((len(x), counts[-1]))
    # The details of each level have a block, with room for a vector to overrun it.
    starts = list(accumulate((len(x) * count + _VECTOR for count in counts.tolist()), initial=0))
    details, rows = np.empty(starts[-1]), np.ascontiguousarray(x)
    _split(rows, before, after, counts, np.array(starts), low, high, approximation, details)
    blocks = [details[a : b - _VECTOR].reshape(len(x), -1) for a, b in pairwise(starts)]
    return [approximation, *reversed(blocks)]


@lru_cache(maxsize=16)
def _filters(wavelet: str) -> tuple[Array, Array, int]:
    """Return the low-pass and high-pass taps, reversed and zero-padded, and their true number."""
    bank = pywt.Wavelet(wavelet)
    zeros = (0, -bank.dec_len % _TAPS_A_PASS)
    return np.pad(bank.dec_lo[::-1], zeros), np.pad(bank.dec_hi[::-1], zeros), bank.dec_len


@lru_cache(maxsize=128)
def _extensions(
    samples: int, wavelet: str, mode: str, level: int
) -> tuple[Indices, Indices, Indices]:
    """Return, for each level, the indices that pad each end of a row and the output length."""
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
    starts: Indices,
    low: Array,
    high: Array,
    approximations: Array,
    details: Array,
) -> None:
    """Take each row through all the levels while it is in the cache."""
    lead, trail = before.shape[1], after.shape[1]
    extended = np.zeros(lead + max(rows.shape[1], counts[0]) + trail + len(low) + 4 * _VECTOR)
    even, odd = np.zeros(len(extended) // 2), np.zeros(len(extended) // 2)
    inside = extended[lead:]
    for row in range(len(rows)):
        x, samples = rows[row], rows.shape[1]
        for i in range(samples):
            inside[i] = x[i]
        for level in range(len(counts)):
            count, beyond = counts[level], inside[samples:]
            for i in range(lead):
                extended[i] = inside[np.uint64(before[level, i])]
            for i in range(trail):
                beyond[i] = inside[np.uint64(after[level, i])]
            for i in range(_round_up(count + len(low) // 2)):
                even[i], odd[i] = extended[2 * i], extended[2 * i + 1]
            detail = details[starts[level] + row * count :]
            for first in range(0, len(low), _TAPS_A_PASS):
                lows, highs, skip = _taps(low, first), _taps(high, first), np.uint64(first // 2)
                for i in range(np.uint64(_round_up(count))):
                    smooth = _filter_at(even, odd, skip + i, lows)
                    rough = _filter_at(even, odd, skip + i, highs)
                    if first > 0:
                        smooth += inside[i]
                        rough += detail[i]
                    inside[i], detail[i] = smooth, rough
            samples = count
        for i in range(samples):
            approximations[row, i] = inside[i]


@kernel
def _round_up(count: int) -> int:
    return (count + _VECTOR - 1) // _VECTOR * _VECTOR


@kernel
def _taps(taps: Array, first: int) -> tuple[float, ...]:
    """Return the taps of one pass, as plain numbers that can stay in registers."""
    t = taps[first:]
    return t[0], t[1], t[2], t[3], t[4], t[5], t[6], t[7]


@kernel
def _filter_at(even: Array, odd: Array, i: np.uint64, t: tuple[float, ...]) -> float:
    """Compute one output of a filter from the even and the odd samples."""
    j, k, m = i + np.uint64(1), i + np.uint64(2), i + np.uint64(3)
    of_even = t[0] * even[i] + t[2] * even[j] + t[4] * even[k] + t[6] * even[m]
    return float(of_even + t[1] * odd[i] + t[3] * odd[j] + t[5] * odd[k] + t[7] * odd[m])
