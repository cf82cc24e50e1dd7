"""Autoregressive models."""

from eegloom_ar._adaptive import aar
from eegloom_ar._coefficients import Ar
from eegloom_ar._spectrum import ArSpectrum
from eegloom_series import fit_ar

__all__ = ["Ar", "ArSpectrum", "aar", "fit_ar"]
