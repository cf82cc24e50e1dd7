"""Sleep spindles and slow waves, as features of epochs and as lists of events."""

from eegloom_spindles._slow_waves import SlowWaves
from eegloom_spindles._spindles import Spindles

__all__ = ["SlowWaves", "Spindles"]
