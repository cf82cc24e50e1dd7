"""The helpers of `eegloom_sifting`, for plugins that import them from here."""

from eegloom_sifting import (
    MOST_SIFTINGS,
    NEGLIGIBLE,
    Modes,
    Siftings,
    add_spline,
    extrema,
    named,
    peel,
    rounding,
)

__all__ = [
    "MOST_SIFTINGS",
    "NEGLIGIBLE",
    "Modes",
    "Siftings",
    "add_spline",
    "extrema",
    "named",
    "peel",
    "rounding",
]
