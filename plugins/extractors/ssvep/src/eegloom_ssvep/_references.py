"""Sines and cosines at the frequencies of the stimuli."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Annotated, TypeAlias

import numpy as np
from scipy.linalg import orth

from eegloom.plugin import (
    Array,
    Band,
    Positive,
    Range,
    Signal,
    SpecError,
    centred,
    listing,
    require_samples,
    safe_divide,
)

Freqs: TypeAlias = Positive | Sequence[Positive]
Harmonics: TypeAlias = Annotated[int, Range(1, 20)]

RANK_TOLERANCE = 1e-10  # of the largest variance


def resolve_stimuli(freqs: Freqs, harmonics: int, signal: Signal) -> dict[Band, tuple[float, ...]]:
    """Map each stimulus, as a band of zero width, to its harmonics below half the rate."""
    given, nyquist = [float(f) for f in np.atleast_1d(freqs)], signal.sfreq / 2
    if max(given) >= nyquist:
        raise SpecError(f"{max(given):g} Hz must be below {nyquist:g} Hz, half the rate.")
    if len({f"{f:g}" for f in given}) < len(given):
        raise SpecError(f"A frequency is given twice in {listing(f'{f:g}' for f in given)}.")
    require_samples(signal.data, max(2 * harmonics + 2, int(signal.sfreq / min(given))))
    multiples = range(1, harmonics + 1)
    return {
        Band(f"{f:g}Hz", f, f): tuple(n * f for n in multiples if n * f < nyquist) for f in given
    }


def by_harmonic(tones: tuple[float, ...]) -> dict[str, tuple[float, ...]]:
    """Return all the tones under an empty name and, if there are several, each as h1, h2..."""
    alone = {f"h{n}": (tone,) for n, tone in enumerate(tones, start=1)}
    return {"": tones, **(alone if len(tones) > 1 else {})}


@lru_cache(maxsize=256)
def sinusoids(tones: tuple[float, ...], sfreq: float, samples: int) -> Array:
    """Return orthonormal, zero-mean columns that span the tones at every phase."""
    phases = 2 * np.pi * np.outer(tones, np.arange(samples) / sfreq)
    return np.asarray(orth(centred(np.vstack([np.sin(phases), np.cos(phases)])).T))


def unit_length(x: Array) -> Array:
    """Scale each series to a norm of 1. A series of zeros is unchanged."""
    return safe_divide(x, np.linalg.norm(x, axis=-1, keepdims=True))
