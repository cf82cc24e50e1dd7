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


def stimuli(freqs: Freqs, harmonics: int, signal: Signal) -> dict[Band, tuple[float, ...]]:
    """Each stimulus as a band of no width, with those of its harmonics that the rate can hold."""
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
    """The tones together, under no name, and if there are several each alone, as h1, h2..."""
    alone = {f"h{n}": (tone,) for n, tone in enumerate(tones, start=1)}
    return {"": tones, **(alone if len(tones) > 1 else {})}


@lru_cache(maxsize=256)
def sinusoids(tones: tuple[float, ...], sfreq: float, samples: int) -> Array:
    """Orthonormal columns, of mean 0, that span some tones at every phase."""
    phases = 2 * np.pi * np.outer(tones, np.arange(samples) / sfreq)
    return np.asarray(orth(centred(np.vstack([np.sin(phases), np.cos(phases)])).T))


def unit(x: Array) -> Array:
    """Each series scaled to a length of 1. One of zeros stays so."""
    return safe_divide(x, np.linalg.norm(x, axis=-1, keepdims=True))
