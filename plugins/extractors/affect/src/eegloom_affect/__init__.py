"""Band features for studies of emotion, workload and drowsiness."""

from eegloom_affect._mirror import mirrored_pairs
from eegloom_affect._steps import Asymmetry, DifferentialEntropy

__all__ = ["Asymmetry", "DifferentialEntropy", "mirrored_pairs"]
