"""Coupling between channels."""

from eegloom_connectivity._autoregressive import Dtf, Mvaar, Mvar, Pdc
from eegloom_connectivity._envelope import EnvelopeCorrelation
from eegloom_connectivity._interdependence import Interdependence
from eegloom_connectivity._linear import Coherence, Correlation
from eegloom_connectivity._phase import Pli, Plv

__all__ = [
    "Coherence",
    "Correlation",
    "Dtf",
    "EnvelopeCorrelation",
    "Interdependence",
    "Mvaar",
    "Mvar",
    "Pdc",
    "Pli",
    "Plv",
]
