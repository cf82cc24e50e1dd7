"""Trial: one step under test, with data that suits it and a result to compare others with."""

from functools import cached_property
from typing import Any

import numpy as np

from eegloom._data.features import FeatureSet
from eegloom._data.signal import Signal
from eegloom._data.validation import Data, classes_of, samples_of
from eegloom._pipeline.estimator import Pipeline
from eegloom._plugins.registry import Registry
from eegloom._steps.base import Step
from eegloom._steps.parser import build
from eegloom._util.arrays import Array
from eegloom._util.errors import DataError, NotFiniteError
from eegloom.testing._examples import example_features, example_signal

_TOLERANCE = 1e-6
_PREDICTED_TOLERANCE = 1e-4  # networks work in single precision


class ContractError(AssertionError):
    """A step breaks the contract."""


def require(condition: object, otherwise: str) -> None:
    """Fail with an explanation unless the condition holds."""
    if not condition:
        raise ContractError(otherwise)


class Trial:
    """A step under test, with helpers to fit it and run it."""

    def __init__(self, step: Step, registry: Registry) -> None:
        self.step = step
        self.registry = registry
        self.predicts = step.gives in ("labels", "values")

    def data(self, seed: int = 0) -> Data:
        """Return labelled data of the kind that the step takes."""
        data = (example_signal if self.step.takes == "signal" else example_features)(seed=seed)
        if self.step.gives == "values" or self.step.traits.continuous:
            noise = np.random.default_rng(seed).random(len(data))
            return data.replace(labels=classes_of(data)[1] + noise / 2)
        return data

    def fit(self, data: Data, n_jobs: int = 1) -> Pipeline:
        """Fit a new pipeline of the step alone."""
        return Pipeline(build(self.step), n_jobs=n_jobs).fit(data)

    def run(self, fitted: Pipeline, data: Data) -> Array:
        """Run a fitted pipeline without the labels, and return its output as an array."""
        method = {"labels": "predict_proba", "values": "predict"}.get(self.step.gives, "transform")
        output: Any = getattr(fitted, method)(data.replace(labels=None))
        return np.asarray(samples_of(output) if isinstance(output, Signal | FeatureSet) else output)

    def require_finite(self, data: Data, what: str, may_refuse: bool) -> None:
        """Require finite output from fitting and running on awkward data, or a clear refusal."""
        try:
            finite = np.isfinite(self.run(self.fit(data), data)).all()
        except DataError as error:
            if not may_refuse or isinstance(error, NotFiniteError):
                raise ContractError(f"On {what} it should give finite values: {error}") from error
        else:
            require(finite, f"On {what} it gives NaN or infinity.")

    @cached_property
    def fitted(self) -> Pipeline:
        """The step fitted on the first sample."""
        return self.fit(self.data())

    @cached_property
    def expected(self) -> Array:
        """Its output on the second sample."""
        return self.run(self.fitted, self.data(1))

    def agree(self, actual: Array, expected: Array) -> bool:
        """Return whether two outputs are the same but for rounding."""
        if self.predicts:
            return bool(np.allclose(actual, expected, rtol=0, atol=_PREDICTED_TOLERANCE))
        size = np.abs(expected).max(axis=0)
        allowed = _TOLERANCE * (size + _TOLERANCE * size.max())
        return actual.shape == expected.shape and bool((abs(actual - expected) <= allowed).all())
