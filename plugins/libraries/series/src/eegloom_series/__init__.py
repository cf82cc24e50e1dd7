"""Code that several measures of one series share: moments, delays and autoregression."""

from eegloom_series._autoregression import Method, fit_ar
from eegloom_series._embedding import TIE, Delay, decorrelation_lags, deviations, in_samples
from eegloom_series._rate import MODEL_RATE, at_model_rate
from eegloom_series._statistics import Measure, Statistics

__all__ = [
    "MODEL_RATE",
    "TIE",
    "Delay",
    "Measure",
    "Method",
    "Statistics",
    "at_model_rate",
    "decorrelation_lags",
    "deviations",
    "fit_ar",
    "in_samples",
]
