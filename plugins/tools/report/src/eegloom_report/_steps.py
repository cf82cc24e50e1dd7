"""Finds the fitted steps of an evaluation, those inside presets and ensembles too."""

from collections.abc import Iterator, Mapping
from itertools import count
from typing import Any

from eegloom import Evaluation
from eegloom.plugin import Step

Fits = dict[str, list[tuple[str | None, Any]]]


def fitted_steps(evaluation: Evaluation) -> Fits:
    """Each step's fit in each fold that has it, with that fold's subject.

    A step inside another is named for both, as in `csp in motor`. The folds need not have the
    same steps, since each may have made its own choice.
    """
    fits: Fits = {}
    for fold in evaluation.folds:
        for name, step in _with_inner_steps(fold.steps).items():
            fits.setdefault(name, []).append((fold.subject, step))
    return fits


def inner_steps(step: Step) -> Iterator[Step]:
    """The steps that a fitted step holds in what it learnt, without going into those."""
    for key, value in vars(step).items():
        if key.endswith("_"):
            for item in value if isinstance(value, list | tuple) else [value]:
                if isinstance(item, Step):
                    yield from leaves(item)


def leaves(step: Step) -> Iterator[Step]:
    """The steps that `|` and `+` have joined."""
    if step.traits.name or not hasattr(step, "steps"):
        yield step
        return
    for member in step.steps:
        yield from leaves(member)


def _with_inner_steps(steps: Mapping[str, Step]) -> dict[str, Step]:
    found = {}
    for outer, step in steps.items():
        found[outer] = step
        inner: dict[str, Step] = {}
        for each in inner_steps(step):
            name = each.traits.name or type(each).__name__
            names = (f"{name}_{number}" if number > 1 else name for number in count(1))
            inner[next(name for name in names if name not in inner)] = each
        found |= {f"{name} in {outer}": each for name, each in _with_inner_steps(inner).items()}
    return found
