"""Pipelines as scikit-learn estimators."""

from collections.abc import Callable, Collection
from importlib import import_module
from importlib.util import find_spec
from typing import Any, Literal, Self, TypeAlias, TypeVar, cast

import numpy as np
from sklearn import get_config
from sklearn.base import BaseEstimator
from sklearn.utils import ClassifierTags, RegressorTags, Tags, TransformerTags
from sklearn.utils.metaestimators import available_if

from eegloom._data.features import default_columns
from eegloom._data.plottable import Plottable
from eegloom._data.signal import Signal
from eegloom._data.validation import Data, labels_of
from eegloom._pipeline.inputs import validate_input
from eegloom._pipeline.model import Model
from eegloom._plugins.registry import Registry
from eegloom._steps.choice import Choice
from eegloom._steps.estimators import named_parts
from eegloom._steps.kinds import targets_of
from eegloom._steps.parser import AnySpec, build
from eegloom._util import parameters
from eegloom._util.arrays import Array, Labels
from eegloom._util.errors import DataError, PluginError, SpecError, did_you_mean, listing

Method = TypeVar("Method")
Container: TypeAlias = Literal["default", "pandas", "polars"]


def _if_it_gives(*flows: str) -> Callable[[Method], Method]:
    """Offer a method only on pipelines that it suits, since scikit-learn tests for it."""

    def test(pipeline: "Pipeline") -> bool:
        if (gives := pipeline._tree().gives) not in flows:
            raise AttributeError(f"This pipeline gives {gives}, not {' or '.join(flows)}.")
        return True

    return cast("Callable[[Method], Method]", available_if(test))


class Pipeline(Model, BaseEstimator, Plottable):
    """A pipeline as a scikit-learn estimator. Make one with `eegloom.pipeline`.

    Its methods take a Signal, MNE Epochs, or an array if `sfreq` is set. If it starts with a
    selector or classifier they take a table. A step's parameter is `step__parameter`.

    Once fitted, it refuses epochs that were prepared or cut otherwise than its training data, or
    that are far larger or smaller. It also refuses data in which a channel that it uses is flat
    throughout. With `strict=False` it takes them all as they are.

    Attributes:
        classes_: The sorted labels seen at fit.
        recipe_: How recordings become its epochs; None if it takes features.
        training_: The amplitude, passband, positions and fingerprints of its training data.
        about_: What it was fitted on, in plain values.
    """

    def fit(self, X: Any, y: Any = None, sample_weight: Any = None) -> Self:
        """Fit every step. Without `y`, the labels are those that `X` carries.

        `sample_weight` is for the last step. If that cannot weigh epochs, whole numbers repeat
        them, and other weights are refused.
        """
        self._fit(X, y, sample_weight)
        return self

    @_if_it_gives("signal", "features")
    def fit_transform(self, X: Any, y: Any = None, sample_weight: Any = None) -> Any:
        """Fit on `X`, then transform it."""
        if sample_weight is not None:  # the epochs that are fitted on may then be other ones
            return self.fit(X, y, sample_weight).transform(X)
        return self._output(self._fit(X, y), X)

    @_if_it_gives("signal", "features")
    def transform(self, X: Any) -> Any:
        """Return the features as an array. Preprocessors alone turn a Signal into a Signal."""
        return self._output(self._run("transform", X), X)

    @_if_it_gives("labels", "values")
    def predict(self, X: Any) -> Labels:
        """Return the label, or value, of each epoch."""
        return np.asarray(self._run("predict", X))

    @_if_it_gives("labels")
    def predict_proba(self, X: Any) -> Array:
        """Return the probability of each class in `classes_`, for each epoch."""
        return np.asarray(self._run("predict_proba", X))

    @_if_it_gives("labels", "values")
    def score(self, X: Any, y: Any = None, sample_weight: Any = None) -> float:
        """Return the accuracy, or R² for a continuous target, as scikit-learn does."""
        data = validate_input(self._tree(), X, self.sfreq)
        data = data if y is None else data.replace(labels=y)
        if self._tree().gives == "values":
            from sklearn.metrics import r2_score

            return float(r2_score(targets_of(data), self.predict(X), sample_weight=sample_weight))
        truth = labels_of(data)
        if set(truth.tolist()).isdisjoint(self.classes_.tolist()):
            raise DataError(
                f"The labels are {listing(np.unique(truth))}, but the pipeline was fitted on "
                f"{listing(self.classes_)}. Label both alike, by name or by code, and as text or "
                "as numbers."
            )
        return float(np.average(self.predict(X) == truth, weights=sample_weight))

    @property
    def n_features_in_(self) -> int:
        """How many features, or channels, it was fitted on."""
        layout = self._fitted().layout_
        return len(layout.columns or layout.channels)

    @property
    def feature_names_in_(self) -> Labels:
        """The names of the features that it was fitted on, if they had any."""
        columns = self._fitted().layout_.columns
        if columns == default_columns(len(columns)):
            raise AttributeError("It was not fitted on a table with names.")
        return np.array([column.name for column in columns], dtype=object)

    @property
    def named_steps(self) -> dict[str, Any]:
        """The steps by name, fitted if the pipeline is. The second of one name is `name_2`."""
        return named_parts(self.chain_ if hasattr(self, "chain_") else self._tree())

    def needed_channels(self, dead: Collection[str]) -> list[str]:
        """Return those of some dead channels without which the fitted pipeline cannot predict."""
        return self._matcher().find_needed(dead)

    def get_feature_names_out(self, input_features: Any = None) -> Labels:
        """Return the names of the output features, or of the classifier's input."""
        last = self._fitted().steps[-1]
        columns = self.columns_ if last.gives in ("signal", "features") else last.layout_.columns
        if input_features is not None:
            fitted = (column.name for column in self.chain_.layout_.columns)
            names = dict(zip(fitted, input_features, strict=False))
            return np.array([names.get(c.name, c.name) for c in columns], dtype=object)
        return np.array([column.name for column in columns], dtype=object)

    @_if_it_gives("signal", "features")
    def set_output(self, *, transform: Container | None = None) -> Self:
        """Have `transform` give features as a "pandas" or "polars" table, with their names."""
        parameters.check("transform", Container | None, transform)
        if transform is not None:
            self._sklearn_output_config = {"transform": transform}  # `clone` copies this name
        return self

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Return the parameters, and with `deep` each step's as `step__parameter`."""
        params: dict[str, Any] = super().get_params(deep=False)
        if deep and not isinstance(self._tree(), Choice):
            for name, step in named_parts(self._tree()).items():
                params |= {f"{name}__{key}": value for key, value in step.get_params().items()}
        return params

    def set_params(self, **params: Any) -> Self:
        """Change parameters of the pipeline or of its steps.

        All but `n_jobs` and `strict` undo a fit.
        """
        if params.keys() - {"n_jobs", "strict"}:
            self._forget()
        own = self.get_params(deep=False)
        for key in own.keys() & params.keys():
            setattr(self, key, params[key])
        if nested := {key: value for key, value in params.items() if key not in own}:
            tree, valid = build(self.spec), self.get_params()
            if isinstance(tree, Choice):
                raise SpecError(
                    f"A pipeline with a choice in it cannot be given {listing(nested)}. Write the "
                    "values into its text, as a choice too, or tune them all from outside."
                )
            for key, value in nested.items():
                if key not in valid:
                    raise SpecError(
                        f"The pipeline has no parameter {key!r}.{did_you_mean(key, valid)} "
                        f"It has {listing(valid, 40)}."
                    )
                name, _, parameter = key.partition("__")
                named_parts(tree)[name].set_params(**{parameter: value})
            self.spec = tree
        return self

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "chain_") or not self._tree().learns

    def __sklearn_tags__(self) -> Tags:
        tags, tree = super().__sklearn_tags__(), self._tree()
        tags.input_tags.three_d_array = tree.takes == "signal"
        tags.input_tags.two_d_array = tree.takes == "features"
        if tree.gives == "labels":
            tags.estimator_type, tags.classifier_tags = "classifier", ClassifierTags()
        elif tree.gives == "values":
            tags.estimator_type, tags.regressor_tags = "regressor", RegressorTags()
        else:
            tags.transformer_tags = TransformerTags()
        return tags

    def __repr__(self) -> str:
        return f"pipeline({str(self)!r})"

    def _output(self, result: Data, given: Any) -> Any:
        """Convert a result to the form of the input, or to what `set_output` asked for."""
        if isinstance(result, Signal):
            return result if isinstance(given, Signal) else result.data
        config = getattr(self, "_sklearn_output_config", {})
        container = config.get("transform") or get_config()["transform_output"]
        if container == "default":
            return result.values
        if find_spec(container) is None:
            raise PluginError(f"set_output needs {container}: pip install {container}")
        library = import_module(container)
        if container == "polars":
            return library.DataFrame(result.values, schema=result.names, orient="row")
        index = given.index if isinstance(given, library.DataFrame) else None
        return library.DataFrame(result.values, index=index, columns=result.names)


def pipeline(
    spec: AnySpec,
    sfreq: float | None = None,
    n_jobs: int | None = None,
    random_state: int | None = 0,
    *,
    registry: Registry | None = None,
) -> Pipeline:
    """Build a scikit-learn estimator from a text such as `"a | b + c | d"`, or a list of steps.

    Args:
        spec: The pipeline.
        sfreq: The sampling rate, needed only to pass plain arrays.
        n_jobs: Threads to use. None uses every core where the job is large enough to gain.
        random_state: The seed of every step that has none of its own.
        registry: Where names are looked up, if not in `eegloom.registry`.
    """
    return Pipeline(build(spec, registry=registry), sfreq, n_jobs, random_state)
