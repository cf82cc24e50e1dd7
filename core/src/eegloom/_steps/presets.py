"""Preset: a step that stands for a whole pipeline."""

import attrs

from eegloom._data.signal import Signal
from eegloom._steps.choice import settled
from eegloom._steps.compose import Chain, members
from eegloom._steps.kinds import Classifier
from eegloom._steps.parser import build
from eegloom._util.arrays import Array
from eegloom._util.hints import Seed


class Preset(Classifier, kind="preset", takes="signal"):
    """A pipeline that adapts to the data and ends in a classifier. Implement `text`.

    Attributes:
        chain_: The fitted pipeline.
    """

    random_state: Seed = attrs.field(default=None, kw_only=True)

    def text(self, signal: Signal) -> str:
        """Return the pipeline for this data. `signal` has channels and times, but no epochs."""
        raise NotImplementedError

    def expand(self, signal: Signal) -> Chain:
        """Return the unfitted pipeline that the preset stands for on this data."""
        return Chain(members(build(self.text(signal[:0]), random_state=self.random_state)))

    def learn(self, signal: Signal) -> None:
        """Fit the pipeline."""
        self.chain_ = settled(self.expand(signal).fit(signal))

    def apply(self, signal: Signal) -> Array:
        """Return the pipeline's probabilities."""
        return self.chain_.predict_proba(signal)
