"""Figures of scores."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure, FigureBase

from eegloom.plugin import safe_divide
from eegloom_evaluation.results import Evaluation
from eegloom_plot.layout import Panel
from eegloom_plot.naming import names_for, unit_of
from eegloom_plot.style import GREY, WIDTH, colour, new_figure, shortened, title_of

_MOST_COUNTED_CLASSES = 12
_BESIDE = ("roc_auc", "correlation", "sensitivity", "false_alarms_per_day")  # the first metric


def comparison(evaluations: Sequence[Evaluation]) -> Figure:
    """Draw each pipeline's scores and intervals, against chance."""
    first = evaluations[0]
    caption = "Scores with 95% intervals. The dashed line is chance."
    if _parts(first):
        parts = "subjects" if first.folds[0].subject is not None else "folds"
        caption += f" Small dots are {parts}."
    figure = new_figure(caption, WIDTH, 0.8 + 0.42 * len(evaluations))
    names = [first.metric, *(name for name in _BESIDE if name in first.scores)]
    names = list(dict.fromkeys(names))[:3]
    grid = figure.subplots(1, len(names), sharey=True, squeeze=False)[0]
    for axes, name in zip(grid, names, strict=True):
        for row, each in enumerate(evaluations):
            chance = each.chance.get(name, np.nan)
            axes.plot([chance, chance], [row - 0.5, row + 0.5], "--", color=GREY, linewidth=1)
            dots = [scores[name] for scores in _parts(each) if name in scores]
            axes.plot(dots, [row + 0.25] * len(dots), ".", color=colour(row), alpha=0.4)
            axes.plot(each.intervals[name], [row, row], color=colour(row), linewidth=2.5)
            axes.plot(each.scores[name], row, "o", color=colour(row), markersize=8)
        axes.set(xlabel=title_of(name), ylim=(len(evaluations) - 0.4, -0.5))
    grid[0].set_yticks(range(len(evaluations)), names_for(evaluations))
    return figure


def subjects(evaluations: Sequence[Evaluation]) -> Figure | None:
    """Draw each subject's score under each pipeline, unless subjects get verdicts instead."""
    first, names = evaluations[0], list(evaluations[0].subjects)
    if len(names) < 2 or first.level == "subject" or first.by_subject is not None:
        return None
    figure = new_figure(f"{title_of(first.metric)} of each subject.", WIDTH, 2.3)
    axes, places = figure.subplots(), np.arange(len(names))
    axes.axhline(first.chance[first.metric], color=GREY, linestyle="--", linewidth=1)
    lines = []
    for number, each in enumerate(evaluations):
        shift = 0.4 * ((number + 0.5) / len(evaluations) - 0.5)
        scores = [each.subjects.get(name, {}).get(first.metric, np.nan) for name in names]
        lines += axes.plot(places + shift, scores, "o", color=colour(number))
    every = -(-len(names) // 60)
    labels = [shortened(name, 12) for name in names[::every]]
    axes.set_xticks(places[::every], labels, rotation=90 if len(names) > 12 else 0)
    axes.set(xlabel="Subject", ylabel=title_of(first.metric), xlim=(-0.5, len(names) - 0.5))
    if len(evaluations) > 1:
        figure.legend(lines, names_for(evaluations), loc="outside right upper", fontsize=8)
    return figure


def calibration(evaluations: Sequence[Evaluation]) -> Figure | None:
    """Draw the score against the number of a new person's trials that were trained on."""
    if len(evaluations[0].calibration) < 2:
        return None
    caption = "Calibration: the score on the same test trials, with its 95% interval."
    curves = [{float(n): point for n, point in each.calibration.items()} for each in evaluations]
    return _curves(caption, "Calibration trials of each class", evaluations, curves)


def learning_curve(evaluations: Sequence[Evaluation]) -> Figure | None:
    """Draw the score against the amount of training data."""
    if not getattr(evaluations[0], "learning_curve", None):
        return None
    caption = "Learning curve: the score on the same test data, with its 95% interval."
    curves = [
        {float(point.trained): point for point in each.learning_curve.values()}
        for each in evaluations
    ]
    return _curves(caption, "Training epochs in a fold", evaluations, curves)


def _curves(
    caption: str,
    label: str,
    evaluations: Sequence[Evaluation],
    curves: Sequence[dict[float, Evaluation]],
) -> Figure:
    metric, names = evaluations[0].metric, names_for(evaluations)
    figure = new_figure(
        f"{caption} The dashed line is chance.", 4.8 + 0.07 * max(map(len, names)), 2.7
    )
    axes = figure.subplots()
    axes.axhline(evaluations[0].chance[metric], color=GREY, linestyle="--", linewidth=1)
    lines = []
    for number, curve in enumerate(curves):
        sizes, ink = sorted(curve), colour(number)
        lows, highs = np.transpose([curve[size].intervals[metric] for size in sizes])
        axes.fill_between(sizes, lows, highs, color=ink, alpha=0.13, linewidth=0)
        lines += axes.plot(sizes, [curve[size].scores[metric] for size in sizes], "o-", color=ink)
    axes.set(xlabel=label, ylabel=title_of(metric), xticks=np.round(sorted(curves[0])))
    figure.legend(lines, names, loc="outside right upper", fontsize=8)
    return figure


def confusion(evaluation: Evaluation, title: str = "") -> Panel:
    """Return the confusion matrix."""
    counts, names = evaluation.confusion, [shortened(name, 16) for name in evaluation.classes]
    side = min(1.9 + 0.3 * len(names), 7)

    def draw(figure: FigureBase) -> None:
        axes, shares = figure.subplots(), safe_divide(counts, counts.sum(axis=1, keepdims=True))
        image = axes.imshow(shares, cmap="Blues", vmin=0, vmax=1)
        if len(names) > _MOST_COUNTED_CLASSES:
            figure.colorbar(image, ax=axes, shrink=0.6, label="Share of the true class")
        else:
            for (row, column), count in np.ndenumerate(counts):
                ink = "white" if shares[row, column] > 0.55 else "black"
                axes.text(column, row, f"{count:,}", ha="center", va="center", color=ink)
        is_crowded = max(map(len, names)) * len(names) > 8 * side
        axes.set_xticks(range(len(names)), names, rotation=90 if is_crowded else 0)
        axes.set_yticks(range(len(names)), names)
        axes.set(xlabel="Predicted", ylabel="True")
        axes.spines[:].set_visible(False)

    unit = unit_of(evaluation)
    caption = f"Confusion matrix of {unit}s over all folds. Shading is the share of each row."
    return Panel(title, caption, side + 0.3, side, draw)


def agreement(evaluation: Evaluation, title: str = "") -> Panel:
    """Return a panel of predicted values against true ones."""

    def draw(figure: FigureBase) -> None:
        axes = figure.subplots()
        for fold in evaluation.decisions:
            axes.plot(fold.truth, fold.output, ".", color=colour(0), alpha=0.5, rasterized=True)
        axes.axline((float(evaluation.folds[0].truth[0]),) * 2, slope=1, color=GREY, linestyle="--")
        axes.set(xlabel="True", ylabel="Predicted")

    return Panel(
        title, f"Predicted against true values, one for each {unit_of(evaluation)}.", 3, 2.8, draw
    )


def _parts(evaluation: Evaluation) -> list[dict[str, float]]:
    """Return the scores of each subject evaluated alone, or of each fold with every class."""
    if evaluation.folds[0].subject is not None:
        return list(evaluation.subjects.values())
    if evaluation.level is not None or len(evaluation.folds) == 1:
        return []
    size = len(evaluation.classes) or 3  # a fold needs three distinct targets for a score
    return [fold.scores for fold in evaluation.folds if len(set(fold.truth)) >= size]
