"""Fits the pipelines that an ensemble is given."""

from itertools import takewhile
from typing import Any

import numpy as np

from eegloom.plugin import (
    Array,
    FeatureSet,
    Indices,
    Signal,
    Spec,
    build,
    classes_of,
    parallel_map,
)


def predict_held_out(
    spec: Spec, data: Signal | FeatureSet, folds: list[tuple[Indices, Indices]], seed: int | None
) -> Array:
    """Return each epoch's probabilities from the fold that leaves it out."""
    member = build(spec, random_state=seed)
    steps = getattr(member, "steps", [member])
    if fixed := list(takewhile(lambda step: not (step.learns or step.uses_batch), steps)):
        data = build(fixed).transform(data)  # what learns nothing is computed once

    def tested(fold: tuple[Indices, Indices]) -> Array:
        fitted: Any = build(steps[len(fixed) :], random_state=seed).fit(data[fold[0]])
        return np.asarray(fitted.predict_proba(data[fold[1]].replace(labels=None)))

    opinions = np.zeros((len(data), len(classes_of(data)[0])))
    for (_, test), part in zip(folds, parallel_map(tested, folds), strict=True):
        opinions[test] = part
    return opinions
