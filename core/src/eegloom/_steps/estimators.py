"""scikit-learn's estimators as steps."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import groupby
from typing import Any, TypeAlias

import numpy as np
from sklearn.base import clone, is_classifier, is_regressor

from eegloom._data.features import Column, FeatureSet
from eegloom._data.signal import Signal
from eegloom._data.validation import Data, samples_of
from eegloom._steps.base import Flow, Step
from eegloom._steps.kinds import Classifier, Regressor
from eegloom._util.arrays import Array
from eegloom._util.errors import DataError, SpecError
from eegloom._util.probability import probabilities

Estimator: TypeAlias = Any

_SATURATED = 1e-12


class _Wraps(Step):
    """A step whose work an estimator does.

    Attributes:
        estimator_: The fitted estimator.
    """

    def _new_estimator(self) -> Estimator:
        raise NotImplementedError

    def learn(self, data: Data) -> None:
        self.estimator_ = self._new_estimator()
        with _refusals(data):
            self.estimator_.fit(samples_of(data), data.labels)


class WrapsClassifier(_Wraps, Classifier):
    """Gives an estimator's probabilities, or makes some from its margins or its labels."""

    def apply(self, data: Data) -> Array:
        values = samples_of(data)
        with _refusals(data):
            if hasattr(self.estimator_, "predict_proba"):
                return self._unsaturated(np.asarray(self.estimator_.predict_proba(values)), values)
            if not hasattr(self.estimator_, "decision_function"):
                labels = np.asarray(self.estimator_.predict(values))
                return np.asarray(labels[:, None] == self.classes_, dtype=float)
            margins = self.estimator_.decision_function(values)
        if margins.ndim == 1:  # two classes have one margin, in favour of the second
            margins = np.column_stack([-margins, margins])
        return probabilities(margins)

    def _unsaturated(self, chances: Array, values: Array) -> Array:
        """With the order of the surest epochs restored from their margins, where there are any."""
        is_sure = chances.min(axis=1) < _SATURATED
        if chances.shape[1] != 2 or not is_sure.any():
            return chances
        if hasattr(self.estimator_, "decision_function"):
            margins = np.ravel(self.estimator_.decision_function(values[is_sure]))
            exact = probabilities(np.column_stack([np.zeros_like(margins), margins]))
            if np.allclose(exact, chances[is_sure], rtol=0, atol=_SATURATED):
                chances[is_sure] = exact
        return chances


class WrapsRegressor(_Wraps, Regressor):
    """Gives an estimator's predictions."""

    def apply(self, data: Data) -> Array:
        with _refusals(data):
            return np.ravel(self.estimator_.predict(samples_of(data)))


class _Given(_Wraps):
    """An estimator that the user put among the steps. It is fitted in each fold."""

    estimator: Estimator
    on_samples: bool = False

    @property
    def takes(self) -> Flow:
        return "signal" if self.on_samples else "features"

    @property
    def _name(self) -> str:
        return type(_parts(self.estimator)[-1]).__name__.lower()

    def _new_estimator(self) -> Estimator:
        return clone(self.estimator)

    def _seed(self, random_state: int | None) -> None:
        for key, value in self.estimator.get_params().items():
            if key.rpartition("__")[2] == "random_state" and value is None:
                self.estimator.set_params(**{key: random_state})

    def __str__(self) -> str:
        return " | ".join(" ".join(repr(part).split()) for part in _parts(self.estimator))


class GivenClassifier(_Given, WrapsClassifier):
    """A scikit-learn classifier."""


class GivenRegressor(_Given, WrapsRegressor):
    """A scikit-learn regressor."""


class GivenTransformer(_Given, kind="selector"):
    """A scikit-learn transformer, of features or of samples."""

    to_samples: bool = False

    @property
    def gives(self) -> Flow:
        return "signal" if self.to_samples else "features"

    def apply(self, data: Data) -> Data:
        with _refusals(data):
            result = self.estimator_.transform(samples_of(data))
        values = result.toarray() if hasattr(result, "toarray") else np.asarray(result)
        if isinstance(data, Signal) and self.to_samples:
            same_channels = values.shape[:2] == data.shape[:2]
            return data.replace(data=values, channels=data.channels if same_channels else None)
        values = values.reshape(len(data), -1)
        return FeatureSet(values, self._columns(data, values.shape[1]), data.labels, data.meta)

    def _columns(self, data: Data, count: int) -> list[Column]:
        """A column that is only kept or scaled stays itself, and so still knows its channel."""
        if isinstance(data, FeatureSet):
            by_name = dict(zip(data.names, data.columns, strict=True))
            try:
                names = list(self.estimator_.get_feature_names_out(data.names))
            except (AttributeError, ValueError):  # not every transformer names its output
                names = []
            if len(names) == count and by_name.keys() >= set(names):
                return [by_name[name]._replace(scaled=False) for name in names]
        return [Column(self._name, measure=str(number)) for number in range(1, count + 1)]


def is_estimator(item: object) -> bool:
    """Whether something follows scikit-learn's conventions, and is none of eegloom's own."""
    if isinstance(item, Step | type) or hasattr(item, "spec"):
        return False
    return hasattr(item, "fit") and hasattr(item, "get_params")


def with_estimators_as_steps(items: Sequence[Any]) -> list[Step]:
    """The steps among some items, with each run of estimators between them as one more step.

    A run is one step because its members may pass each other what is neither a signal nor a
    table, such as covariance matrices.
    """
    runs = [list(run) for _, run in groupby(items, is_estimator)]
    steps: list[Step] = []
    for index, run in enumerate(runs):
        if not is_estimator(run[0]):
            steps += run
            continue
        following = runs[index + 1][0] if index + 1 < len(runs) else None
        on_samples = steps[-1].gives == "signal" if steps else _takes_samples(_parts(run[0])[0])
        steps.append(_as_step(run, on_samples, following))
    return steps


def _as_step(run: list[Estimator], on_samples: bool, following: Step | None) -> Step:
    from sklearn.pipeline import make_pipeline

    estimator = clone(run[0] if len(run) == 1 else make_pipeline(*run))
    if is_classifier(estimator):
        return GivenClassifier(estimator, on_samples)
    if is_regressor(estimator):
        return GivenRegressor(estimator, on_samples)
    if not hasattr(estimator, "transform"):
        raise SpecError(f"{run[-1]!r} is neither a classifier, a regressor nor a transformer.")
    to_samples = on_samples and following is not None and following.takes == "signal"
    return GivenTransformer(estimator, on_samples, to_samples)


def _parts(estimator: Estimator) -> list[Estimator]:
    """The members of a scikit-learn pipeline, or the one estimator."""
    if hasattr(estimator, "named_steps"):
        return list(estimator.named_steps.values())
    return [estimator]


def _takes_samples(estimator: Estimator) -> bool:
    """Whether an estimator that comes first is one for EEG. Few say so in their tags."""
    if type(estimator).__module__.partition(".")[0] in ("mne", "pyriemann", "braindecode"):
        return True
    tags = getattr(estimator, "__sklearn_tags__", None)
    return tags is not None and not tags().input_tags.two_d_array


@contextmanager
def _refusals(data: Data) -> Iterator[None]:
    """scikit-learn refuses unsuitable data with a ValueError, which is the input's fault."""
    try:
        yield
    except ValueError as error:
        cure = " If it takes features, put an extractor first." if isinstance(data, Signal) else ""
        raise DataError(f"{error}{cure}") from error
