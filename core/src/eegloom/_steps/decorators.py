"""Decorators that turn a plain function into a step."""

import inspect
from collections.abc import Callable, Collection, Mapping
from typing import (
    Annotated,
    Any,
    ClassVar,
    Generic,
    TypeAlias,
    TypedDict,
    TypeVar,
    Unpack,
    get_type_hints,
    overload,
)

import attrs
import numpy as np

from eegloom._data.columns import columns_for
from eegloom._data.features import FeatureSet
from eegloom._data.provenance import Passband
from eegloom._data.signal import Signal
from eegloom._data.validation import classes_of
from eegloom._steps.base import Spec, Step
from eegloom._steps.calls import call_checked
from eegloom._steps.decomposition import Decomposition
from eegloom._steps.estimators import WrapsClassifier, WrapsRegressor
from eegloom._steps.kinds import Classifier, Extractor, Preprocessor, Ranker, Regressor
from eegloom._steps.parallel import parallel_map, spans
from eegloom._util.arrays import Array
from eegloom._util.errors import PluginError
from eegloom._util.numeric import require_samples
from eegloom._util.options import Option, declared, shows_keywords

Measures: TypeAlias = Mapping[Any, Array]
Function: TypeAlias = Callable[..., Any]
Made = TypeVar("Made", bound=Step)


class _FromFunction(Step):
    function: ClassVar[Function]
    inputs: ClassVar[int] = 1  # how many of the function's first arguments are data
    facts: ClassVar[tuple[str, ...]] = ()  # arguments that are filled from the Signal
    wanted: ClassVar[tuple[str, ...]]
    limits: ClassVar[tuple[int, int | None]]

    def _call(self, *inputs: Any, signal: Signal | None = None) -> Any:
        arguments = {}
        for name in self.wanted:
            owner = signal if name in self.facts else self
            arguments[name] = getattr(owner, name)
        return type(self).function(*inputs, **arguments)


class _OnRows(_FromFunction):
    facts = ("sfreq", "tmin")

    def _call_on_rows(self, signal: Signal) -> list[Any]:
        """Call the function on chunks of rows. A row is one channel of one epoch."""
        require_samples(signal.data, *self.limits)
        rows = signal.data.reshape(-1, signal.data.shape[-1])
        chunks = spans(len(rows), rows.nbytes)
        return list(parallel_map(lambda chunk: self._call(rows[chunk], signal=signal), chunks))


class _FunctionExtractor(_OnRows, Extractor):
    def apply(self, signal: Signal) -> FeatureSet:
        parts = [
            p if isinstance(p, (dict, Mapping)) else {"": p} for p in self._call_on_rows(signal)
        ]
        keys, (epochs, channels, _) = tuple(parts[0]), signal.data.shape
        blocks = [np.array([part[key] for key in keys]) for part in parts]
        measures = blocks[0] if len(blocks) == 1 else np.concatenate(blocks, axis=-1)
        if measures.shape != (len(keys), epochs * channels):
            raise PluginError(
                "Its function must return one value for each row of its input, or a dict of "
                "such arrays. Reduce along axis=-1."
            )
        values = measures.reshape(len(keys), epochs, -1).swapaxes(0, 1)
        columns = columns_for(self.traits.name, keys, signal.channels)
        return self.table(signal, values.reshape(epochs, -1), columns)


class _FunctionDecomposition(_OnRows, Decomposition):
    def split(self, signal: Signal) -> dict[Any, Signal]:
        parts = call_checked(self._call_on_rows, signal)  # `decompose` calls this without `apply`
        components = {}
        for key, first in parts[0].items():
            if isinstance(first, tuple):  # the samples, and their own rate
                chunks, sfreq = [part[key][0] for part in parts], first[1]
            else:
                chunks, sfreq = [part[key] for part in parts], signal.sfreq
            rows = chunks[0] if len(chunks) == 1 else np.concatenate(chunks)
            components[key] = signal.replace(
                data=rows.reshape(*signal.shape[:2], -1),
                sfreq=sfreq,
                # Coefficients at a rate of their own are no longer at the signal's frequencies.
                passband=signal.passband if sfreq == signal.sfreq else None,
            )
        return components


class _FunctionPreprocessor(_FromFunction, Preprocessor):
    def apply(self, signal: Signal) -> Signal:
        require_samples(signal.data, *self.limits)
        result = self._call(signal)
        return result if isinstance(result, Signal) else signal.replace(data=result)


class _FunctionRanker(_FromFunction, Ranker):
    inputs = 2

    def rate(self, features: FeatureSet) -> Array:
        codes = classes_of(features)[1]
        return np.asarray(call_checked(lambda table: self._call(table.values, codes), features))


class _FromEstimator(_FromFunction):
    inputs = 0

    def _new_estimator(self) -> Any:
        return self._call()


class _EstimatorClassifier(_FromEstimator, WrapsClassifier):
    pass


class _EstimatorRegressor(_FromEstimator, WrapsRegressor):
    pass


class StepKeywords(TypedDict, total=False):
    """The keywords that a decorator takes."""

    name: Annotated[str, Option("Its name in a pipeline, if not the function's.", default="")]
    example: Annotated[str, Option("An example call, if the step needs arguments.", default="")]
    min_samples: Annotated[int, Option("The fewest samples that an epoch may have.", default=1)]
    max_samples: Annotated[int | None, Option("The most samples that an epoch may have.")]
    features: Annotated[str | None, Option("A decomposition's default extractor, as text.")]
    scale_free: Annotated[
        bool | Collection[str],
        Option("Its output, or the measures named, ignore the unit.", default=False),
    ]
    offset_free: Annotated[
        bool | Collection[str], Option("The same for an added constant.", default=False)
    ]
    uses_batch: Annotated[
        bool, Option("An epoch's result depends on those passed with it.", default=False)
    ]
    continuous: Annotated[bool, Option("It learns from a continuous target.", default=False)]
    weighted: Annotated[bool, Option("It uses each epoch's weight.", default=False)]
    pointwise: Annotated[
        bool, Option("Its result at each time depends on that time alone.", default=False)
    ]
    blockwise: Annotated[
        bool, Option("It splits its work into small blocks itself.", default=False)
    ]


class _Decorator(Generic[Made]):
    """Turns a function into a step. It is used bare, or with traits as keywords."""

    def __init__(self, base: type[Made], doc: str) -> None:
        self._base: Any = base
        self.__doc__ = doc

    @overload
    def __call__(self, function: Function, /) -> type[Made]: ...
    @overload
    def __call__(self, /, **traits: Unpack[StepKeywords]) -> Callable[[Function], type[Made]]: ...
    @shows_keywords(declared(StepKeywords))
    def __call__(self, function: Function | None = None, /, **traits: Any) -> Any:
        """Make the step.

        Args:
            function: What the step does.
        """
        if function is None:
            return lambda function: self._make(function, **traits)
        return self._make(function, **traits)

    def _make(
        self,
        function: Function,
        min_samples: int = 1,
        max_samples: int | None = None,
        features: str | None = None,
        **traits: Any,
    ) -> type:
        arguments = list(inspect.signature(function).parameters.values())[self._base.inputs :]
        hints = get_type_hints(function, include_extras=True)
        facts = self._base.facts
        if facts and hints.get("passband") is Passband:  # otherwise it is a parameter of its own
            facts += ("passband",)
        own = [argument for argument in arguments if argument.name not in facts]
        namespace: dict[str, Any] = {
            "__module__": function.__module__,
            "__qualname__": function.__qualname__,
            "__doc__": function.__doc__,
            "__annotations__": {argument.name: hints.get(argument.name, Any) for argument in own},
            "function": staticmethod(function),
            "facts": facts,
            "wanted": tuple(argument.name for argument in arguments),
            "limits": (min_samples, max_samples),
        } | {each.name: each.default for each in own if each.default is not each.empty}
        if features is not None:
            namespace["__annotations__"]["features"] = Spec
            namespace["features"] = attrs.field(default=features, kw_only=True)
        name = function.__name__.strip("<>")  # attrs needs an identifier, which "<lambda>" is not
        return type(name, (self._base,), namespace, **{"name": name} | traits)


extractor = _Decorator[Extractor](
    _FunctionExtractor,
    """Make an extractor of `f(x, ...)`, where each row of `x` is one channel of one epoch.

    It returns one value per row, or a dict of such arrays keyed by measure, by Band, or by
    `(band, measure)`. Arguments named `sfreq` and `tmin` are filled from the signal, as is
    `passband: Passband`; the rest are the step's parameters. `min_samples` and `max_samples` limit
    the length of an epoch.
    """,
)
decomposition = _Decorator[Decomposition](
    _FunctionDecomposition,
    """Make a decomposition of `f(x, ...)`, which is called like an extractor's function.

    It returns a dict of components, keyed by name or Band. Each is an array with the rows of `x`,
    or `(array, sfreq)` if its rate differs. `features` gives the default extractor, as text.
    """,
)
preprocessor = _Decorator[Preprocessor](
    _FunctionPreprocessor,
    "Make a preprocessor of `f(signal, ...)`, which returns a Signal or just its new samples.",
)
selector = _Decorator[Ranker](
    _FunctionRanker,
    """Make a selector of `f(values, codes, ...)`, which scores each column of a table.

    `codes` numbers the epochs' classes from 0. The step gains the parameters `k` and `by`.
    """,
)
classifier = _Decorator[Classifier](
    _EstimatorClassifier,
    "Make a classifier of a function that returns a scikit-learn classifier.",
)
regressor = _Decorator[Regressor](
    _EstimatorRegressor,
    "Make a step for a continuous target of a function that returns a scikit-learn regressor.",
)
