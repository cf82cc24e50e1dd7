"""Steps that use an epoch's neighbours in time: context, scaling and smoothing."""

from eegloom_sequence._context import Context
from eegloom_sequence._live import live
from eegloom_sequence._scaling import ScaleWithin
from eegloom_sequence._smooth import Smooth

__all__ = ["Context", "ScaleWithin", "Smooth", "live"]
