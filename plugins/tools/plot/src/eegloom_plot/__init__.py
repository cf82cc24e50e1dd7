"""Draws what `plot()` is called on. The report draws with the same code."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from matplotlib.figure import Figure

from eegloom import Pipeline
from eegloom.plugin import DataError, FeatureSet, Signal, SpecError, did_you_mean, hookimpl, listing
from eegloom.tools import Components
from eegloom_evaluation.results import Evaluation
from eegloom_plot import components, features, results, signals
from eegloom_plot.style import styled

Kinds: TypeAlias = dict[str, Callable[..., Figure]]

# The first kind of each is its default. A list is of evaluations.
_KINDS: dict[type, Kinds] = {
    Signal: {"traces": signals.traces, "spectrum": signals.spectrum, "average": signals.average},
    Components: {"components": components.stack, "spectrum": components.spectrum},
    FeatureSet: {"classes": features.by_class, "scalp": features.on_the_scalp},
    Pipeline: {"learnt": results.of_pipeline},
    list: {
        "scores": results.of_scores,
        "grid": results.of_grid,
        "confusion": results.of_confusion,
        "roc": results.of_roc,
        "importance": results.of_importance,
        "learning_curve": results.of_learning_curve,
    },
}


@hookimpl(trylast=True)
def eegloom_plot(subject: object, kind: str | None, options: Mapping[str, Any]) -> Figure:
    """Draw the standard figure, unless another plugin has drawn one."""
    name = type(subject).__name__
    if isinstance(subject, Evaluation):
        subject = [subject]
    elif isinstance(subject, list) and not subject:
        raise DataError("There are no evaluations to plot.")
    kinds = next((own for cls, own in _KINDS.items() if isinstance(subject, cls)), None)
    if kinds is None:
        raise SpecError(f"No installed plugin draws a {name}.")
    kind = next(iter(kinds)) if kind is None else kind
    if kind not in kinds:
        raise SpecError(
            f"{name}.plot has no kind {kind!r}.{did_you_mean(str(kind), kinds)} "
            f"It has {listing(kinds)}."
        )
    _, *known = inspect.signature(kinds[kind]).parameters
    if unknown := [key for key in options if key not in known]:
        advice = " Use pick and crop first, for a part of a Signal." * isinstance(subject, Signal)
        raise SpecError(
            f"plot({kind!r}) has no option {listing(unknown)}.{did_you_mean(unknown[0], known)} "
            f"It takes {listing(known) or 'none'}.{advice}"
        )
    with styled():
        return kinds[kind](subject, **options)
