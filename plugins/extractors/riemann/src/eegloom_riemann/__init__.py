"""Methods that treat each epoch's covariance as a point on a curved space."""

from eegloom_riemann._classifiers import Fgmdm, Mdm
from eegloom_riemann._evoked import ErpCovariance, Xdawn
from eegloom_riemann._features import Covariance, Tangent
from eegloom_riemann._recenter import Align, Recenter
from eegloom_riemann._transfer import Transfer

__all__ = [
    "Align",
    "Covariance",
    "ErpCovariance",
    "Fgmdm",
    "Mdm",
    "Recenter",
    "Tangent",
    "Transfer",
    "Xdawn",
]
