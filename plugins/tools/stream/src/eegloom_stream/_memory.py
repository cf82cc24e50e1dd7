"""A model whose steps remember earlier windows, such as `context` and `smooth`."""

import copy
from collections.abc import Iterator
from typing import Any, TypeVar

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


def batch_steps(step: Step) -> Iterator[Step]:
    """The steps that look at other epochs, however deep they lie in a fitted step."""
    if not step.uses_batch:
        return
    inner: list[Step] = []
    if not has_live_form(step) and not step.traits.uses_batch:
        for held in _fitted_parts(step).values():
            for part in [held] if isinstance(held, Step) else held:
                inner += batch_steps(part)
    yield from inner or [step]


def _stand_in(step: SomeStep) -> SomeStep:
    if not step.uses_batch:
        return step
    if has_live_form(step):
        stand_in: SomeStep = step.live()
        return stand_in
    twin = copy.copy(step)
    for name, held in _fitted_parts(step).items():
        if isinstance(held, Step):
            setattr(twin, name, _stand_in(held))
        else:
            setattr(twin, name, [_stand_in(part) for part in held])
    return twin


def _fitted_parts(step: Step) -> dict[str, Any]:
    """The attributes that hold a fitted step or several, as those of `|`, `vote` or `threshold`."""
    parts = {}
    for name, value in vars(step).items():
        items = value if isinstance(value, list | tuple) else [value]
        is_fitted = name == "steps" or name.endswith("_")
        if is_fitted and items and all(isinstance(item, Step) for item in items):
            parts[name] = value
    return parts
