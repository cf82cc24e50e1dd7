"""The figures that `plot()` gives of a fitted pipeline and of evaluations."""

from collections.abc import Sequence
from typing import Any

from matplotlib.figure import Figure

from eegloom.plugin import SpecError
from eegloom_evaluation.results import Evaluation
from eegloom_plot import curves, grid, importance, learnt, scores
from eegloom_plot.layout import combine
from eegloom_plot.naming import MOST_APART, countable, names_for, shown
from eegloom_plot.steps import fitted_steps, leaves


def of_pipeline(pipeline: Any) -> Figure:
    """Draw a panel for each thing that the pipeline's steps learnt."""
    if not hasattr(pipeline, "chain_"):
        raise SpecError(f"{pipeline!r} has not been fitted, so it has learnt nothing: call fit.")
    steps = fitted_steps([(None, list(leaves(pipeline.chain_)))])
    if not (panels := list(learnt.panels(steps, pipeline.training_.positions))):
        raise SpecError(
            f"No step of `{pipeline}` has patterns, weights or a selection to draw. To see its "
            "features, use eegloom.extract(...).plot()."
        )
    return combine(panels)


def of_scores(evaluations: Sequence[Evaluation]) -> Figure:
    """Draw the scores with their intervals. Many pipelines are ranked."""
    if len(evaluations) > MOST_APART:
        return grid.ranking(evaluations)
    return scores.comparison(evaluations)


def of_grid(evaluations: Sequence[Evaluation]) -> Figure:
    """Draw a heat map of the combinations of `each`."""
    return _require_figure(
        grid.heat_map(evaluations), "A heat map needs two each(...) in a pipeline."
    )


def of_confusion(evaluations: Sequence[Evaluation]) -> Figure:
    """Draw each confusion matrix, or for a continuous target, predicted against true values."""
    panel = scores.confusion if evaluations[0].classes else scores.agreement
    best = shown(evaluations)
    named = zip(best, names_for(best, 32), strict=True)
    return combine([panel(countable(each), name) for each, name in named])


def of_roc(evaluations: Sequence[Evaluation]) -> Figure:
    """Draw the ROC and precision-recall curves of each pipeline, or of one pipeline's classes."""
    best = [countable(each) for each in shown(evaluations)]
    figure = curves.of_classes(best[0]) if len(best) == 1 else None
    why = "A ROC curve needs two or more classes among the tested epochs."
    return _require_figure(figure or curves.of_pipelines(best), why)


def of_importance(evaluations: Sequence[Evaluation]) -> Figure:
    """Draw the permutation importance."""
    best = shown(evaluations)
    named = zip(best, names_for(best, 40), strict=True)
    panels = [panel for each, name in named for panel in importance.panels(each, name)]
    why = 'No importance was measured. Evaluate with importance="channel", "band" or "feature".'
    return _require_figure(combine(panels) if panels else None, why)


def of_learning_curve(evaluations: Sequence[Evaluation]) -> Figure:
    """Draw the score against the size of the training data."""
    why = "No learning curve was measured. Evaluate with train_sizes=[0.25, 0.5, 1]."
    return _require_figure(scores.learning_curve(shown(evaluations)), why)


def _require_figure(figure: Figure | None, why: str) -> Figure:
    if figure is None:
        raise SpecError(why)
    return figure
