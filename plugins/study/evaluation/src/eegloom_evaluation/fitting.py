"""Fits a pipeline on recordings without holding all their samples in memory."""

from typing import Any, cast

import numpy as np

from eegloom._data.links import with_links
from eegloom._data.signal import Signal
from eegloom._data.validation import Layout
from eegloom._pipeline.model import Model
from eegloom._pipeline.training import Training
from eegloom._steps.base import Step
from eegloom._steps.choice import Choice, settled
from eegloom._steps.compose import Chain, Union, members
from eegloom._steps.parallel import threads
from eegloom._steps.parser import build
from eegloom._util.findings import capture_warnings
from eegloom_evaluation.reduction import Reduction
from eegloom_evaluation.tuning import best_option
from eegloom_recordings.source import Source

_SMALL_BYTES = 8 << 20  # on disk
_HEADER_BYTES = 16 << 10


def fit_source(model: Model, source: Source) -> int:
    """Fit a predictor as `Pipeline.fit(source.load())` would, and return the number of epochs."""
    chain = Chain(members(build(model.spec, random_state=model.random_state)))
    if source.table is not None or chain.takes != "signal" or _is_small(source):
        epochs = source.load()
        model._fit(epochs, None)
        return len(epochs)
    with threads(model.n_jobs):
        seen: list[Training] = []
        reduced = Reduction(source, [chain], watch=lambda data: seen.append(Training.of(data)))
        first = cast("Signal", reduced.first)
        epochs = with_links(reduced.epochs, source.recipe.classes or ())
        rows = np.arange(len(epochs))
        # `precomputed` shares its unfitted steps with the chain, so fitting it fits the chain.
        precomputed = reduced.join([0])[0]
        inner = {id(preset): expansion for preset, expansion in precomputed.presets}
        while precomputed.options:
            choice, index = precomputed.rest[0], best_option(precomputed.options, epochs, rows)
            inner[id(choice)] = Chain(members(choice.candidates[index]))
            precomputed = precomputed.options[index]
            inner |= {id(preset): expansion for preset, expansion in precomputed.presets}
        precomputed.fit(epochs, rows)
        with capture_warnings():  # one epoch is passed through only for its shape
            _complete(chain, first.replace(meta=epochs[0].meta), inner)
    model._keep(chain, first.recipe, Training.join(seen).for_model(chain))
    return len(epochs)


def _is_small(source: Source) -> bool:
    """Return whether the source is small enough to load, which matches `fit` to the last digit."""
    paths = [recording.path for recording in source.recordings]
    if source.recipe.step is not None or not all(path.is_file() for path in paths):
        return False
    # A very small file may be a header whose samples are in another, larger file.
    return (
        all(path.stat().st_size > _HEADER_BYTES for path in paths)
        and sum(path.stat().st_size for path in paths) < _SMALL_BYTES
    )


def _complete(step: Step, sample: Any, inner: dict[int, Chain]) -> None:
    """Set what `fit` would have set on the steps around the fitted ones, such as their layout."""
    if isinstance(step, Union):
        for branch in step.steps:
            _complete(branch, sample, inner)
    elif isinstance(step, Chain):
        data = sample
        for member in step.steps:
            if member.learns:
                _complete(member, data, inner)
            if member is not step.steps[-1]:
                data = member.transform(data)
    elif id(step) in inner:
        chain = inner[id(step)]
        _complete(chain, sample, inner)
        if isinstance(step, Choice):
            step.best_ = settled(chain)
        else:
            step.chain_ = settled(chain)
            step.classes_ = chain.classes_
    if not hasattr(step, "layout_"):
        step.layout_ = Layout.of(sample)
