"""A model whose steps remember earlier windows, such as `context` and `smooth`."""

import copy
from collections.abc import Iterator
from typing import Any, TypeVar

from eegloom import Pipeline
from eegloom.plugin import Preprocessor, Step

SomeStep = TypeVar("SomeStep", bound=Step)


def with_memory(model: Pipeline) -> Pipeline:
    """Return a copy of a model in which those steps run live. They must be causal."""
    twin = copy.copy(model)
    twin.chain_ = _make_live(model.chain_)
    return twin


def has_live_form(step: Step) -> bool:
    """Return whether a step looks at other epochs, and can take them one at a time."""
    return step.uses_batch and hasattr(step, "live") and not isinstance(step, Preprocessor)


def batch_steps(step: Step) -> Iterator[Step]:
    """Yield the steps within a fitted step that look at other epochs, at any depth."""
    if not step.uses_batch:
        return
    inner: list[Step] = []
    if not has_live_form(step) and not step.traits.uses_batch:
        for held in _fitted_parts(step).values():
            for part in [held] if isinstance(held, Step) else held:
                inner += batch_steps(part)
    yield from inner or [step]


def _make_live(step: SomeStep) -> SomeStep:
    if not step.uses_batch:
        return step
    if has_live_form(step):
        stand_in: SomeStep = step.live()
        return stand_in
    twin = copy.copy(step)
    for name, held in _fitted_parts(step).items():
        if isinstance(held, Step):
            setattr(twin, name, _make_live(held))
        else:
            setattr(twin, name, [_make_live(part) for part in held])
    return twin


def _fitted_parts(step: Step) -> dict[str, Any]:
    """Return the attributes that hold fitted steps, as in `|`, `vote` and `threshold`."""
    parts = {}
    for name, value in vars(step).items():
        items = value if isinstance(value, list | tuple) else [value]
        is_fitted = name == "steps" or name.endswith("_")
        if is_fitted and items and all(isinstance(item, Step) for item in items):
            parts[name] = value
    return parts
