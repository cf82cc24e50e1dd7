"""Declares metrics, finds them by name, and computes their chance levels."""

import inspect
import math
from collections.abc import Callable, Iterator, Sequence
from typing import Annotated, Any, Literal, NamedTuple, TypeAlias, TypedDict, Unpack, overload

import attrs
import numpy as np

from eegloom._data.fields import label_key
from eegloom._plugins.registry import registry
from eegloom._util.arrays import Array, Labels
from eegloom._util.errors import PluginError, SpecError, did_you_mean, listing
from eegloom._util.options import Option, declared, shows_keywords
from eegloom_evaluation.options import as_names

Scores: TypeAlias = dict[str, float]
ScoreFunction: TypeAlias = Callable[..., float]
Basis: TypeAlias = Literal["classes", "all", "positives", "negatives"]
Chance: TypeAlias = float | Callable[[Labels], float] | None
Target: TypeAlias = Literal["labels", "values"]

# Other names for a metric. A score is reported under the name that it was asked for by.
METRIC_SYNONYMS = {
    "recall": "sensitivity",
    "macro_f1": "f1_macro",
    "matthews_corrcoef": "matthews",
    "cohen_kappa": "kappa",
    "mean_absolute_error": "mae",
    "root_mean_squared_error": "rmse",
    "roc_auc_ovr": "roc_auc",
    "f1_micro": "accuracy",
    "precision_micro": "accuracy",
    "recall_micro": "accuracy",
    "recall_weighted": "accuracy",
}
DEFAULT_METRICS = {
    "labels": ("balanced_accuracy", "accuracy", "roc_auc", "kappa"),
    "values": ("rmse", "correlation"),
}


@attrs.frozen
class Metric:
    """A named score of predictions against the truth. Make one with `@metric`."""

    name: str
    function: ScoreFunction
    of: Target = "labels"
    bounds: tuple[float, float] = (-math.inf, math.inf)
    higher_is_better: bool = True
    chance: Chance = None
    rests_on: Basis = "classes"
    takes_positive: bool = attrs.field(init=False)
    kind = "metric"

    @takes_positive.default
    def _has_that_parameter(self) -> bool:
        return "positive" in inspect.signature(self.function).parameters

    @property
    def needs_positive(self) -> bool:
        """Whether the positive class must be named when there are two classes."""
        parameter = inspect.signature(self.function).parameters.get("positive")
        return parameter is not None and parameter.default is parameter.empty

    @property
    def is_correlation(self) -> bool:
        """Whether it scores continuous values on a scale from -1 to 1."""
        return self.of == "values" and tuple(self.bounds) == (-1, 1)

    def __call__(self, truth: Labels, output: Array, positive: int | None = None) -> float:
        if not self.takes_positive:
            return self._score(truth, output)
        if positive is not None or not self.needs_positive:
            return self._score(truth, output, positive=positive)
        return float(np.mean([self(truth, output, code) for code in np.unique(truth)]))

    def _score(self, truth: Labels, output: Array, **keywords: Any) -> float:
        # Pass copies, because other metrics and the table of predictions share these arrays.
        score = self.function(np.array(truth), np.array(output), **keywords)
        try:
            return float(score)
        except (TypeError, ValueError):
            raise PluginError(
                f"The metric {self.name} must return one number, not {type(score).__name__}."
            ) from None

    def by_chance(
        self, sets: Sequence[tuple[Labels, Array]], positive: int | None, shuffles: int
    ) -> float:
        """Return the chance level, averaged over some sets of truths and outputs.

        It is the declared chance, or else the mean score against shuffled truths. Chance can depend
        on the size of a set, as for average precision, so each set is scored separately, like a
        fold.
        """
        if self.chance is None:
            rng, scores = np.random.default_rng(0), []
            for truth, output in sets:
                # Sorted, so that the order of the files does not change the draws.
                truth, output = np.sort(truth), output[np.lexsort(np.atleast_2d(output.T))]
                draws = _shuffle(truth, shuffles, rng)
                scores.append(mean_of([{self.name: self(d, output, positive)} for d in draws]))
            return mean_of(scores)[self.name]
        if not callable(self.chance):
            return self.chance
        chance = float(self.chance(np.concatenate([truth for truth, _ in sets])))
        if len(sets) > 1:
            chance += self._gain_from_sets(sets, positive)
        return chance

    def _gain_from_sets(self, sets: Sequence[tuple[Labels, Array]], positive: int | None) -> float:
        """Return a constant guess's mean score over the sets, minus its score on them pooled.

        The two differ. The mean of the sets' RMSEs is below their pooled RMSE. In a mean accuracy,
        a small set that is mostly of one class weighs as much as a large, balanced one.
        """
        truths = [truth for truth, _ in sets]
        whole = np.concatenate(truths)
        if self.of == "values":
            for_whole = for_sets = whole.mean()
        else:
            classes = np.eye(sets[0][1].shape[1])
            for_whole = classes[whole].mean(axis=0)
            for_sets = np.mean([classes[truth].mean(axis=0) for truth in truths], axis=0)

        def guessing(truth: Labels, guess: Any) -> float:
            return self(truth, np.repeat([guess], len(truth), axis=0), positive)

        apart = np.mean([guessing(truth, for_sets) for truth in truths])
        return float(np.nan_to_num(apart - guessing(whole, for_whole)))


def _shuffle(truth: Labels, most: int, rng: np.random.Generator) -> Iterator[Labels]:
    """Yield the truth in at most `most` random orders.

    A short truth is rotated through every position, so that each output meets each truth equally
    often. That makes the chance level of metrics such as sensitivity exact for small sets.
    """
    turns = len(truth) if 0 < len(truth) <= most else 1
    for _ in range(most // turns):
        shuffled = rng.permutation(truth)
        for turn in range(turns):
            yield np.roll(shuffled, turn)


class Metrics(NamedTuple):
    """The names of the metrics to report, and the index of the positive class if there is one."""

    names: tuple[str, ...] = ()
    positive: int | None = None

    def of(self, truth: Labels, output: Array) -> Scores:
        """Score one set of predictions. With no names, use the default metrics."""
        return {n: find_metric(n)(truth, output, self.positive) for n in self.names_for(output)}

    def names_for(self, output: Array) -> tuple[str, ...]:
        """Return the names, or else those of the default metrics for this kind of output."""
        return self.names or DEFAULT_METRICS["values" if output.ndim == 1 else "labels"]


class MetricKeywords(TypedDict, total=False):
    """The keywords of `@metric`."""

    name: Annotated[str, Option("Its name, if not the function's.", default="")]
    of: Annotated[Target, Option("Whether it scores labels or values.", default="labels")]
    bounds: Annotated[
        tuple[float, float],
        Option("The least and greatest score, for its interval.", default=(-math.inf, math.inf)),
    ]
    higher_is_better: Annotated[bool, Option("False for an error.", default=True)]
    chance: Annotated[
        Chance,
        Option("The chance level, or a function of the truth. Default: found by shuffling."),
    ]
    rests_on: Annotated[
        Basis, Option("Which epochs count as the sample size, for its interval.", default="classes")
    ]


@overload
def metric(function: ScoreFunction, /) -> Metric: ...
@overload
def metric(**traits: Unpack[MetricKeywords]) -> Callable[[ScoreFunction], Metric]: ...
@shows_keywords(declared(MetricKeywords))
def metric(function: ScoreFunction | None = None, /, **traits: Any) -> Any:
    """Make a function `(truth, output)` available as a metric.

    For labels, `truth` has each epoch's class number and `output` its probabilities, of shape
    (epochs, classes). For values, both have shape (epochs,). Return NaN if it is undefined.
    A parameter `positive` is given the number of the positive class. If none is named and the
    parameter has no default, the score is the mean with each class as the positive one.

    Args:
        function: The function, when the decorator is used bare.
    """

    def decorate(function: ScoreFunction) -> Metric:
        return Metric(**{"name": function.__name__, **traits}, function=function)

    return decorate if function is None else decorate(function)


def find_metric(name: str) -> Metric:
    """Return the metric of this name, importing its plugin if necessary."""
    known = [entry.name for entry in registry.entries("metric")]
    try:
        entry = registry.find(name if name in known else METRIC_SYNONYMS.get(name, name), "metric")
    except SpecError:
        raise SpecError(
            f"There is no metric named {name!r}.{did_you_mean(name, known)} "
            "`eegloom list metrics` shows them all."
        ) from None
    found: Metric = registry.provided(entry)
    return found


def checked_metrics(names: str | Sequence[str] | None, target: str) -> tuple[str, ...]:
    """Check that the metrics suit labels or values, and return their distinct names."""
    if names is None:
        return DEFAULT_METRICS[target]
    names = as_names(names)
    for name in names:
        if find_metric(name).of != target:
            raise SpecError(
                f"The pipeline predicts {target}, and {name} scores {find_metric(name).of}. "
                f"Choose other --metrics, such as {DEFAULT_METRICS[target][0]}."
            )
    return tuple(dict.fromkeys(names))


def positive_class(
    names: Sequence[str], classes: Sequence[Any], given: object, background: object
) -> Any:
    """Return the positive class: the one given, or an obvious one such as 1 or True, or None."""
    keys = list(map(label_key, classes))
    if given is not None:
        if label_key(given) not in keys:
            raise SpecError(
                f"--positive must be one of the classes, {listing(classes) or 'and there are none'}"
                f", not {given!r}.{did_you_mean(given, classes)}"
            )
        return classes[keys.index(label_key(given))]
    if len(classes) != 2:
        return None
    if background is not None and label_key(background) in keys:
        return classes[1 - keys.index(label_key(background))]
    if [key.lower() for key in keys] in (["0", "1"], ["-1", "1"], ["false", "true"]):
        return classes[1]
    if needy := [name for name in names if find_metric(name).needs_positive]:
        raise SpecError(
            f"For {listing(needy)}, say which class is to be detected: --positive {classes[0]} or "
            f"--positive {classes[1]}."
        )
    return None


def mean_of(scores: Sequence[Scores]) -> Scores:
    """Return each score's mean over the sets in which it is defined."""
    means = {}
    for name in scores[0]:
        defined = [each[name] for each in scores if not math.isnan(each[name])]
        means[name] = float(np.mean(defined)) if defined else math.nan
    return means
