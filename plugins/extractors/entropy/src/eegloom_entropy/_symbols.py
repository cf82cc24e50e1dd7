"""Complexity measures of a signal that is converted to a sequence of symbols."""

import math
from typing import Annotated

import numpy as np
from numpy.typing import NDArray

from eegloom.plugin import Array, Range, extractor, kernel, require_samples
from eegloom_series import TIE, Delay, deviations, in_samples

_TALLIES = 4


@extractor(scale_free=True, offset_free=True)
def permutation_entropy(
    x: Array,
    sfreq: float,
    order: Annotated[int, Range(2, 8)] = 3,
    delay: Delay = None,
    normalise: bool = False,
) -> Array:
    """Permutation entropy: the Shannon entropy, in bits, of the signal's ordinal patterns.

    A pattern is the rank order of `order` samples. In a tie, the earlier sample ranks lower. An
    epoch should have several times more samples than the `order`! possible patterns. A flat channel
    gives 0.

    With the default `delay` of one sample, the result depends on the sampling rate.

    Needs 2 samples beyond a span of (`order` − 1) × `delay`. Cost: linear.

    Args:
        order: The number of samples in a pattern.
        delay: Seconds between them, rounded to samples. By default one sample.
        normalise: Divide by log₂ `order`!, to lie between 0 and 1.

    Source: Bandt and Pompe 2002.
    """
    lag, patterns = in_samples(delay, sfreq), math.factorial(order)
    require_samples(x, (order - 1) * lag + 2)
    bits = _pattern_entropies(x, order, lag, patterns, TIE * deviations(x))
    return bits / math.log2(patterns) if normalise else bits


@extractor(min_samples=2, scale_free=True, offset_free=True)
def lempel_ziv(x: Array, normalise: bool = False) -> Array:
    """Lempel-Ziv complexity: the number of new phrases in the signal, read as ones and zeros.

    A sample is 1 if it is above the median. Read from the start, a phrase ends as soon as it is
    not a copy of something that began earlier. A flat channel has 2 phrases.

    Each sample is a symbol, so the result depends on the sampling rate.

    Needs 2 samples. Cost: linear, after a sort for the median.

    Args:
        normalise: Divide by N / log₂ N, so that white noise gives about 1 at any length.

    Source: Lempel and Ziv 1976; Kaspar and Schuster 1987.
    """
    n = x.shape[-1]
    thresholds = np.sort(x)[:, (n - 1) // 2] + TIE * deviations(x)
    phrases = _count_phrases((x > thresholds[:, None]).view(np.uint8))
    return phrases * math.log2(n) / n if normalise else phrases


@kernel
def _pattern_entropies(rows: Array, order: int, lag: int, patterns: int, ties: Array) -> Array:
    """Count patterns by their Lehmer codes: for each sample, how many later ones are lower."""
    count = rows.shape[1] - (order - 1) * lag
    entropies = np.zeros(len(rows))
    # Neighbours often share a pattern. Separate tallies keep their increments independent.
    codes, tallies = np.empty(count, np.uint64), np.zeros((_TALLIES, patterns), np.int64)
    for row in range(len(rows)):
        codes[:] = 0
        tie, weight = ties[row], patterns
        for first in range(order - 1):
            weight //= order - first
            for second in range(first + 1, order):
                earlier, later = rows[row, first * lag :], rows[row, second * lag :]
                for i in range(count):
                    codes[i] += np.uint64(weight if earlier[i] - later[i] > tie else 0)
        for i in range(np.uint64(count)):
            tallies[i % np.uint64(_TALLIES), codes[i]] += 1
        for code in range(patterns):
            found = 0
            for tally in range(_TALLIES):
                found += tallies[tally, code]
                tallies[tally, code] = 0
            if found:
                entropies[row] += found / count * np.log2(count / found)
    return entropies


@kernel
def _count_phrases(rows: NDArray[np.uint8]) -> Array:
    """Count phrases in linear time, by growing each row's suffix automaton (Blumer et al. 1985).

    A state's link leads to its longest suffix that also ends elsewhere. After each symbol, that
    of the newest state says how far back the text is a copy.
    """
    n = rows.shape[1]
    phrases = np.zeros(len(rows))
    moves = np.empty((2 * n + 1, 2), np.int32)  # 0 for none: no move leads back to the root
    links, lengths = np.empty(2 * n + 1, np.int32), np.empty(2 * n + 1, np.int32)
    for row in range(len(rows)):
        moves[:] = 0
        links[0], lengths[0] = -1, 0
        newest = states = start = 0
        for i in range(n):
            symbol, state = rows[row, i], newest
            newest = states = states + 1
            links[newest], lengths[newest] = 0, i + 1
            while state >= 0 and not moves[state, symbol]:
                moves[state, symbol] = newest
                state = links[state]
            if state >= 0:
                links[newest] = target = moves[state, symbol]
                if lengths[target] > lengths[state] + 1:
                    states += 1
                    moves[states, 0], moves[states, 1] = moves[target, 0], moves[target, 1]
                    links[states], lengths[states] = links[target], lengths[state] + 1
                    links[target] = links[newest] = states
                    while state >= 0 and moves[state, symbol] == target:
                        moves[state, symbol] = states
                        state = links[state]
            if i - start >= lengths[links[newest]] or i == n - 1:
                phrases[row] += 1
                start = i + 1
    return phrases
