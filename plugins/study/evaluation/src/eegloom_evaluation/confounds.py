"""Scores each confound alone, and each pipeline after the confound is regressed out.

Everything is fitted within each fold's training epochs. Those are split again, and the pipeline is
fitted on one part. Its outputs for the other part are regressed on the confound, and that
regression is subtracted from the same model's outputs for the test epochs. The splits' results are
averaged. Outputs for the epochs that it was fitted on would not do, since they are overfitted.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import islice

import attrs
import numpy as np

from eegloom._data.folds import inner_folds
from eegloom._util.arrays import Array, Indices, Labels
from eegloom._util.errors import blame
from eegloom._util.probability import probabilities
from eegloom_evaluation.covariates import Covariate
from eegloom_evaluation.design import Targets, Task
from eegloom_evaluation.predictions import Fold, pad_classes
from eegloom_evaluation.runner import FoldRunner

_SPLITS = 3
_DECIMALS = 9  # smaller residuals are rounding errors, and must not rank the epochs
_COLLINEAR = 1e-6


class Confounds:
    """The confounds of an evaluation, on its folds. All its pipelines share them."""

    def __init__(
        self, covariates: Mapping[str, Covariate], targets: Targets, tasks: Sequence[Task]
    ) -> None:
        self._covariates, self._targets, self._tasks = dict(covariates), targets, tasks
        if len(covariates) > 1:
            together = map(np.hstack, zip(*covariates.values(), strict=True))
            self._covariates[" + ".join(covariates)] = Covariate(*together)
        self._names = list(covariates)
        with blame("--confounds"):
            self._inner = [list(self._inner_tasks(task)) for task in tasks]
        self._regressors = {
            name: [[self._regressors_of(own, each) for each in inner] for inner in self._inner]
            for name, own in self._covariates.items()
        }

    def alone(self) -> dict[str, list[Fold]]:
        """Return the folds of a linear model that uses only the confound, for each confound."""
        found: dict[str, list[Fold]] = {name: [] for name in self._names}
        for name, folds in found.items():
            for task in self._tasks:
                output = _predict(self._covariates[name], self._targets, task)
                tested = task.test, self._targets.truth[task.test], output
                folds.append(Fold(task.name, task.subject, *tested, {}, len(task.train), 0, 0))
        return found

    def beyond(
        self, runner: FoldRunner, folds: Mapping[int, Sequence[Fold]]
    ) -> dict[int, dict[str, list[Fold]]]:
        """Return each pipeline's folds with each confound regressed out, and with all together."""
        with blame("--confounds"):
            outputs = [
                {index: fold.output for index, fold in own.items()}
                for own in runner.run([task for inner in self._inner for task in inner])
            ]
        return {
            i: self._beyond(folds[i], iter([own[i] for own in outputs])) for i in runner.working
        }

    def _beyond(self, folds: Sequence[Fold], fitted: Iterator[Array]) -> dict[str, list[Fold]]:
        found: dict[str, list[Fold]] = {name: [] for name in self._covariates}
        for number, (fold, inner) in enumerate(zip(folds, self._inner, strict=True)):
            evidence = list(map(_evidence, islice(fitted, len(inner))))
            for name, adjusted in found.items():
                left = [
                    residuals(own, regressors, np.isin(task.test, fold.test))
                    for own, regressors, task in zip(
                        evidence, self._regressors[name][number], inner, strict=True
                    )
                ]
                mean = np.mean(left, axis=0)[np.argsort(np.argsort(fold.test))]
                output = (
                    mean[:, 0] if self._targets.continuous else probabilities(mean.round(_DECIMALS))
                )
                adjusted.append(attrs.evolve(fold, output=output, steps={}))
        return found

    def _inner_tasks(self, task: Task) -> Iterator[Task]:
        """Yield tasks that train on part of a fold's training set, and predict all the rest."""
        epochs = self._targets.epochs[task.train]
        for train, rest in inner_folds(epochs, _SPLITS, self._targets.continuous):
            yield task._replace(
                train=task.train[train], test=np.union1d(task.train[rest], task.test)
            )

    def _regressors_of(self, covariate: Covariate, task: Task) -> Array:
        """Return the confound and its prediction of the label, which weights its channels."""
        output = _predict(covariate, self._targets, task)
        return np.column_stack([covariate.summary[task.test], _evidence(output), output])


def residuals(values: Array, regressors: Array, is_test: Labels) -> Array:
    """Return the residuals of the test rows, after a regression fitted on the other rows."""
    known = _standardise(regressors, ~is_test)
    centred = values[~is_test] - values[~is_test].mean(axis=0)
    slopes = np.linalg.lstsq(known[~is_test], centred, rcond=_COLLINEAR)[0]
    return np.asarray(values[is_test] - known[is_test] @ slopes)


def _standardise(columns: Array, rows: Indices | Labels) -> Array:
    """Standardise by the mean and deviation of some rows. A constant column becomes zeros."""
    mean, deviation = columns[rows].mean(axis=0), columns[rows].std(axis=0)
    varies = deviation > 1e-12 * np.abs(mean)
    return np.asarray((columns - mean) * varies / np.where(varies, deviation, 1))


def _evidence(output: Array) -> Array:
    """Return outputs on an additive scale: predicted values, or centred log probabilities."""
    if output.ndim == 1:
        return output[:, None]
    logs = np.log(np.maximum(output, output[output > 0].min() / 2))
    return np.asarray(logs - logs.mean(axis=1, keepdims=True))


def _predict(covariate: Covariate, targets: Targets, task: Task) -> Array:
    """Predict a task's test epochs from a confound, by ridge or logistic regression."""
    from sklearn.linear_model import LogisticRegression, Ridge  # slow to import, and seldom needed

    values = _standardise(covariate.columns, task.train) * covariate.weights
    truth = targets.truth[task.train]
    if targets.continuous:
        return np.asarray(Ridge().fit(values[task.train], truth).predict(values[task.test]))
    model = LogisticRegression(class_weight="balanced", max_iter=1000)
    output = model.fit(values[task.train], truth).predict_proba(values[task.test])
    return pad_classes(output.round(_DECIMALS), model.classes_, np.arange(len(targets.classes)))
