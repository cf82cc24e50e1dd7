"""Detection and interpolation of bad channels, and removal of artifact bursts."""

from eegloom_clean._asr import Asr
from eegloom_clean._bad_channels import BadChannels
from eegloom_clean._noisy_channels import noisy_channels

__all__ = ["Asr", "BadChannels", "noisy_channels"]
