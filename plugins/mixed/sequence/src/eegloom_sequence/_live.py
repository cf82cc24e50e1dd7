"""Copies of fitted steps that remember earlier epochs, for use on a live stream."""

import copy
from typing import Any, Self, TypeVar

from eegloom.plugin import Preprocessor, SpecError, Step

SomeStep = TypeVar("SomeStep", bound=Step)


class Remembers(Step):
    """A step with a causal form. Its `memory_` is None, except in the copy that `live` returns."""

    def live(self) -> Self:
        """Return a copy of the fitted step that remembers the epochs of earlier calls.

        Passing it a recording's epochs one by one gives the same result as passing all of them to
        the original. Epochs with no onset are assumed to be as far apart as in training.
        """
        if not self.get_params(deep=False)["causal"]:
            raise SpecError(
                f"`{self}` needs future epochs, so it cannot run live. Fit the model with "
                "causal=True."
            )
        if not hasattr(self, "layout_"):
            raise SpecError(f"`{self}` learns from data: call fit before live.")
        live_copy = _with_live_parts(self)
        live_copy.memory_ = self._new_memory()
        return live_copy

    def _new_memory(self) -> Any:
        raise NotImplementedError


def live(step: SomeStep) -> SomeStep:
    """Return a fitted step or chain in which the causal steps remember earlier epochs.

    The original is not changed. Raises SpecError if one of those steps is not causal.
    """
    if isinstance(step, Remembers):
        return step.live()
    if isinstance(step, Preprocessor) or not step.uses_batch:
        return step
    return _with_live_parts(step)


def _with_live_parts(step: SomeStep) -> SomeStep:
    """Return a shallow copy whose fitted child steps are live copies."""
    twin = copy.copy(step)
    for name, value in vars(step).items():
        if name != "steps" and not name.endswith("_"):  # other parameters are never fitted
            continue
        if isinstance(value, Step):
            setattr(twin, name, live(value))
        elif isinstance(value, list | tuple) and all(isinstance(each, Step) for each in value):
            setattr(twin, name, [live(each) for each in value])
    return twin
