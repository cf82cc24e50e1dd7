"""Fits and tests one fold for each of the pipelines that share their first steps."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from typing import NamedTuple, cast

import numpy as np

from eegloom._pipeline.precompute import Precomputed
from eegloom._pipeline.sharing import Fitted, Part, SharedFold
from eegloom._steps.compose import Chain, named
from eegloom._steps.kinds import Classifier
from eegloom._util.arrays import Array, Indices, Labels
from eegloom._util.errors import DataError, EegloomError, SpecError, blame
from eegloom._util.findings import Log, listening
from eegloom_evaluation.design import Targets, Task
from eegloom_evaluation.predictions import Fold, pad_classes
from eegloom_evaluation.shuffling import Shuffling, shuffled_outputs
from eegloom_evaluation.tuning import settle_choices


class Job(NamedTuple):
    """A fold, and the indices of the pipelines to fit on it."""

    task: Task
    pipelines: list[int]


class Outcome(NamedTuple):
    """One pipeline's fold, or the error that prevented it, with its log of findings."""

    fold: Fold | EegloomError
    log: Log


def fit_fold(
    pipelines: Mapping[int, Precomputed],
    held: Indices,
    targets: Targets,
    task: Task,
    shuffling: Shuffling | None,
    samples: Callable[[], Precomputed | None],
) -> dict[int, Outcome]:
    """Fit and test one fold, and return each pipeline's outcome by its index.

    Args:
        pipelines: The pipelines, precomputed.
        held: The rows of the epochs that the pipelines were precomputed for.
        targets: What is to be predicted.
        task: The fold.
        shuffling: How to measure importance, or None.
        samples: Returns the samples of the same epochs, in case importance needs them.
    """
    epochs, classes, truth = targets.permuted(task.permutation)
    train = Part(epochs[task.train], held.searchsorted(task.train))
    # No step can see the test labels.
    test = Part(epochs[task.test].replace(labels=None), held.searchsorted(task.test))
    logs = {index: Log() for index in pipelines}
    results: dict[int, Fold | EegloomError] = {}

    @contextmanager
    def attempt(index: int) -> Iterator[None]:
        subject = nullcontext() if task.subject is None else blame(f"Subject {task.subject}")
        try:
            with listening(logs[index].append), subject:
                yield
        except (DataError, SpecError) as error:
            results[index] = error

    settled, choices, tuning_seconds = {}, {}, {}
    for index, pipeline in pipelines.items():
        with attempt(index):
            started = time.perf_counter()
            settled[index], choices[index] = settle_choices(pipeline, *train)
            tuning_seconds[index] = time.perf_counter() - started

    shared = SharedFold(list(settled.values()), train, test)
    for index, pipeline in settled.items():
        with attempt(index):
            fitted, shuffled = shared.fit(pipeline), {}
            if shuffling is not None:
                shuffled = shuffled_outputs(
                    shuffling, fitted.pipeline, train, test, truth[task.test], samples
                )
            fit_time, predict_time = np.sum(list(fitted.seconds.values()), axis=0).tolist()
            seconds_an_epoch = sum(pipeline.all_seconds.values()) / len(held)
            presets = (*pipelines[index].presets, *pipeline.presets)
            results[index] = Fold(
                task.name,
                task.subject,
                task.test,
                truth[task.test],
                _pad(fitted.test, fitted, classes),
                named(Chain(fitted.pipeline.steps)) if task.permutation is None else {},
                trained=len(task.train),
                fit_time=tuning_seconds[index] + fit_time + seconds_an_epoch * len(task.train),
                predict_time=predict_time + seconds_an_epoch * len(task.test),
                choices=choices[index],
                presets={str(preset): str(chain) for preset, chain in presets},
                shuffled={k: _pad(own, fitted, classes) for k, own in shuffled.items()},
            )
    return {index: Outcome(results[index], logs[index]) for index in pipelines}


def _pad(output: Array, fitted: Fitted, classes: Labels) -> Array:
    if not len(classes):
        return output
    return pad_classes(output, cast("Classifier", fitted.pipeline.rest[-1]).classes_, classes)
