"""The base classes of steps, one for each place in a pipeline."""

from collections.abc import Callable, Iterable
from typing import Annotated, Any, TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike

from eegloom._data.features import By, Column, FeatureSet
from eegloom._data.reduced import Reduced
from eegloom._data.signal import Signal
from eegloom._data.validation import Data, classes_of, labels_of, weights_of
from eegloom._steps.base import Step
from eegloom._steps.calls import as_probabilities, as_values
from eegloom._steps.interface import ClassifierMixin, RegressorMixin
from eegloom._steps.taming import OnFeatures
from eegloom._util.arrays import Array, Indices, Labels, all_finite
from eegloom._util.errors import DataError, NotFiniteError, PluginError, SpecError, listing
from eegloom._util.findings import warn
from eegloom._util.hints import Count, Range
from eegloom._util.numeric import is_flat

HowMany: TypeAlias = Count | Annotated[float, Range(0, 1, above=True)]


class Preprocessor(Step, kind="preprocessor", takes="signal", gives="signal"):
    """Turns a Signal into another with the same epochs."""

    def reach(self, sfreq: float) -> tuple[float, float] | None:
        """Return how many seconds before and after a sample affect its result by over 1e-9.

        A long recording can then be prepared in blocks. None means that the step needs all of it.
        """
        return (0.0, 0.0) if self.traits.pointwise and not self.learns else None

    def live(self, sfreq: float) -> Callable[[Signal], Signal]:
        """Return a function that processes a stream's chunks in turn, as if they were joined.

        A causal step with a memory overrides this, and keeps its state in the function.
        """
        if self.reach(sfreq) != (0.0, 0.0):
            raise SpecError(
                f"`{self}` needs samples that are yet to come, so it cannot run live. Fit the "
                "model with a causal step in --prepare, or move this one into the pipeline."
            )
        return self.transform


class Extractor(Step, kind="extractor", takes="signal", gives="features"):
    """Turns a Signal into a FeatureSet."""

    def table(
        self, signal: Signal | Reduced, values: ArrayLike, columns: Iterable[Column]
    ) -> FeatureSet:
        """Make a FeatureSet of these values, with the labels and meta of the signal."""
        return FeatureSet(values, columns, signal.labels, signal.meta)


class Transformer(Step, kind="selector", takes="features", gives="features"):
    """Turns a FeatureSet into another, as a projection does."""

    def get_feature_names_out(self, input_features: Iterable[str] | None = None) -> Labels:
        """Return the names of the columns that `transform` gives."""
        columns = self.layout_.columns if input_features is None else tuple(input_features)
        blank = FeatureSet(np.zeros((1, len(columns))), columns)
        return np.array(self.apply(blank).names, dtype=object)


class Selector(Transformer, OnFeatures):
    """Keeps some of the features, channels or bands. A subclass implements `choose`.

    `choose` sees the features with their heavy tails tamed. The step passes on the original values.

    Attributes:
        candidates_: The names of the features, channels or bands that there were to choose from.
        scores_: A score for each candidate, higher being better. `choose` sets it.
        selected_: The names of those chosen.
        support_: Which columns are kept.
    """

    by: By = attrs.field(default="feature", kw_only=True)

    def choose(self, features: FeatureSet, groups: list[Indices]) -> ArrayLike:
        """Return the candidates to keep, as positions or a mask. `groups` has their columns."""
        raise NotImplementedError

    def learn(self, features: FeatureSet) -> None:
        """Choose among the candidates, and keep all the columns of those chosen."""
        groups = features.groups(self.by)
        members = list(groups.values())
        self.candidates_ = list(groups)
        chosen = np.asarray(self.choose(self.learn_tails(features), members))
        if not (chosen.any() if chosen.dtype == bool else chosen.size):
            raise DataError(f"It chose no {self.by}. Loosen its settings.")
        places = np.unique(np.arange(len(members))[chosen])
        self.selected_ = [self.candidates_[place] for place in places]
        self.support_ = np.zeros(features.shape[1], dtype=bool)
        self.support_[np.concatenate([members[place] for place in places])] = True

    def apply(self, features: FeatureSet) -> FeatureSet:
        """Return the chosen columns, under their own names."""
        return features.select(self.support_)

    def count(self, k: float, available: int) -> int:
        """Convert `k` to a number of candidates. An int is a count, and a float a fraction."""
        if not isinstance(k, int | np.integer):
            return max(1, round(k * available))
        if k > available:
            warn(f"{self.traits.name}: k={k}, but there are {available} {self.by}s. All are kept.")
        return min(int(k), available)


class Ranker(Selector):
    """Keeps the `k` best. A subclass implements `rate`; a channel or band scores its mean."""

    k: HowMany = 10

    def rate(self, features: FeatureSet) -> Array:
        """Return a score for each column, higher being better."""
        raise NotImplementedError

    def choose(self, features: FeatureSet, groups: list[Indices]) -> Indices:
        """Return the best candidates. Constant ones come last, and the earlier one wins a tie."""
        scores = np.asarray(self.rate(features))
        if scores.shape[:1] != features.shape[1:]:
            raise PluginError(
                f"It must give one score for each of the {features.shape[1]} features, not shape "
                f"{scores.shape}."
            )
        members, sizes = np.concatenate(groups), np.array([len(group) for group in groups])
        starts, by_member = sizes.cumsum() - sizes, scores[members].reshape(len(members), -1)
        self.scores_ = np.add.reduceat(by_member.mean(axis=1), starts) / sizes
        constant = np.logical_and.reduceat(is_flat(features.values.T)[members], starts)
        return np.lexsort((-self.scores_, constant))[: self.count(self.k, len(groups))]


class _Predictor(OnFeatures):
    """The base of classifiers and regressors. `learn` and `apply` are given tamed features."""

    def _begin_fit(self, X: Any, y: Any) -> Data:
        data = self._with_targets(super()._begin_fit(X, y))
        if self.uses_weights and (weights := weights_of(data)) is not None:
            data = self._drop_zero_weights(data, weights)
        return self.learn_tails(data) if isinstance(data, FeatureSet) else data

    def _with_targets(self, data: Data) -> Data:
        raise NotImplementedError

    def _drop_zero_weights(self, data: Data, weights: Array) -> Data:
        """Drop epochs with a weight of 0, so that they cannot affect even the scaling."""
        if weights.all():
            return data
        weighted = data[weights > 0]
        if self.gives == "labels" and (lost := set(labels_of(data)) - set(labels_of(weighted))):
            raise DataError(f"Every epoch of {listing(lost)} has a weight of 0. Leave them out.")
        return weighted

    def _apply_checked(self, data: Data | Reduced) -> Any:
        return super()._apply_checked(self.tamed(data) if isinstance(data, FeatureSet) else data)


class Classifier(ClassifierMixin, _Predictor, kind="classifier", takes="features", gives="labels"):
    """Labels epochs. Its `apply` returns probabilities, of shape (epochs, classes).

    Attributes:
        classes_: The sorted labels, set before `learn` is called.
    """

    def predict_proba(self, X: Any) -> Array:
        """Return the probability of each class in `classes_`, for each epoch."""
        with self._blame_errors():
            data = self._conform_input(X)
            result = _require_finite(self._apply_checked(data))
            return as_probabilities(result, len(data), len(self.classes_), self._name)

    def predict(self, X: Any) -> Labels:
        """Return the most probable class of each epoch."""
        best = self.predict_proba(X).argmax(axis=1)
        return np.asarray(self.classes_[best])

    def _with_targets(self, data: Data) -> Data:
        self.classes_ = classes_of(data)[0]
        return data


class Regressor(RegressorMixin, _Predictor, kind="classifier", takes="features", gives="values"):
    """Predicts a continuous target. Its `apply` returns one value per epoch."""

    def predict(self, X: Any) -> Array:
        """Return the predicted value of each epoch."""
        with self._blame_errors():
            data = self._conform_input(X)
            return as_values(_require_finite(self._apply_checked(data)), len(data))

    def _with_targets(self, data: Data) -> Data:
        return data.replace(labels=targets_of(data))


def targets_of(data: Data) -> Array:
    """Return the labels as numbers, for a step that predicts a continuous value."""
    labels = labels_of(data)
    try:
        return labels.astype(np.float64)
    except ValueError as error:
        raise DataError(f"A continuous target needs numbers as labels: {error}.") from None


def _require_finite(predictions: Array) -> Array:
    if np.asarray(predictions).dtype.kind not in "biuf":
        raise PluginError("Its apply must return numbers: probabilities, or predicted values.")
    if not all_finite(np.asarray(predictions)):
        raise NotFiniteError("Its predictions are not finite. Check the size of the features.")
    return predictions
