"""What supervised selectors share: their candidates, their target and mutual information."""

from eegloom_targets._candidates import Candidates
from eegloom_targets._information import JointInformation, digammas
from eegloom_targets._target import Supervised, Target

__all__ = ["Candidates", "JointInformation", "Supervised", "Target", "digammas"]
