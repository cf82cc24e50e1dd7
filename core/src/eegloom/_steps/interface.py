"""scikit-learn's interface for estimators, without importing it, which takes a second.

scikit-learn recognises an estimator by its methods, and not by its base class. Only the methods
that return one of its own objects import it.
"""

import copy
import inspect
from typing import TYPE_CHECKING, Any, Self

from eegloom._util.errors import SpecError, did_you_mean

if TYPE_CHECKING:
    from sklearn.utils import Tags
    from sklearn.utils.metadata_routing import MetadataRequest

_SIGNATURES: dict[type, inspect.Signature] = {}


class HasParameters:
    """An object that keeps each argument of its constructor as an attribute."""

    if TYPE_CHECKING:  # as with any estimator, its attributes depend on its kind and on its fit

        def __getattr__(self, name: str) -> Any: ...
        def __setattr__(self, name: str, value: Any) -> None: ...

    def get_params(self, deep: bool = True) -> dict[str, Any]:
        """Return the parameters, and with `deep` inner steps' as `name__parameter`."""
        params: dict[str, Any] = {}
        for name in sorted(signature_of(type(self)).parameters):
            value = getattr(self, name)
            if deep and _has_parameters(value):
                params |= {f"{name}__{key}": inner for key, inner in value.get_params().items()}
            params[name] = value
        return params

    def set_params(self, **params: Any) -> Self:
        """Change parameters, under the names that `get_params` gives."""
        own = signature_of(type(self)).parameters
        # An inner step is replaced before its own parameters are set.
        for key in sorted(params, key=lambda key: "__" in key):
            name, _, inner = key.partition("__")
            if name not in own:
                raise SpecError(f"{self!r} has no parameter {name!r}.{did_you_mean(name, own)}")
            if inner:
                getattr(self, name).set_params(**{inner: params[key]})
            else:
                setattr(self, name, params[key])
        return self

    def clone(self) -> Self:
        """Return an unfitted copy with the same parameters."""
        return self.__sklearn_clone__()

    def __sklearn_clone__(self) -> Self:
        return type(self)(**_unfitted_copy(self.get_params(deep=False)))

    def __sklearn_tags__(self) -> "Tags":
        from sklearn.utils import Tags, TargetTags

        return Tags(estimator_type=None, target_tags=TargetTags(required=False))


class Scored(HasParameters):
    """A predictor whose `score` takes weights, which scikit-learn can route to it."""

    _weights_alias: bool | str | None = None

    def set_score_request(self, *, sample_weight: bool | str | None) -> Self:
        """Say whether scikit-learn's metadata routing passes `sample_weight` to `score`."""
        self._weights_alias = sample_weight
        return self

    def get_metadata_routing(self) -> "MetadataRequest":
        """Return what `set_score_request` asked for."""
        from sklearn.utils.metadata_routing import MetadataRequest

        request = MetadataRequest(owner=type(self).__name__)
        request.score.add_request(param="sample_weight", alias=self._weights_alias)
        return request

    def __sklearn_clone__(self) -> Self:
        twin = super().__sklearn_clone__()
        if self._weights_alias is not None:
            twin._weights_alias = self._weights_alias
        return twin


class ClassifierMixin(Scored):
    """Makes scikit-learn treat a step as a classifier."""

    def score(self: Any, X: Any, y: Any, sample_weight: Any = None) -> float:
        """Return the accuracy of `predict`."""
        from sklearn.metrics import accuracy_score

        return float(accuracy_score(y, self.predict(X), sample_weight=sample_weight))

    def __sklearn_tags__(self) -> "Tags":
        from sklearn.utils import ClassifierTags

        tags = super().__sklearn_tags__()
        tags.estimator_type, tags.classifier_tags = "classifier", ClassifierTags()
        tags.target_tags.required = True
        return tags


class RegressorMixin(Scored):
    """Makes scikit-learn treat a step as a regressor."""

    def score(self: Any, X: Any, y: Any, sample_weight: Any = None) -> float:
        """Return the R² of `predict`."""
        from sklearn.metrics import r2_score

        return float(r2_score(y, self.predict(X), sample_weight=sample_weight))

    def __sklearn_tags__(self) -> "Tags":
        from sklearn.utils import RegressorTags

        tags = super().__sklearn_tags__()
        tags.estimator_type, tags.regressor_tags = "regressor", RegressorTags()
        tags.target_tags.required = True
        return tags


def signature_of(kind: type) -> inspect.Signature:
    """Return a class's signature, which is cached."""
    if kind not in _SIGNATURES:
        _SIGNATURES[kind] = inspect.signature(kind)
    return _SIGNATURES[kind]


def _has_parameters(value: object) -> bool:
    return hasattr(value, "get_params") and not isinstance(value, type)


def _unfitted_copy(value: Any) -> Any:
    if type(value) is dict:
        return {key: _unfitted_copy(item) for key, item in value.items()}
    if type(value) in (list, tuple):
        return type(value)(map(_unfitted_copy, value))
    if isinstance(value, HasParameters):
        return value.clone()
    if _has_parameters(value):
        from sklearn.base import clone

        return clone(value)
    return copy.deepcopy(value)
