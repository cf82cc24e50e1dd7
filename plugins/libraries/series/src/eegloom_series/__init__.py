"""What several measures of one series share: moments, delays and autoregression."""

from eegloom_series._autoregression import Method, fit_ar
from eegloom_series._embedding import TIE, Delay, decorrelation_lags, deviations, in_samples
from eegloom_series._statistics import Measure, Statistics

__all__ = [
    "TIE",
    "Delay",
    "Measure",
    "Method",
    "Statistics",
    "decorrelation_lags",
    "deviations",
    "fit_ar",
    "in_samples",
]
