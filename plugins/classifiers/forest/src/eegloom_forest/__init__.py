"""Ensembles of trees, which predict from plain arrays."""

from eegloom_forest._boosting import Boosting
from eegloom_forest._forest import Forest

__all__ = ["Boosting", "Forest"]
