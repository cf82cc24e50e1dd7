"""Unlike views of a lasting state: its spectrum, its complexity and its covariance."""

from collections.abc import Sequence

import numpy as np

from eegloom.plugin import Signal
from eegloom_presets._parts import Branch, after, band, bands_between, chain, dehummed, slowed

ALPHA = (10.0,)  # Hz: an alias of a harmonic of the mains matters less than this rhythm

_RATE = 128.0
_NARROW = (0.5, 2, 4, 6, 8, 10, 13, 16, 20, 25, 30, 45)
_BROAD = (0.5, 4, 8, 13, 20, 30, 45)
_COVARIANCE_BANDS = (1, 8, 14, 40)
_WINDOW = 2.0  # seconds
_COMPLEXITY = (
    "hjorth + higuchi + spectral_entropy + permutation_entropy"
    " + stats([skewness, kurtosis, line_length, zero_crossings])"
)
_FEATURES_A_CHANNEL = 28
_MOST_ROWS = 32  # of a covariance with delays, beyond the two copies that it must have


def cleaned(signal: Signal) -> str:
    """0.5 to 45 Hz, without hum, and at a rate that suits the measures that count samples."""
    return chain(dehummed(signal, 3, ALPHA), slowed(signal, _RATE), band(signal, 0.5, 45))


def features(signal: Signal, narrow: Sequence[float] = _NARROW, window: float = _WINDOW) -> str:
    """Each channel's power in narrow bands, its share in broad ones, and its complexity."""
    absolute = f"bandpower({bands_between(signal, narrow, window)}, window={window:g})"
    relative = f"bandpower({bands_between(signal, _BROAD, window)}, relative, window={window:g})"
    return f"{absolute} + {relative} + {_COMPLEXITY}"


def linear(signal: Signal, trust: float, tails: str = "keep") -> str:
    """Logistic regression on `features`, with a C of `trust` over their number.

    By default it does not tame them, as it follows `winsorise`.
    """
    return f"logreg({trust / (_FEATURES_A_CHANNEL * len(signal.channels)):.2g}, tails={tails})"


def covariances(signal: Signal, c: float) -> Branch:
    """The views of how the channels go together: with delays, and in three bands."""
    count = len(signal.channels)
    if count == 1:
        return ("",)
    order = np.clip(_MOST_ROWS // count, 2, 4) if count <= _MOST_ROWS else 1
    bank = f"filterbank({bands_between(signal, _COVARIANCE_BANDS)}, features=tangent(0.05))"
    return after(
        "repair",
        (f"tangent(order={order}, delay=0.016) | evidence(logreg({c:g}))", 1),
        (f"{bank} | evidence(logreg({c:g}))", 1),
    )
