"""scikit-learn's estimators as steps. It is imported only for a pipeline that holds one."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import groupby
from typing import Any, TypeAlias

import numpy as np

from eegloom._data.features import Column, FeatureSet
from eegloom._data.signal import Signal
from eegloom._data.validation import Data, samples_of, weights_of
from eegloom._steps.base import Flow, Step
from eegloom._steps.calls import call_checked, without_labels
from eegloom._steps.compose import Combinator, members, number_repeats
from eegloom._steps.kinds import Classifier, Regressor
from eegloom._util.arrays import Array, Labels
from eegloom._util.errors import DataError, SpecError
from eegloom._util.probability import probabilities

Estimator: TypeAlias = Any

_SATURATED = 1e-12
_LEAD = 1e-6


class _Wraps(Step):
    """A step that delegates its work to a scikit-learn estimator.

    Attributes:
        estimator_: The fitted estimator.
    """

    def _new_estimator(self) -> Estimator:
        raise NotImplementedError

    def _input(self, data: Data) -> Any:
        """Return the data in the form that the estimator takes."""
        return samples_of(data)

    @property
    def uses_weights(self) -> bool:
        from sklearn.utils.validation import has_fit_parameter

        return bool(has_fit_parameter(self._new_estimator(), "sample_weight"))

    def learn(self, data: Data) -> None:
        weights = weights_of(data)
        keywords = {"sample_weight": weights} if weights is not None and self.uses_weights else {}
        self.estimator_ = self._new_estimator()
        _request_class_margins(self.estimator_)
        with _translate_errors(data):
            self.estimator_.fit(self._input(data), data.labels, **keywords)

    def _predict_with_estimator(self, data: Data) -> Labels:
        with _translate_errors(data):
            return np.ravel(self.estimator_.predict(self._input(data)))


class WrapsClassifier(_Wraps, Classifier):
    """Gives an estimator's probabilities, or makes some from its margins or its labels."""

    def apply(self, data: Data) -> Array:
        values = self._input(data)
        with _translate_errors(data):
            if hasattr(self.estimator_, "predict_proba"):
                return self._restore_order(
                    np.asarray(self.estimator_.predict_proba(values)), values
                )
            if not hasattr(self.estimator_, "decision_function"):
                labels = np.asarray(self.estimator_.predict(values))
                return np.asarray(labels[:, None] == self.classes_, dtype=float)
            margins = self.estimator_.decision_function(values)
        if margins.ndim == 1:  # two classes have one margin, in favour of the second
            margins = np.column_stack([-margins, margins])
        return probabilities(margins)

    def _restore_order(self, chances: Array, values: Array) -> Array:
        """Recompute probabilities that rounded to 0 or 1 from the margins, if any."""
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
        return self._predict_with_estimator(data)


class _Given(_Wraps):
    """An estimator that the user put among the steps. It is fitted in each fold."""

    estimator: Estimator
    on_samples: bool = False
    tails = "keep"  # it must give what scikit-learn gives

    @property
    def takes(self) -> Flow:
        return "signal" if self.on_samples else "features"

    @property
    def _name(self) -> str:
        return type(_list_parts(self.estimator)[-1]).__name__.lower()

    def _new_estimator(self) -> Estimator:
        from sklearn.base import clone

        return clone(self.estimator)

    def _input(self, data: Data) -> Any:
        # A pipeline of eegloom's, as in a GridSearchCV, needs the rate and the channels' names.
        if _is_ours(_find_first_estimator(self.estimator)):
            return without_labels(data)
        return samples_of(data)

    def _seed(self, random_state: int | None) -> None:
        for key, value in self.estimator.get_params().items():
            if key.rpartition("__")[2] == "random_state" and value is None:
                self.estimator.set_params(**{key: random_state})

    def __str__(self) -> str:
        return " | ".join(" ".join(repr(part).split()) for part in _list_parts(self.estimator))


class GivenClassifier(_Given, WrapsClassifier):
    """A scikit-learn classifier."""

    def apply(self, data: Data) -> Array:
        """Return the probabilities, adjusted so that the estimator's own label is likeliest.

        Scores and verdicts use the likeliest class, but an estimator with a tuned threshold may
        predict another. The further behind its label was, the less it leads by afterwards, so the
        epochs keep their order.
        """
        chances = super().apply(data)
        if not hasattr(self.estimator_, "predict_proba"):
            return chances
        is_own = self._predict_with_estimator(data)[:, None] == self.classes_
        behind = chances.max(axis=1) - (chances * is_own).sum(axis=1)
        is_overruled = is_own.any(axis=1) & (is_own.argmax(axis=1) != chances.argmax(axis=1))
        move = is_overruled * (behind + _LEAD * (1.01 - behind)) / (1 + behind)
        return np.asarray(chances + move[:, None] * (is_own - chances))

    def predict(self, X: Any) -> Labels:
        """Return the estimator's own labels, which follow its threshold if it has one."""
        with self._blame_errors():
            return np.asarray(call_checked(self._predict_with_estimator, self._conform_input(X)))


class GivenRegressor(_Given, WrapsRegressor):
    """A scikit-learn regressor."""


class GivenTransformer(_Given, kind="selector"):
    """A scikit-learn transformer, of features or of samples."""

    to_samples: bool = False

    @property
    def gives(self) -> Flow:
        return "signal" if self.to_samples else "features"

    def apply(self, data: Data) -> Data:
        with _translate_errors(data):
            result = self.estimator_.transform(self._input(data))
        if isinstance(result, Signal):  # from a pipeline of eegloom's inside it
            result = result.data
        values = result.toarray() if hasattr(result, "toarray") else np.asarray(result)
        if isinstance(data, Signal) and self.to_samples:
            same_channels = values.shape[:2] == data.shape[:2]
            return data.replace(data=values, channels=data.channels if same_channels else None)
        values = values.reshape(len(data), -1)
        return FeatureSet(values, self._columns(data, values.shape[1]), data.labels, data.meta)

    def _columns(self, data: Data, count: int) -> list[Column]:
        """Name the output. A column that is only kept or scaled keeps its description."""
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
    """Return whether something is a scikit-learn estimator that is not eegloom's own."""
    if isinstance(item, type) or _is_ours(item):
        return False
    return hasattr(item, "fit") and hasattr(item, "get_params")


def named_parts(step: Step) -> dict[str, Any]:
    """Return a pipeline's steps by name, with the user's estimators unwrapped."""
    parts: list[tuple[str, Any]] = []
    for leaf in members(step, Combinator):
        if isinstance(leaf, _Given):
            estimators = _list_parts(getattr(leaf, "estimator_", leaf.estimator))
            parts += [(type(each).__name__.lower(), each) for each in estimators]
        else:
            parts.append((leaf._name, leaf))
    return number_repeats(parts)


def with_estimators_as_steps(items: Sequence[Any]) -> list[Step]:
    """Return the items as steps. Neighbouring estimators are wrapped in one step.

    They are wrapped together because they may pass each other data that is neither a signal nor a
    table, such as covariance matrices.
    """
    runs = [list(run) for _, run in groupby(items, is_estimator)]
    steps: list[Step] = []
    for index, run in enumerate(runs):
        if not is_estimator(run[0]):
            steps += run
            continue
        following = runs[index + 1][0] if index + 1 < len(runs) else None
        on_samples = (
            steps[-1].gives == "signal" if steps else _takes_samples(_find_first_estimator(run[0]))
        )
        steps.append(_wrap_estimators(run, on_samples, following))
    return steps


def _wrap_estimators(run: list[Estimator], on_samples: bool, following: Step | None) -> Step:
    from sklearn.base import clone, is_classifier, is_regressor
    from sklearn.pipeline import make_pipeline

    estimator = clone(run[0] if len(run) == 1 else make_pipeline(*run))
    # Some, such as LDA and RFE, both predict and transform. Before another step they transform.
    predicts = following is None or not hasattr(estimator, "transform")
    if predicts and is_classifier(estimator):
        return GivenClassifier(estimator, on_samples)
    if predicts and is_regressor(estimator):
        return GivenRegressor(estimator, on_samples)
    if not hasattr(estimator, "transform"):
        raise SpecError(f"{run[-1]!r} is neither a classifier, a regressor nor a transformer.")
    to_samples = on_samples and following is not None and following.takes == "signal"
    return GivenTransformer(estimator, on_samples, to_samples)


def _list_parts(estimator: Estimator) -> list[Estimator]:
    """Return the members of a scikit-learn pipeline, or the one estimator."""
    if hasattr(estimator, "named_steps"):
        return list(estimator.named_steps.values())
    return [estimator]


def _is_ours(estimator: Estimator) -> bool:
    return isinstance(estimator, Step) or hasattr(estimator, "spec")


def _find_first_estimator(estimator: Estimator) -> Estimator:
    """Return the estimator that the data reaches first in a pipeline, search or ensemble."""
    if _is_ours(estimator) or not type(estimator).__module__.startswith("sklearn."):
        return estimator
    for name in ("steps", "transformer_list", "estimators"):
        if pairs := getattr(estimator, name, None):
            return _find_first_estimator(pairs[0][1])
    inner = getattr(estimator, "estimator", None)
    return estimator if inner is None else _find_first_estimator(inner)


def _request_class_margins(estimator: Estimator) -> None:
    """Make an SVM give a margin for each class, and not for each pair of classes."""
    if not hasattr(estimator, "get_params"):
        return
    for key, value in estimator.get_params().items():
        if key.endswith("decision_function_shape") and value == "ovo":
            estimator.set_params(**{key: "ovr"})


def _takes_samples(estimator: Estimator) -> bool:
    """Return whether a first estimator takes EEG. Few say so in their tags."""
    if isinstance(estimator, Step):
        return estimator.takes == "signal"
    if type(estimator).__module__.partition(".")[0] in ("mne", "pyriemann", "braindecode"):
        return True
    tags = getattr(estimator, "__sklearn_tags__", None)
    return tags is not None and not tags().input_tags.two_d_array


@contextmanager
def _translate_errors(data: Data) -> Iterator[None]:
    """Turn the ValueError with which scikit-learn refuses data into a DataError."""
    try:
        yield
    except ValueError as error:
        cure = " If it takes features, put an extractor first." if isinstance(data, Signal) else ""
        raise DataError(f"{error}{cure}") from error
