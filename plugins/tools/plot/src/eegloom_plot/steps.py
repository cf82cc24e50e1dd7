"""Finds the fitted steps of a pipeline, those inside presets and ensembles too."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from eegloom.plugin import Step


class Fit(NamedTuple):
    """A fitted step, and the subject that it was fitted on, if each was fitted alone."""

    subject: str | None
    step: Any


def fitted_steps(folds: Iterable[tuple[str | None, Iterable[Step]]]) -> dict[str, list[Fit]]:
    """Return each step's fit in each fold that has it, given each fold's subject and steps.

    The folds need not have the same steps, since each may have made its own choice. Steps that
    share a name are told apart by their order, as in `lda (2 of 3)`.
    """
    fits: dict[tuple[str, int], list[Fit]] = {}
    for subject, steps in folds:
        seen = Counter[str]()
        for step in _with_inner_steps(steps):
            name = step.traits.name or str(step).partition("(")[0]
            seen[name] += 1
            fits.setdefault((name, seen[name]), []).append(Fit(subject, step))
    totals = Counter(name for name, _ in fits)
    return {
        name if totals[name] == 1 else f"{name} ({number} of {totals[name]})": own
        for (name, number), own in fits.items()
    }


def leaves(step: Step) -> Iterator[Step]:
    """Yield the steps that `|` and `+` have joined."""
    if step.traits.name or not hasattr(step, "steps"):
        yield step
        return
    for member in step.steps:
        yield from leaves(member)


def _with_inner_steps(steps: Iterable[Step]) -> Iterator[Step]:
    """Yield each step, and then those that it holds in what it learnt."""
    for step in steps:
        yield step
        for key, value in vars(step).items():
            if key.endswith("_"):
                for item in value if isinstance(value, list | tuple) else [value]:
                    if isinstance(item, Step):
                        yield from _with_inner_steps(leaves(item))
