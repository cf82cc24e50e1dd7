"""Principal and independent components, and removal of artifacts by them."""

from eegloom_unmix._cleaning import IcaClean, PcaClean
from eegloom_unmix._components import Ica, SpatialPca

__all__ = ["Ica", "IcaClean", "PcaClean", "SpatialPca"]
