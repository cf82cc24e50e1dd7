"""Steps that keep hum, failing channels and outliers away from a classifier."""

from eegloom_robust._flicker import TiedLda
from eegloom_robust._hum import dehum
from eegloom_robust._pooling import PoolChannels
from eegloom_robust._repair import Repair
from eegloom_robust._winsorise import Winsorise

__all__ = ["PoolChannels", "Repair", "TiedLda", "Winsorise", "dehum"]
