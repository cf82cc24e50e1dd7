"""Finds and mends bad channels, and rebuilds bursts of artifact."""

from eegloom_clean._asr import Asr
from eegloom_clean._bad_channels import BadChannels

__all__ = ["Asr", "BadChannels"]
