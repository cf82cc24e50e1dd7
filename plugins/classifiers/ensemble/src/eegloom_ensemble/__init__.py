"""Voting and stacking over whole pipelines."""

from eegloom_ensemble._evidence import Consensus, Evidence
from eegloom_ensemble._members import Stack, Vote

__all__ = ["Consensus", "Evidence", "Stack", "Vote"]
