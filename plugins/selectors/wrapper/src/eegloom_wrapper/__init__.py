"""Selectors that score subsets with a classifier."""

from eegloom_subsets import Mask, Search, Space, SubsetScorer, Wrapper
from eegloom_wrapper._recursive import Rfe
from eegloom_wrapper._sequential import Sfs

__all__ = ["Mask", "Rfe", "Search", "Sfs", "Space", "SubsetScorer", "Wrapper"]
