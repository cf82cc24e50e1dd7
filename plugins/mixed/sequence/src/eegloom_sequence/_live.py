"""Stand-ins that remember earlier epochs, for epochs that come one at a time."""

import copy
from typing import Any, Self, TypeVar

from eegloom.plugin import Preprocessor, SpecError, Step

SomeStep = TypeVar("SomeStep", bound=Step)


class Remembers(Step):
    """A step with a causal form. Its `memory_` is None, except in the stand-in from `live`."""

    def live(self) -> Self:
        """A copy of the fitted step that remembers the epochs given to it in earlier calls.

        Given a recording's epochs in turn, it gives what the step gives for all of them at once.
        Epochs with no onset are taken to be as far apart as those in training.
        """
        if not self.get_params(deep=False)["causal"]:
            raise SpecError(
                f"`{self}` needs epochs that are yet to come, so it cannot run live. Fit the "
                "model with causal=True."
            )
        if not hasattr(self, "layout_"):
            raise SpecError(f"`{self}` learns from data: call fit before live.")
        stand_in = _with_live_parts(self)
        stand_in.memory_ = self._blank_memory()
        return stand_in

    def _blank_memory(self) -> Any:
        raise NotImplementedError


def live(step: SomeStep) -> SomeStep:
    """A fitted step or chain, with a stand-in for each step in it that remembers earlier epochs.

    The original is not changed. Raises SpecError if one of those steps is not causal.
    """
    if isinstance(step, Remembers):
        return step.live()
    if isinstance(step, Preprocessor) or not step.uses_batch:
        return step
    return _with_live_parts(step)


def _with_live_parts(step: SomeStep) -> SomeStep:
    """A shallow copy in which the fitted steps that it holds are live too."""
    twin = copy.copy(step)
    for name, value in vars(step).items():
        if name != "steps" and not name.endswith("_"):  # other parameters are never fitted
            continue
        if isinstance(value, Step):
            setattr(twin, name, live(value))
        elif isinstance(value, list | tuple) and all(isinstance(each, Step) for each in value):
            setattr(twin, name, [live(each) for each in value])
    return twin
