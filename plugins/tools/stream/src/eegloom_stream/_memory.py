"""A model whose steps remember earlier windows, such as `context` and `smooth`."""

import copy
from typing import TypeVar

from eegloom import Pipeline
from eegloom.plugin import Preprocessor, Step

SomeStep = TypeVar("SomeStep", bound=Step)


def with_memory(model: Pipeline) -> Pipeline:
    """A copy with a fresh stand-in for each such step. One that is not causal refuses."""
    twin = copy.copy(model)
    twin.chain_ = _stand_in(model.chain_)
    return twin


def has_live_form(step: Step) -> bool:
    """Whether a step looks at other epochs, and can do so when they come one at a time."""
    return step.uses_batch and hasattr(step, "live") and not isinstance(step, Preprocessor)


def _stand_in(step: SomeStep) -> SomeStep:
    if has_live_form(step):
        stand_in: SomeStep = step.live()
        return stand_in
    if step.uses_batch and not step.traits.name and hasattr(step, "steps"):  # `|` or `+`
        step = copy.copy(step)
        step.steps = [_stand_in(member) for member in step.steps]
    return step
