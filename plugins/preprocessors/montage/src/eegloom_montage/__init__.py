"""Electrode positions, and the steps that choose, combine and interpolate channels."""

from eegloom_montage._bipolar import bipolar
from eegloom_montage._interpolation import interpolate
from eegloom_montage._laplacian import laplacian
from eegloom_montage._positions import (
    directions,
    flat_positions,
    has_position,
    in_region,
    placed,
    positions,
)
from eegloom_montage._references import pick, reference
from eegloom_montage._regions import FeatureRegions, regions

__all__ = [
    "FeatureRegions",
    "bipolar",
    "directions",
    "flat_positions",
    "has_position",
    "in_region",
    "interpolate",
    "laplacian",
    "pick",
    "placed",
    "positions",
    "reference",
    "regions",
]
