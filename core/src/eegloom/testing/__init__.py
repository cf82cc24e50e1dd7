"""The contract that every step keeps, and sample data for a plugin's own tests."""

from eegloom.testing._contract import ContractError, check_plugin, check_rates, check_step, failures
from eegloom.testing._examples import example_features, example_signal

__all__ = [
    "ContractError",
    "check_plugin",
    "check_rates",
    "check_step",
    "example_features",
    "example_signal",
    "failures",
]
