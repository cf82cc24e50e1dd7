"""The views that the presets for lasting states share: spectrum, complexity and covariance."""

from collections.abc import Sequence

import numpy as np

from eegloom.plugin import Signal
from eegloom_presets._parts import (
    Branch,
    bandpass,
    chain,
    downsample,
    list_bands,
    remove_hum,
    share_start,
)

ALPHA = (10.0,)  # Hz: kept even if an alias of a mains harmonic falls on it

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


def clean(signal: Signal) -> str:
    """Remove hum, resample for the measures that depend on the rate, and keep 0.5 to 45 Hz."""
    return chain(remove_hum(signal, 3, ALPHA), downsample(signal, _RATE), bandpass(signal, 0.5, 45))


def extract_features(
    signal: Signal, narrow: Sequence[float] = _NARROW, window: float = _WINDOW
) -> str:
    """Extract absolute power in narrow bands, relative power in broad ones, and complexity."""
    absolute = f"bandpower({list_bands(signal, narrow, window)}, window={window:g})"
    relative = f"bandpower({list_bands(signal, _BROAD, window)}, relative, window={window:g})"
    return f"{absolute} + {relative} + {_COMPLEXITY}"


def logistic(signal: Signal, trust: float, tails: str = "keep") -> str:
    """Classify the output of `extract_features` by logistic regression.

    C is `trust` divided by the number of features. By default their tails are kept, because
    `winsorise` has limited them already.
    """
    return f"logreg({trust / (_FEATURES_A_CHANNEL * len(signal.channels)):.2g}, tails={tails})"


def covariance_views(signal: Signal, c: float) -> Branch:
    """Classify the tangent space in two views: with delayed channels, and in three bands."""
    count = len(signal.channels)
    if count == 1:
        return ("",)
    order = np.clip(_MOST_ROWS // count, 2, 4) if count <= _MOST_ROWS else 1
    bank = f"filterbank({list_bands(signal, _COVARIANCE_BANDS)}, features=tangent(0.05))"
    return share_start(
        "repair",
        (f"tangent(order={order}, delay=0.016) | evidence(logreg({c:g}))", 1),
        (f"{bank} | evidence(logreg({c:g}))", 1),
    )
