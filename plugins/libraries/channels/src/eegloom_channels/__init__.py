"""Standardizes channel names and units, and selects the EEG channels, for every reader."""

from eegloom_channels._names import names_an_electrode, standard_name
from eegloom_channels._provenance import head_positions, shared_passband
from eegloom_channels._selection import choose, find, numbered, without_codes
from eegloom_channels._units import in_volts, is_voltage, lsl_unit, microvolt_factors, to_microvolts

__all__ = [
    "choose",
    "find",
    "head_positions",
    "in_volts",
    "is_voltage",
    "lsl_unit",
    "microvolt_factors",
    "names_an_electrode",
    "numbered",
    "shared_passband",
    "standard_name",
    "to_microvolts",
    "without_codes",
]
