"""Selectors that score features without a classifier."""

from eegloom_filter._channels import CorrelatedChannels
from eegloom_filter._neighbours import MutualInfo
from eegloom_filter._relief import ReliefF
from eegloom_filter._subsets import Cfs, Consistency, Mrmr
from eegloom_filter._univariate import Anova, Fisher, InfoGain, OneR, Ttest

anova, fisher, info_gain, one_r, ttest = Anova, Fisher, InfoGain, OneR, Ttest
mutual_info, relieff = MutualInfo, ReliefF

__all__ = [
    "Cfs",
    "Consistency",
    "CorrelatedChannels",
    "Mrmr",
    "anova",
    "fisher",
    "info_gain",
    "mutual_info",
    "one_r",
    "relieff",
    "ttest",
]
