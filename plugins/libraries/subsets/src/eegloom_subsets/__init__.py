"""What selectors that search for a subset share."""

from eegloom_subsets._scorer import Mask, SubsetScorer
from eegloom_subsets._search import Search, Space, Wrapper

__all__ = ["Mask", "Search", "Space", "SubsetScorer", "Wrapper"]
