"""Finds the steps of an evaluation, those inside presets and ensembles too."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import count
from typing import Any

import numpy as np

from eegloom import EegloomError
from eegloom.plugin import Preset, Signal, Step, build, capture_warnings
from eegloom_evaluation.results import Evaluation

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


def steps_run(evaluation: Evaluation) -> list[Step]:
    """Every step that ran, in order, once for each name.

    A fold keeps only the steps from the first that learns, so the text is read as well.
    """
    expanded = presets_of(evaluation)
    steps: list[Step] = []
    for step in steps_in(evaluation.pipeline):
        steps += [step, *(each for chain in expanded.get(str(step), []) for each in _within(chain))]
    for fits in fitted_steps(evaluation).values():
        steps += _within(fits[0][1])
    by_name: dict[str, Step] = {}
    for step in steps:
        by_name.setdefault(step.traits.name or str(step), step)
    return list(by_name.values())


def steps_in(text: str | None) -> list[Step]:
    """The named steps in a pipeline's text; none if it was an object that no text stands for."""
    built = _built(text)
    return [] if built is None else [step for step in built.walk() if step.traits.name]


def presets_of(evaluation: Evaluation) -> dict[str, list[Step]]:
    """What each preset of the pipeline stood for on this data: one pipeline, or some folds' own."""
    chains: dict[str, dict[str, Step]] = {}
    for fold in evaluation.folds:
        for step in fold.steps.values():
            if isinstance(step, Preset) and hasattr(step, "chain_"):
                chains.setdefault(step.traits.name, {})[str(step.chain_)] = step.chain_
    found = {}
    built = _built(evaluation.pipeline)
    for pipeline in [] if built is None else getattr(built, "candidates", [built]):
        *before, last = leaves(pipeline)
        if isinstance(last, Preset):
            fitted = list(chains.get(last.traits.name, {}).values())
            found[str(last)] = fitted or _expanded(last, before, evaluation.data)
    return found


def _expanded(preset: Preset, before: Sequence[Step], data: Mapping[str, Any]) -> list[Step]:
    """A preset depends only on the channels and times that reach it, which noise can stand for."""
    if "channels" not in data or any(step.learns for step in before):
        return []
    shape = (2, len(data["channels"]), round(data["duration"] * data["sfreq"]))
    noise = np.random.default_rng(0).normal(0, 10, shape)
    signal = Signal(noise, data["sfreq"], data["channels"], tmin=data["tmin"], unit=data["unit"])
    try:
        with capture_warnings():
            for step in before:
                signal = step.transform(signal)
            return [preset.expand(signal)]
    except EegloomError:
        return []


def _built(text: str | None) -> Step | None:
    try:
        return build(text) if text else None
    except EegloomError:
        return None


def _within(step: Step) -> list[Step]:
    """A step and those among its parameters, without the chains and choices that join them."""
    return [each for each in step.walk() if not _only_joins(each)]


def _only_joins(step: Step) -> bool:
    return _has_members(step) or (not step.traits.name and hasattr(step, "candidates"))


def _has_members(step: Step) -> bool:
    return not step.traits.name and hasattr(step, "steps")


def _inner_steps(step: Step) -> Iterator[Step]:
    """The steps that a fitted step holds in what it learnt, without going into those."""
    for key, value in vars(step).items():
        if key.endswith("_"):
            for item in value if isinstance(value, list | tuple) else [value]:
                if isinstance(item, Step):
                    yield from leaves(item)


def leaves(step: Step) -> Iterator[Step]:
    """The steps that `|` and `+` have joined."""
    if not _has_members(step):
        yield step
        return
    for member in step.steps:
        yield from leaves(member)


def _with_inner_steps(steps: Mapping[str, Step]) -> dict[str, Step]:
    found = {}
    for outer, step in steps.items():
        found[outer] = step
        inner: dict[str, Step] = {}
        for each in _inner_steps(step):
            name = each.traits.name or type(each).__name__
            names = (f"{name}_{number}" if number > 1 else name for number in count(1))
            inner[next(name for name in names if name not in inner)] = each
        found |= {f"{name} in {outer}": each for name, each in _with_inner_steps(inner).items()}
    return found
