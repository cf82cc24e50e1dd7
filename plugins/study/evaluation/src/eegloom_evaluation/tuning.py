"""Tunes a `choice` on inner folds, which keep groups whole as the outer folds do."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple, cast

import numpy as np

from eegloom._data.features import FeatureSet
from eegloom._data.folds import Split
from eegloom._data.validation import Data, classes_of, labels_and_meta
from eegloom._pipeline.precompute import Precomputed, Precomputer
from eegloom._steps.base import Step
from eegloom._steps.choice import Choice
from eegloom._steps.kinds import Classifier
from eegloom._steps.parallel import parallel_map
from eegloom._util.arrays import Array, Indices
from eegloom._util.errors import DataError, EegloomError, SpecError, blame, message_of
from eegloom._util.findings import capture_warnings, warn
from eegloom.hooks import hookimpl
from eegloom_evaluation.design import Targets
from eegloom_evaluation.metrics import DEFAULT_METRICS, Metrics, find_metric, positive_class
from eegloom_evaluation.options import as_names
from eegloom_evaluation.predictions import pad_classes
from eegloom_evaluation.splits import make_tuning_folds

MOST_EXHAUSTIVE = 24  # more combinations than this are tuned by successive halving


class Goal(NamedTuple):
    """The metric to tune for, if not the default, and the options that name its positive class."""

    metric: str | None = None
    positive: Any = None
    background: Any = None

    @classmethod
    def of(
        cls, metrics: str | Sequence[str] | None, positive: Any = None, background: Any = None
    ) -> "Goal":
        """Return the goal for the first of the requested metrics."""
        names = as_names(metrics)
        if not names or names[0] in (usual[0] for usual in DEFAULT_METRICS.values()):
            return cls()
        return cls(names[0], positive, background)

    def metrics(self, targets: Targets) -> Metrics:
        """Return the metric, followed by those that break its ties."""
        usual = ("rmse",) if targets.continuous else ("balanced_accuracy", "roc_auc")
        if self.metric is None:
            return Metrics(usual)
        classes = targets.classes.tolist()
        if not find_metric(self.metric).takes_positive:
            return Metrics((self.metric, *usual))
        positive = positive_class([self.metric], classes, self.positive, self.background)
        return Metrics((self.metric, *usual), None if positive is None else classes.index(positive))


_goal: ContextVar[Goal | None] = ContextVar("goal", default=None)


def current_goal() -> Goal:
    """Return the goal that is in force."""
    return _goal.get() or Goal()


@contextmanager
def tuning_by(goal: Goal) -> Iterator[None]:
    """Tune every choice inside the block for this goal, including those within presets."""
    token = _goal.set(goal)
    try:
        yield
    finally:
        _goal.reset(token)


@hookimpl
def eegloom_settle(candidates: Sequence[Step], data: Data) -> int:
    """Return the index of the best of some pipelines."""
    options = Precomputer(data).options(candidates)
    return best_option(options, labels_and_meta(data), np.arange(len(data)))


def best_option(options: Sequence[Precomputed], epochs: FeatureSet, rows: Indices) -> int:
    """Return the index of the option that scores best on inner folds. The first wins a tie.

    `rows` are those that the epochs have in the options' data. An option that cannot be fitted on
    the inner folds is left out, unless none can.
    """
    alive = _find_runnable(options)
    if len(alive) == 1:
        return alive[0]
    continuous = options[0].gives == "values"
    if not continuous:  # a class with one epoch cannot be both trained on and tested
        codes = classes_of(epochs)[1]
        counts = np.bincount(codes)
        if np.sum(counts > 1) > 1:
            epochs, rows = epochs[counts[codes] > 1], rows[counts[codes] > 1]
    targets = Targets.of(epochs, continuous)
    with blame("choice"):
        metrics = current_goal().metrics(targets)
        splits = make_tuning_folds(epochs, continuous)
    outputs: list[list[Array]] = [[] for _ in options]
    for done, split in enumerate(splits, start=1):

        def predict(index: int, split: Split = split) -> Array | EegloomError:
            try:
                with capture_warnings():  # the winner gives its own when it is fitted again
                    return _fit_and_predict(options[index], targets, rows, split)
            except (DataError, SpecError) as error:
                return error

        results = dict(zip(alive, parallel_map(predict, alive), strict=True))
        fitted = _drop_failures(results, options)
        alive = list(fitted)
        for index, output in fitted.items():
            outputs[index].append(output)
        truth = targets.truth[np.concatenate([test for _, test in splits[:done]])]
        is_last = done == len(splits)
        has_every_class = continuous or len(np.unique(truth)) == len(targets.classes)
        if is_last or (len(options) > MOST_EXHAUSTIVE and has_every_class):
            merits = {i: _merit(metrics, truth, np.concatenate(outputs[i])) for i in alive}
            alive.sort(key=lambda index: (merits[index], -index), reverse=True)
            alive = alive[: math.ceil(len(alive) / 2)]
    return alive[0]


def _find_runnable(options: Sequence[Precomputed]) -> list[int]:
    """Return the options whose fixed steps ran on the data. If none did, raise the first error."""
    refusals = {i: option.refusal for i, option in enumerate(options) if option.refusal is not None}
    if len(refusals) == len(options):
        raise refusals[0]
    for reason in dict.fromkeys(map(message_of, refusals.values())):
        warn(f"choice left out what it cannot run: {reason}")
    return [index for index in range(len(options)) if index not in refusals]


def _drop_failures(
    results: dict[int, Array | EegloomError], options: Sequence[Precomputed]
) -> dict[int, Array]:
    """Return the outputs of the options that were fitted. If none was, raise the first error."""
    errors = {index: each for index, each in results.items() if isinstance(each, EegloomError)}
    if len(errors) == len(results):
        raise next(iter(errors.values()))
    for index in errors:
        # The error's message has counts in it, so quoting it would give a warning for each fold.
        warn(
            f"choice left out `{' | '.join(map(str, options[index].steps))}` where it could not "
            "be fitted on the inner folds. They may have too few epochs, channels or features."
        )
    return {index: each for index, each in results.items() if not isinstance(each, EegloomError)}


def _fit_and_predict(option: Precomputed, targets: Targets, rows: Indices, split: Split) -> Array:
    (train, test), epochs = split, targets.epochs
    option, _ = settle_choices(option, epochs[train], rows[train])  # a preset may have its own
    fitted = option.unfitted().fit(epochs[train], rows[train])
    known: Array = fitted.predict(epochs[test].replace(labels=None), rows[test])
    if targets.continuous:
        return known
    return pad_classes(known, cast("Classifier", fitted.steps[-1]).classes_, targets.classes)


def settle_choices(
    precomputed: Precomputed, epochs: FeatureSet, rows: Indices
) -> tuple[Precomputed, dict[str, str]]:
    """Tune a pipeline's choices on training epochs. Return it, and the options picked."""
    picks: dict[str, str] = {}
    while precomputed.options:
        index = best_option(precomputed.options, epochs, rows)
        for key, text in cast("Choice", precomputed.rest[0]).picks[index].items():
            name = key.rpartition(" at ")[0]
            while name in picks:
                name += "'"
            picks[name] = text
        precomputed = precomputed.options[index]
    return precomputed, picks


def _merit(metrics: Metrics, truth: Array, output: Array) -> tuple[float, ...]:
    """Return the scores, signed so that more is better, and rounded so that ties stay ties."""
    merits = []
    for name, score in metrics.of(truth, output).items():
        merit = score if find_metric(name).higher_is_better else -score
        merits.append(-math.inf if math.isnan(merit) else float(f"{merit:.12g}"))
    return tuple(merits)
