"""The calls that run a pipeline once, for its features or its components."""

from functools import lru_cache
from typing import Any

import numpy as np

from eegloom._data.components import Components
from eegloom._data.features import FeatureSet
from eegloom._data.signal import Signal
from eegloom._data.validation import labels_and_meta
from eegloom._pipeline.inputs import validate_input
from eegloom._pipeline.learnt import mark_learnt
from eegloom._pipeline.precompute import Folder, Precomputer
from eegloom._plugins.conversion import as_signal
from eegloom._plugins.registry import registry
from eegloom._steps.base import Step
from eegloom._steps.compose import Chain, members, named
from eegloom._steps.decomposition import Decomposition
from eegloom._steps.parallel import threads
from eegloom._steps.parser import AnySpec, build
from eegloom._util.errors import DataError, SpecError, listing
from eegloom._util.findings import warn


def extract(
    signal: Any,
    spec: AnySpec,
    n_jobs: int | None = None,
    *,
    sfreq: float | None = None,
    cache: Folder | None = None,
) -> FeatureSet:
    """Extract features from each epoch of a Signal, an MNE Raw or Epochs, or an array.

    An array needs `sfreq`. It has shape (epochs, channels, samples), or is one epoch of
    (channels, samples) or of one channel's samples.

    A step that learns is fitted on these same epochs, with a warning: do not cross-validate a
    classifier on such a table. `cache` is a folder in which to keep features for later runs.
    """
    step = (
        _build_shared(spec, registry._revision) if isinstance(spec, str) else build_extractor(spec)
    )
    if learns := step.learns:
        step = step.clone()
    if sfreq is None:
        sfreq = getattr(spec, "sfreq", None)
    data = validate_input(step, _wrap_single_epoch(signal, sfreq, step), sfreq)
    with threads(n_jobs or getattr(spec, "n_jobs", None)):
        if cache is None:
            features: FeatureSet = step.fit_transform(data) if learns else step.transform(data)
        else:
            features = (
                Precomputer(data, cache).precompute(step).fit_transform(labels_and_meta(data))
            )
    if not learns:
        return features
    warn_of_learners(step)
    return mark_learnt(features, step)


def decompose(signal: Any, spec: AnySpec, *, sfreq: float | None = None) -> Components:
    """Split a signal into components. The last step of `spec` must be a decomposition."""
    *before, last = members(build(spec, random_state=0))
    if not isinstance(last, Decomposition):
        raise SpecError(f"{last} is not a decomposition: those are the steps with `features=`.")
    data = validate_input(last, _wrap_single_epoch(signal, sfreq, last), sfreq)
    if before:
        data = Chain(before).fit_transform(data)
    whole = as_signal(data)
    return Components(last.fit(whole).split(whole), whole, last.traits.name, last.split)


def build_extractor(spec: AnySpec) -> Step:
    """Build a pipeline that must end in features."""
    step = build(spec, random_state=getattr(spec, "random_state", 0))
    if step.gives != "features":
        cure = "End it with an extractor." if step.gives == "signal" else "Drop its last step."
        raise SpecError(f"`{step}` gives {step.gives}, not features. {cure}")
    return step


@lru_cache(maxsize=32)
def _build_shared(text: str, _revision: object) -> Step:
    """Build a text's step once. On one epoch, parsing takes longer than the features do."""
    return build_extractor(text)


def warn_of_learners(step: Step) -> None:
    """Warn if a table was made by steps that learnt from its own epochs."""
    if learners := [name for name, member in named(step).items() if member.learns]:
        warn(
            f"{listing(learners)} learnt from all of these epochs, so a score cross-validated on "
            "this table would be inflated. `evaluate` fits such steps inside each fold."
        )


def _wrap_single_epoch(given: Any, sfreq: float | None, step: Step) -> Any:
    """Turn a bare array of one epoch into a Signal. Leave anything else as it is."""
    if step.takes != "signal" or not isinstance(given, np.ndarray) or given.ndim not in (1, 2):
        return given
    if sfreq is None:
        return given.reshape(1, -1, given.shape[-1])  # so that the error asks for the rate
    if given.ndim == 2 and given.shape[0] > given.shape[1]:
        raise DataError(
            f"An array of shape {given.shape} would have more channels than samples. If its rows "
            "are samples, pass its transpose. If they are channels, pass Signal(data, sfreq)."
        )
    return Signal(given, sfreq)
