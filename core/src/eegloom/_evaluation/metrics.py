"""What a metric is, how a plugin declares one, and how one is found by name."""

import math
from collections.abc import Callable, Sequence
from typing import Literal, TypeAlias, overload

import attrs
import numpy as np

from eegloom._plugins.registry import registry
from eegloom._util.arrays import Array, Labels
from eegloom._util.errors import SpecError, did_you_mean, listing

Scores: TypeAlias = dict[str, float]
ScoreFunction: TypeAlias = Callable[[Labels, Array], float]
Chance: TypeAlias = float | Callable[[Labels], float] | None
Target: TypeAlias = Literal["labels", "values"]

DEFAULT_METRICS = {
    "labels": ("balanced_accuracy", "accuracy", "roc_auc", "kappa"),
    "values": ("rmse", "correlation"),
}
_SHUFFLES = 100


@attrs.frozen
class Metric:
    """A named score of predictions against the truth. Make one with `@metric`."""

    name: str
    function: ScoreFunction
    of: Target
    bounds: tuple[float, float]
    higher_is_better: bool
    chance: Chance
    kind = "metric"

    def __call__(self, truth: Labels, output: Array) -> float:
        return float(self.function(truth, output))

    def by_chance(self, truth: Labels, output: Array) -> float:
        """What knowing nothing scores: as declared, or else the mean against shuffled truths."""
        if callable(self.chance):
            return float(self.chance(truth))
        if self.chance is not None:
            return self.chance
        rng = np.random.default_rng(0)
        return float(np.mean([self(rng.permutation(truth), output) for _ in range(_SHUFFLES)]))


@overload
def metric(function: ScoreFunction, /) -> Metric: ...
@overload
def metric(
    *,
    name: str = "",
    of: Target = "labels",
    bounds: tuple[float, float] = (-math.inf, math.inf),
    higher_is_better: bool = True,
    chance: Chance = None,
) -> Callable[[ScoreFunction], Metric]: ...
def metric(
    function: ScoreFunction | None = None,
    /,
    *,
    name: str = "",
    of: Target = "labels",
    bounds: tuple[float, float] = (-math.inf, math.inf),
    higher_is_better: bool = True,
    chance: Chance = None,
) -> Metric | Callable[[ScoreFunction], Metric]:
    """Make a function `(truth, output)` a value of `metrics`.

    For labels, `truth` has each epoch's class number and `output` its probabilities, of shape
    (epochs, classes). For values, both have shape (epochs,). It gives NaN where it is undefined.

    Args:
        function: The function, when the decorator is used bare.
        name: By default, the function's.
        of: Whether it scores "labels" or continuous "values".
        bounds: The least and the greatest score, which shape its interval.
        higher_is_better: False for an error.
        chance: What knowing nothing scores, as a number or a function of the truth. By default it
            is found by shuffling the truth.
    """

    def decorate(function: ScoreFunction) -> Metric:
        return Metric(name or function.__name__, function, of, bounds, higher_is_better, chance)

    return decorate if function is None else decorate(function)


def find_metric(name: str) -> Metric:
    """The metric of this name, importing its plugin if need be."""
    entries = registry.entries("metric")
    if not any(name in (entry.name, entry.qualified_name) for entry in entries):
        known = [entry.name for entry in entries]
        raise SpecError(
            f"There is no metric named {name!r}.{did_you_mean(name, known)} "
            f"There are {listing(known, 40)}."
        )
    found: Metric = registry.provided(registry.find(name, "metric"))
    return found


def checked_metrics(names: Sequence[str] | None, target: str) -> tuple[str, ...]:
    """The names of the metrics to give for labels or for values, each once."""
    if names is None:
        return DEFAULT_METRICS[target]
    for name in names:
        if find_metric(name).of != target:
            raise SpecError(
                f"The pipeline predicts {target}, and {name} scores {find_metric(name).of}. "
                f"Choose other --metrics, such as {DEFAULT_METRICS[target][0]}."
            )
    return tuple(dict.fromkeys(names))


def scores_of(truth: Labels, output: Array, names: Sequence[str] = ()) -> Scores:
    """Some metrics of one set of predictions; by default, the usual ones."""
    names = names or DEFAULT_METRICS["values" if output.ndim == 1 else "labels"]
    return {name: find_metric(name)(truth, output) for name in names}


def mean_of(scores: Sequence[Scores]) -> Scores:
    """Each score's mean."""
    return {name: float(np.mean([each[name] for each in scores])) for name in scores[0]}
