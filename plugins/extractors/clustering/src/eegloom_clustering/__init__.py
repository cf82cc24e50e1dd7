"""Clusters that are found without labels."""

from eegloom_clustering._kmeans import Kmeans
from eegloom_clustering._microstates import Microstates

__all__ = ["Kmeans", "Microstates"]
