"""Finds dead, noisy and humming channels, and samples the usable parts of a recording."""

from eegloom_quality._sampling import training_sample
from eegloom_quality._verdicts import ChannelQuality, channel_quality

__all__ = ["ChannelQuality", "channel_quality", "training_sample"]
