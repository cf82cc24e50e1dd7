"""Settles a `choice` on inner folds, which keep groups whole as the outer ones do."""

import math
from collections.abc import Sequence

import numpy as np

from eegloom._data.features import FeatureSet
from eegloom._data.validation import Data, labels_and_meta
from eegloom._evaluation.design import Targets
from eegloom._evaluation.metrics import Metrics
from eegloom._evaluation.splits import inner_folds
from eegloom._evaluation.splitters import Split
from eegloom._pipeline.precompute import Precomputed, Precomputer
from eegloom._steps.base import Step
from eegloom._steps.parallel import parallel_map
from eegloom._util.arrays import Array, Indices
from eegloom._util.errors import blame
from eegloom.hooks import hookimpl

MOST_EXHAUSTIVE = 24  # more combinations than this are settled by successive halving


@hookimpl
def eegloom_settle(candidates: Sequence[Step], data: Data) -> int:
    """The index of the best of some pipelines."""
    precomputer = Precomputer(data)
    options = [precomputer.precompute(candidate) for candidate in candidates]
    return best_option(options, labels_and_meta(data), np.arange(len(data)))


def best_option(options: Sequence[Precomputed], epochs: FeatureSet, rows: Indices) -> int:
    """The index of the option that scores best on some training epochs. Ties go to the earlier.

    `rows` are those that the epochs have in the options' data.
    """
    if len(options) == 1:
        return 0
    targets = Targets.of(epochs, continuous=options[0].gives == "values")
    with blame("choice"):
        splits = inner_folds(epochs, continuous=targets.continuous)
    outputs: list[list[Array]] = [[] for _ in options]
    alive = list(range(len(options)))
    for done, split in enumerate(splits, start=1):

        def predict(index: int, split: Split = split) -> Array:
            return _predicted(options[index], epochs, rows, split)

        for index, output in zip(alive, list(parallel_map(predict, alive)), strict=True):
            outputs[index].append(output)
        truth = targets.truth[np.concatenate([test for _, test in splits[:done]])]
        is_last = done == len(splits)
        has_every_class = targets.continuous or len(np.unique(truth)) == len(targets.classes)
        if is_last or (len(options) > MOST_EXHAUSTIVE and has_every_class):
            merits = {index: _merit(truth, np.concatenate(outputs[index])) for index in alive}
            alive.sort(key=lambda index: (merits[index], -index), reverse=True)
            alive = alive[: math.ceil(len(alive) / 2)]
    return alive[0]


def _predicted(option: Precomputed, epochs: FeatureSet, rows: Indices, split: Split) -> Array:
    train, test = split
    option, _ = chosen(option, epochs[train], rows[train])  # a preset may have choices of its own
    fitted = option.unfitted().fit(epochs[train], rows[train])
    return fitted.predict(epochs[test].replace(labels=None), rows[test])


def chosen(
    precomputed: Precomputed, epochs: FeatureSet, rows: Indices
) -> tuple[Precomputed, dict[str, str]]:
    """The pipeline with its choices settled on some training epochs, and what each took."""
    picks: dict[str, str] = {}
    while precomputed.options:
        index = best_option(precomputed.options, epochs, rows)
        for key, text in precomputed.rest[0].picks[index].items():
            name = key.rpartition(" at ")[0]
            while name in picks:
                name += "'"
            picks[name] = text
        precomputed = precomputed.options[index]
    return precomputed, picks


def _merit(truth: Array, output: Array) -> tuple[float, ...]:
    if output.ndim == 1:
        return (-Metrics(("rmse",)).of(truth, output)["rmse"],)
    scores = Metrics(("balanced_accuracy", "roc_auc")).of(truth, output)
    return round(scores["balanced_accuracy"], 12), float(np.nan_to_num(scores["roc_auc"]))
