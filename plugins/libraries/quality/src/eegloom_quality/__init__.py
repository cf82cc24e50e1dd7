"""Detection of faults in a recording and its channels, and sampling of its usable parts."""

from eegloom_quality._faults import Fault, find_faults
from eegloom_quality._measures import measured_bands
from eegloom_quality._sampling import training_sample
from eegloom_quality._spans import When, when_found
from eegloom_quality._verdicts import ChannelQuality, channel_quality

__all__ = [
    "ChannelQuality",
    "Fault",
    "When",
    "channel_quality",
    "find_faults",
    "measured_bands",
    "training_sample",
    "when_found",
]
