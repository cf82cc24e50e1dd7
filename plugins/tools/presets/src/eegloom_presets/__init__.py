"""Ready-made pipelines that adapt to the channels, sampling rate and epoch times of the data."""

from eegloom_presets._clinical import Seizure, Sleep
from eegloom_presets._papers import Amarasinghe, Chenane
from eegloom_presets._states import Emotion, MentalState, RestingState
from eegloom_presets._trials import P300, MotorImagery, SlowPotentials, Ssvep

__all__ = [
    "P300",
    "Amarasinghe",
    "Chenane",
    "Emotion",
    "MentalState",
    "MotorImagery",
    "RestingState",
    "Seizure",
    "Sleep",
    "SlowPotentials",
    "Ssvep",
]
