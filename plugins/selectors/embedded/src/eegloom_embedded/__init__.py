"""Selectors that read their choice from a fitted model."""

from eegloom_embedded._importance import Importance
from eegloom_embedded._lasso import Lasso
from eegloom_embedded._stepwise import StepwiseLda

importance = Importance

__all__ = ["Importance", "Lasso", "StepwiseLda", "importance"]
