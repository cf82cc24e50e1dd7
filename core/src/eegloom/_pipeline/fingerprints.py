"""Hashes by which a model recognises its training samples, however they are named or cut.

A fingerprint is a hash of a short run of samples, from which the samples cannot be recovered. A
model keeps a few for each epoch. New epochs are hashed at every sample, so an overlap is found too.
"""

import numpy as np
from numpy.typing import NDArray

from eegloom._data.features import FeatureSet
from eegloom._data.validation import Data
from eegloom._util.arrays import Array, Labels
from eegloom._util.numeric import cached_blocks

Hashes = NDArray[np.uint64]

_RUN = 32  # differences between samples: so many that coarse samples do not agree by chance
_SHORTEST_RUN = 8
_PER_EPOCH = 9  # two are at its ends, so any overlap with an epoch of that length is found
_MIX = np.sqrt([2, 3, 5, 7])  # weights of channels, so that no reference cancels their sum
_ODD = np.uint64(0x9E3779B97F4A7C15)
_AT_ONCE = 1 << 20  # samples


def take_fingerprints(data: Data) -> Hashes:
    """Return the sorted fingerprints of training epochs, or of a table's rows."""
    if isinstance(data, FeatureSet):
        hashes = _hash_rows(data.values)
    elif run := _choose_run_length(data.shape[-1]):
        starts = np.linspace(0, data.shape[-1] - run - 1, _PER_EPOCH).astype(int)
        places = starts[:, None] + np.arange(run + 1)
        hashes = _hash_runs(_mix_channels(data.data, places), run)
    else:
        hashes = _hash_rows(data.data.reshape(len(data), -1))
    return np.unique(hashes[hashes != 0])


def find_fingerprints(known: Hashes, data: Data, samples: int) -> Labels:
    """Return a mask of the epochs that share samples with a model's training data.

    `known` is the model's `training_.fingerprints`, and `samples` the length of its epochs.
    """
    if isinstance(data, FeatureSet):
        return _is_among(_hash_rows(data.values), known)
    if not (run := _choose_run_length(samples)):
        return _is_among(_hash_rows(data.data.reshape(len(data), -1)), known)
    found, size = np.zeros(len(data), dtype=bool), max(_AT_ONCE // data.shape[-1], 1)
    if data.shape[-1] > run:
        for first in range(0, len(data), size):
            hashes = _hash_runs(_mix_channels(data.data[first : first + size], slice(None)), run)
            found[first : first + size] = _is_among(hashes, known).any(axis=-1)
    return found


def _choose_run_length(samples: int) -> int:
    """Return a power of two, or 0 if epochs of this length are hashed whole."""
    if samples <= _SHORTEST_RUN:
        return 0
    return min(_RUN, 1 << ((samples - 1).bit_length() - 1))


def _mix_channels(data: Array, places: slice | Labels) -> Array:
    """Add up a few channels, term by term so that the rounding is the same everywhere."""
    channels = np.unique(np.linspace(0, data.shape[1] - 1, len(_MIX)).astype(int))
    terms = (weight * data[:, row][:, places] for weight, row in zip(_MIX, channels, strict=False))
    return np.asarray(sum(terms))


def _hash_runs(series: Array, run: int) -> Hashes:
    """Hash each run along the last axis. One so plain that it could recur by chance gives 0."""
    hashes = _as_bits(np.diff(series))  # differences survive the removal of a baseline
    changes = (np.diff(hashes, prepend=hashes[..., :1]) != 0).astype(np.uint8)
    changes_at_start, length = changes, 1
    while length < run:
        hashes = _scramble(hashes[..., :-length]) + hashes[..., length:]
        changes = changes[..., :-length] + changes[..., length:]
        length *= 2
    changes = changes - changes_at_start[..., : changes.shape[-1]]  # that one looks before the run
    return np.asarray(hashes * (changes >= 0.75 * run))


def _hash_rows(rows: Array) -> Hashes:
    """Hash each row. One of a few round numbers, which could recur by chance, gives 0."""
    factors = _scramble(_scramble(np.arange(1, rows.shape[1] + 1, dtype=np.uint64))) | 1
    hashes = np.empty(len(rows), dtype=np.uint64)
    for block in cached_blocks(*rows.shape):
        hashes[block] = np.einsum("rc,c->r", _as_bits(rows[block]), factors)
    # The first few columns settle it for nearly every row.
    doubtful = np.flatnonzero(_is_plain(rows[:, : 2 * _SHORTEST_RUN]))
    hashes[doubtful[_is_plain(rows[doubtful])]] = 0
    return hashes


def _is_plain(rows: Array) -> Labels:
    with np.errstate(over="ignore"):
        is_round = (rows == rows.round(4)).all(axis=1)
    return np.asarray(is_round & (np.count_nonzero(np.diff(np.sort(rows)), axis=1) < _SHORTEST_RUN))


def _as_bits(values: Array) -> Hashes:
    """Return the bits in single precision, which hides a filter's rounding in other blocks."""
    with np.errstate(over="ignore"):
        return values.astype(np.float32).view(np.uint32).astype(np.uint64)


def _scramble(hashes: Hashes) -> Hashes:
    product = hashes * _ODD
    return np.asarray(product ^ (product >> np.uint64(29)))


def _is_among(hashes: Hashes, known: Hashes) -> Labels:
    if not len(known):
        return np.zeros(hashes.shape, dtype=bool)
    return np.asarray(known.take(known.searchsorted(hashes), mode="clip") == hashes)
