"""Figures of scores."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from eegloom import Evaluation
from eegloom.plugin import safe_divide
from eegloom_report._style import GREY, colour, new_figure, shortened, title_of

_MOST_COUNTED_CLASSES = 12


def comparison(evaluations: Sequence[Evaluation]) -> Figure:
    """Each pipeline's scores and intervals, against chance."""
    first = evaluations[0]
    parts = "subjects" if first.folds[0].subject is not None else "folds"
    caption = f"Scores with 95% intervals. Small dots are {parts}; the dashed line is chance."
    figure = new_figure(caption, 9.6, 0.8 + 0.42 * len(evaluations))
    names = [first.metric, *(name for name in ("roc_auc", "correlation") if name in first.scores)]
    names = list(dict.fromkeys(names))
    for axes, name in zip(figure.subplots(1, len(names), sharey=True), names, strict=True):
        axes.axvline(first.chance[name], color=GREY, linestyle="--", linewidth=1)
        for row, each in enumerate(evaluations):
            scores = each.subjects.values() if parts == "subjects" else _whole_folds(each)
            dots = [score[name] for score in scores]
            axes.plot(dots, [row + 0.25] * len(dots), ".", color=colour(row), alpha=0.4)
            axes.plot(each.intervals[name], [row, row], color=colour(row), linewidth=2.5)
            axes.plot(each.scores[name], row, "o", color=colour(row), markersize=8)
        rows = range(len(evaluations))
        axes.set_yticks(rows, [f"#{row + 1}" for row in rows])
        axes.set(xlabel=title_of(name), ylim=(len(evaluations) - 0.4, -0.5))
    return figure


def subjects(evaluations: Sequence[Evaluation]) -> Figure:
    """Each subject's score under each pipeline."""
    first, names = evaluations[0], list(evaluations[0].subjects)
    figure = new_figure(f"{title_of(first.metric)} of each subject.", 9.6, 2.3)
    axes, places = figure.subplots(), np.arange(len(names))
    axes.axhline(first.chance[first.metric], color=GREY, linestyle="--", linewidth=1)
    for number, each in enumerate(evaluations):
        shift = 0.4 * ((number + 0.5) / len(evaluations) - 0.5)
        scores = [each.subjects[name][first.metric] for name in names]
        axes.plot(places + shift, scores, "o", color=colour(number), label=f"#{number + 1}")
    every = -(-len(names) // 60)
    labels = [shortened(name, 12) for name in names[::every]]
    axes.set_xticks(places[::every], labels, rotation=90 * (len(names) > 12))
    axes.set(xlabel="Subject", ylabel=title_of(first.metric), xlim=(-0.5, len(names) - 0.5))
    figure.legend(loc="outside right upper")
    return figure


def confusion(evaluation: Evaluation) -> Figure:
    """The confusion matrix."""
    counts, names = evaluation.confusion, [shortened(name, 16) for name in evaluation.classes]
    side = min(1.7 + 0.35 * len(names), 7)
    figure = new_figure(
        "Confusion over all folds, shaded by the share of each row.", side + 0.3, side
    )
    axes, shares = figure.subplots(), safe_divide(counts, counts.sum(axis=1, keepdims=True))
    axes.imshow(shares, cmap="Blues", vmin=0, vmax=1)
    for row, column in np.ndindex(counts.shape) if len(names) <= _MOST_COUNTED_CLASSES else ():
        ink = "white" if shares[row, column] > 0.55 else "black"
        axes.text(column, row, f"{counts[row, column]:,}", ha="center", va="center", color=ink)
    axes.set_xticks(range(len(names)), names, rotation=90 * (max(map(len, names)) > 6))
    axes.set_yticks(range(len(names)), names)
    axes.set(xlabel="Predicted", ylabel="True")
    axes.spines[:].set_visible(False)
    return figure


def agreement(evaluation: Evaluation) -> Figure:
    """Predicted values against true ones."""
    figure = new_figure("Predicted against true values, over all folds.", 3, 2.8)
    axes = figure.subplots()
    for fold in evaluation.folds:
        axes.plot(fold.truth, fold.output, ".", color=colour(0), alpha=0.5, rasterized=True)
    axes.axline((float(evaluation.folds[0].truth[0]),) * 2, slope=1, color=GREY, linestyle="--")
    axes.set(xlabel="True", ylabel="Predicted")
    return figure


def _whole_folds(evaluation: Evaluation) -> list[dict[str, float]]:
    """The scores of the folds that hold every class."""
    size = len(evaluation.classes)
    return [fold.scores for fold in evaluation.folds if len(set(fold.truth)) >= size]
