"""Fractal dimensions, scaling exponents and measures of chaos."""

from eegloom_fractal._attractor import correlation_dimension, lyapunov
from eegloom_fractal._curves import box_counting, higuchi, katz, petrosian, sevcik
from eegloom_fractal._memory import dfa, hurst
from eegloom_series import TIE, Delay, deviations, in_samples

__all__ = [
    "TIE",
    "Delay",
    "box_counting",
    "correlation_dimension",
    "deviations",
    "dfa",
    "higuchi",
    "hurst",
    "in_samples",
    "katz",
    "lyapunov",
    "petrosian",
    "sevcik",
]
