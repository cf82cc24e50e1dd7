"""Autoregressive models."""

from eegloom_ar._adaptive import aar
from eegloom_ar._coefficients import Ar
from eegloom_ar._spectrum import ArSpectrum

__all__ = ["Ar", "ArSpectrum", "aar"]
