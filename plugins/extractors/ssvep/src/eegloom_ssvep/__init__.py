"""Detectors of the steady-state response to a flickering stimulus."""

from eegloom_ssvep._canonical import Cca, Fbcca
from eegloom_ssvep._matched import MatchedFilter
from eegloom_ssvep._power import SsvepPower
from eegloom_ssvep._references import Freqs
from eegloom_ssvep._templates import Trca

__all__ = ["Cca", "Fbcca", "Freqs", "MatchedFilter", "SsvepPower", "Trca"]
