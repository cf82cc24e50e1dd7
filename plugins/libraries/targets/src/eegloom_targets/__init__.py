"""What selectors choose for: classes or a continuous target, and the information about it."""

from eegloom_targets._information import JointInformation, digammas
from eegloom_targets._target import Supervised, Target

__all__ = ["JointInformation", "Supervised", "Target", "digammas"]
