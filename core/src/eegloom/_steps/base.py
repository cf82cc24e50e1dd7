"""Step: the scikit-learn estimator that every part of a pipeline is."""

import inspect
import keyword
import operator
from collections.abc import Collection, Hashable, Iterator, Mapping
from contextlib import AbstractContextManager
from functools import partial
from typing import (
    Annotated,
    Any,
    ClassVar,
    Literal,
    Self,
    TypeAlias,
    cast,
    dataclass_transform,
    get_type_hints,
)

import attrs
import numpy as np

from eegloom._data.features import FeatureSet
from eegloom._data.reduced import Reduced
from eegloom._data.signal import Signal
from eegloom._data.validation import Data, Layout, non_finite
from eegloom._plugins.conversion import as_features, as_signal
from eegloom._steps.calls import apply_by_marks, call_checked, call_transform
from eegloom._steps.interface import HasParameters, signature_of
from eegloom._steps.parallel import in_chunks
from eegloom._util import parameters
from eegloom._util.arrays import Array
from eegloom._util.errors import NotFiniteError, SpecError, blame

Flow: TypeAlias = Literal["signal", "features", "labels", "values"]

WORD_CONSTANTS = {"true": True, "false": False}
_HINTS: dict[type, dict[str, Any]] = {}


@attrs.frozen
class Traits:
    """What a step declares about itself, as keywords of its decorator or class statement.

    Attributes:
        name: Its name in a pipeline.
        kind: preprocessor, extractor, selector, classifier or preset.
        takes: What it is given: a signal or features.
        gives: What it returns: a signal, features, labels or continuous values.
        example: A call that works on ordinary EEG, if the bare name is not one.
        scale_free: Its output, or the measures named, ignore the scale of the samples.
        offset_free: The same for a constant added to the samples.
        uses_batch: An epoch's result depends on the unlabelled epochs passed with it.
        continuous: It learns from a continuous target, not from classes.
        weighted: It uses `weights_of(data)`, so a pipeline that ends in it takes any weights.
        pointwise: A preprocessor's result at each time depends on the samples at that time alone.
        blockwise: It splits its work into small blocks itself, so it needs chunks only for threads.
        repairs: It makes up for a minority of channels that are dead in new data.
    """

    name: str = ""
    kind: str = ""
    takes: Flow = "signal"
    gives: Flow = "signal"
    example: str = ""
    scale_free: bool | Collection[str] = False
    offset_free: bool | Collection[str] = False
    uses_batch: bool = False
    continuous: bool = False
    pointwise: bool = False
    weighted: bool = False
    blockwise: bool = False
    repairs: bool = False


@dataclass_transform(eq_default=False, field_specifiers=(attrs.field,))
class _Declarative(HasParameters):
    """Turns a subclass's annotated attributes into parameters, and its keywords into traits."""

    traits: ClassVar[Traits] = Traits()

    def __init_subclass__(cls, **traits: Any) -> None:
        super().__init_subclass__()
        inherited = (vars(base).get("traits") for base in cls.__mro__[1:])
        base = next((each for each in inherited if each and each.kind), Traits())  # skips mixins
        cls.traits = attrs.evolve(base, **{"name": "", "example": "", **traits})
        attrs.define(cls, slots=False, eq=False, repr=False, on_setattr=attrs.setters.NO_OP)
        # `signature_of` would cache this too early: a class that is sent to a worker is created
        # empty, and gets its attributes afterwards.
        if taken := [name for name in inspect.signature(cls).parameters if hasattr(cls, name)]:
            raise TypeError(f"{cls.__name__} cannot have a parameter named {taken[0]!r}.")


class Step(_Declarative):
    """One part of a pipeline.

    A subclass declares its parameters as annotated attributes, and implements `apply`. If it
    learns, it implements `learn` too, and keeps the result in attributes that end in `_`.
    """

    # The value of a parameter in a model file that was saved before the parameter existed.
    former_defaults: ClassVar[Mapping[str, Any]] = {}

    _written_as = ""  # its qualified name, if it was asked for by that
    _checked = cast("list[Any] | None", None)  # its parameters, when they were last checked

    def __new__(cls, *arguments: Any, **keywords: Any) -> Self:
        if arguments and _is_data(arguments[0], cls):
            raise SpecError(_explain_usage(cls.traits))
        step: Self = super().__new__(cls)
        return step

    def learn(self, data: Any, /) -> None:
        """Learn from training data, which carries its labels and meta."""

    def apply(self, data: Any, /) -> Any:
        """Transform some epochs, which have no labels. Several threads may call it at once."""
        raise NotImplementedError

    def reduction(self) -> Hashable | None:
        """Return a key for what `reduce` computes, if `learn` and `apply` need nothing else.

        `evaluate` then calls `reduce` once for all folds, frees the samples, and passes those two
        methods a Reduced in place of a Signal. Steps with equal keys share the result.
        """
        return None

    def reduce(self, signal: Signal) -> Array:
        """Compute what the step needs of each epoch, such as its covariance. Learn nothing here."""
        raise NotImplementedError

    def reduced(self, data: Signal | Reduced) -> Array:
        """Return the result of `reduce`, computing it if necessary. Do not change the array."""
        return data.values if isinstance(data, Reduced) else self.reduce(data)

    @property
    def takes(self) -> Flow:
        """What the step is given."""
        return self.traits.takes

    @property
    def gives(self) -> Flow:
        """What the step returns."""
        return self.traits.gives

    @property
    def learns(self) -> bool:
        """Whether it has to be fitted, and so is fitted afresh in each fold."""
        return type(self).learn is not Step.learn

    @property
    def uses_batch(self) -> bool:
        """Whether an epoch's result depends on the epochs passed with it."""
        return self.traits.uses_batch or any(step.uses_batch for step in self._children())

    @property
    def uses_weights(self) -> bool:
        """Whether `learn` uses the weights that `weights_of` gives."""
        return self.traits.weighted

    def check(self) -> None:
        """Refuse wrong parameters before any work. Extend it for rules between parameters."""
        for name, hint in hints(type(self)).items():
            parameters.check(name, hint, getattr(self, name))

    def check_after(self, earlier: "Step") -> None:
        """Raise an error if `earlier`, anywhere before this step, would spoil its result."""

    def walk(self) -> Iterator["Step"]:
        """Yield this step, and every step among its parameters."""
        yield self
        for child in self._children():
            yield from child.walk()

    def fit(self, X: Any, y: Any = None) -> Self:
        """Forget any earlier fit, and learn from `X`, labelled by `y` if that is given."""
        with self._blame_errors():
            data = self._begin_fit(X, y)
            self.learn(data)
            self.layout_ = Layout.of(data)
        return self

    def transform(self, X: Any) -> Any:
        """Apply the step. If it is given a plain array of features, it returns a plain array."""
        with self._blame_errors():
            result = self._apply_in_parts(self._conform_input(X))
            if self.traits.name and isinstance(result, FeatureSet) and (at := non_finite(result)):
                raise NotFiniteError(
                    f"It gave {at}. Check the size of the samples there. If it is a step of your "
                    "own, use safe_log and safe_divide, so that a flat channel stays finite."
                )
        if isinstance(result, FeatureSet) and not isinstance(X, (Signal, FeatureSet, Reduced)):
            return result.values if self.takes == "features" else result
        return result

    def fit_transform(self, X: Any, y: Any = None) -> Any:
        """Fit on `X`, then transform it."""
        return self.fit(X, y).transform(X)

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "layout_") or not self.learns

    def __sklearn_clone__(self) -> Self:
        twin = super().__sklearn_clone__()
        twin._written_as = self._written_as
        return twin

    def __str__(self) -> str:
        """Return the text that builds this step."""
        name = self._written_as or self._name
        arguments = []
        for parameter in signature_of(type(self)).parameters.values():
            value = getattr(self, parameter.name)
            if value is parameter.default:
                continue
            text = as_text(value)
            if parameter.default is parameter.empty and parameter.kind != parameter.KEYWORD_ONLY:
                arguments.append(text)
            elif text != as_text(parameter.default):
                arguments.append(f"{parameter.name}={text}")
        return f"{name}({', '.join(arguments)})" if arguments else name

    def __repr__(self) -> str:
        return str(self)

    @property
    def _name(self) -> str:
        return self.traits.name or type(self).__name__

    @property
    def _is_blockwise(self) -> bool:
        return self.traits.blockwise

    def _apply_in_parts(self, data: Data | Reduced) -> Any:
        """Apply the step in chunks of epochs, and separately where bad channels differ."""
        has_parts = isinstance(data, Signal) and (len(data.data) > 1 or data._marks)
        if not has_parts or self.uses_batch:
            return self._apply_checked(data)
        task = self.traits.name or "Computing"
        work = partial(in_chunks, self._apply_checked, task=task, is_blockwise=self._is_blockwise)
        return apply_by_marks(work, cast("Signal", data))

    def _apply_checked(self, data: Data | Reduced) -> Any:
        if (gives := self.gives) in ("labels", "values"):
            return call_checked(self.apply, data)
        return call_transform(self.apply, gives, data)

    def _seed(self, random_state: int | None) -> None:
        """Take the pipeline's seed, unless the step has its own."""
        if "random_state" in hints(type(self)) and self.get_params(False)["random_state"] is None:
            self.set_params(random_state=random_state)

    def _children(self) -> list["Step"]:
        children = []
        for name in hints(type(self)):
            value = getattr(self, name)
            if isinstance(value, Step):
                children.append(value)
            elif isinstance(value, (list, tuple)):
                children += [item for item in value if isinstance(item, Step)]
        return children

    def _blame_errors(self) -> AbstractContextManager[None]:
        return blame(self._name)

    def _as_data(self, X: Any) -> Any:
        if isinstance(X, Reduced):
            return X
        return as_signal(X) if self.takes == "signal" else as_features(X)

    def _begin_fit(self, X: Any, y: Any) -> Data:
        self.check()
        for name in [name for name in vars(self) if name.endswith("_")]:
            delattr(self, name)
        data: Data = self._as_data(X)
        return data if y is None else data.replace(labels=y)

    def _conform_input(self, X: Any) -> Any:
        if isinstance(X, Reduced):  # it was made from the very epochs that are being evaluated
            return X
        if not self.learns:
            values = [getattr(self, name) for name in hints(type(self))]
            if self._checked is None or any(map(operator.is_not, values, self._checked)):
                self.check()  # once, and not for every chunk
                self._checked = values
            return self._as_data(X)
        if not hasattr(self, "layout_"):
            from eegloom._steps.unfitted import UnfittedError

            raise UnfittedError("It learns from data: call fit first.")
        return self.layout_.conform(self._as_data(X))


Spec: TypeAlias = Annotated[Step | str, "a step or pipeline"]


def hints(step: type[Step]) -> dict[str, Any]:
    """Return the annotation of each of a step's parameters, in the order of its signature."""
    if step not in _HINTS:
        annotated = get_type_hints(step, include_extras=True)
        _HINTS[step] = {name: annotated[name] for name in signature_of(step).parameters}
    return _HINTS[step]


def _is_data(argument: object, step: type[Step]) -> bool:
    """Return whether a step's first argument is data, as if it were called as a function."""
    if isinstance(argument, Signal | FeatureSet) or hasattr(argument, "get_data"):
        return True
    if not getattr(argument, "shape", ()):
        return False
    first_hint = next(iter(hints(step).values()), None)
    return first_hint is None or not parameters.accepts(first_hint, argument)


def _explain_usage(traits: Traits) -> str:
    text = traits.example or traits.name
    if (traits.takes, traits.gives) == ("signal", "features"):
        call = f'eegloom.extract(x, "{text}", sfreq=...)'
    else:
        rate = ", sfreq=..." if traits.takes == "signal" else ""
        method = "fit(x, y)" if traits.gives in ("labels", "values") else "fit_transform(x)"
        call = f'eegloom.pipeline("{text}"{rate}).{method}'
    return f"{traits.name}(...) makes a step from its parameters, and takes no data. Write {call}."


def as_text(value: Any) -> str:
    """Write a parameter's value in the pipeline language."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, list | tuple | range):
        return f"[{', '.join(map(as_text, value))}]"
    if isinstance(value, Mapping):
        return f"{{{', '.join(f'{as_text(k)}: {as_text(v)}' for k, v in value.items())}}}"
    is_word = isinstance(value, str) and value.isascii() and value.isidentifier()
    is_bare = is_word and not keyword.iskeyword(value) and value not in WORD_CONSTANTS
    return value if is_bare else repr(value)
