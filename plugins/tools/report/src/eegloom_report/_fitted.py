"""Figures of what steps learnt. A step gets each one for which it has the attributes."""

from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import Any

import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from eegloom.plugin import safe_divide
from eegloom_evaluation.results import Evaluation
from eegloom_report import _importance, _scalp
from eegloom_report._steps import fitted_steps
from eegloom_report._style import GREY, colour, new_figure, shortened

_MOST_BARS = 15
_MOST_PATTERNS = 6
_MOST_SUBJECTS = 5
_MOST_MAPS = 32


def figures(evaluation: Evaluation) -> Iterator[Figure]:
    """The figures of each step of a pipeline."""
    for name, by_subject in fitted_steps(evaluation).items():
        fits = [fit for _, fit in by_subject]
        step = fits[0]
        if getattr(step, "importances_", None) is not None:
            yield from _importance.figures(name, fits)
        if hasattr(step, "selected_"):
            yield _choices(name, by_subject)
        if hasattr(step, "support_"):
            yield from _chosen_channels(name, fits)
        if hasattr(step, "patterns_"):
            yield from _patterns(name, by_subject)
        if hasattr(step, "history_"):
            yield _fitness(name, fits)
        if hasattr(step, "masks_"):
            yield _maps(name, step)
        if hasattr(step, "learning_curves_"):
            yield _learning(name, step)


def _choices(name: str, by_subject: Sequence[tuple[str | None, Any]]) -> Figure:
    fits = [fit for _, fit in by_subject]
    choices: dict[str | None, list[set[str]]] = {}  # people who are fitted apart may well differ
    for subject, fit in by_subject:
        choices.setdefault(subject, []).append(set(fit.selected_))
    counts = Counter(each for fit in fits for each in fit.selected_).most_common(_MOST_BARS)
    caption = f"What {name} chose most often."
    pairs = [pair for own in choices.values() for pair in combinations(own, 2)]
    if pairs:
        folds = "Two folds" if None in choices else "Two folds of one subject"
        shared = np.mean([len(a & b) / len(a | b) for a, b in pairs])
        caption += f" {folds} share {shared:.0%} of their choices on average (Jaccard)."
    figure = new_figure(caption, 3.7, 0.7 + 0.15 * len(counts))
    axes = figure.subplots()
    axes.barh(range(len(counts)), [count / len(fits) for _, count in counts], color=colour(0))
    axes.set_yticks(range(len(counts)), [shortened(each) for each, _ in counts], fontsize=7)
    axes.set(xlim=(0, 1), ylim=(len(counts) - 0.4, -0.6), xlabel=f"Share of {len(fits)} folds")
    return figure


def _chosen_channels(name: str, fits: Sequence[Any]) -> Iterator[Figure]:
    channels = list(dict.fromkeys(c for each in fits[0].layout_.columns for c in each.channels))
    if not _scalp.placed(channels):
        return
    counts: Counter[str] = Counter()
    for fit in fits:
        kept = (fit.layout_.columns[place] for place in np.flatnonzero(fit.support_))
        counts.update({channel for column in kept for channel in column.channels})
    figure = new_figure(f"How often {name} kept a feature of each channel.", 3.4, 2.8)
    shares = np.array([counts[channel] / len(fits) for channel in channels])
    _scalp.draw_shares(figure.subplots(), channels, shares)
    yield figure


def _patterns(name: str, fits: Sequence[tuple[str | None, Any]]) -> Iterator[Figure]:
    firsts: dict[str | None, Any] = {}
    for subject, fit in fits:
        firsts.setdefault(subject, fit)
    shown = list(firsts.items())[:_MOST_SUBJECTS]
    channels = shown[0][1].layout_.channels
    if np.shape(shown[0][1].patterns_)[1:] != (len(channels),):
        return
    if not _scalp.can_interpolate(channels):
        return
    count = min(_MOST_PATTERNS, *(len(step.patterns_) for _, step in shown))
    caption = f"The leading patterns of {name} in the first fold, nose up. Their sign is arbitrary."
    figure = new_figure(caption, 0.3 + count, 0.2 + len(shown))
    grid = figure.subplots(len(shown), count, squeeze=False)
    for row, (subject, step) in zip(grid, shown, strict=True):
        for axes, pattern in zip(row, step.patterns_, strict=False):
            _scalp.draw_field(axes, channels, pattern)
        if subject is not None:
            row[0].text(-1.3, 0, shortened(subject, 10), rotation=90, ha="center", va="center")
    for number, axes in enumerate(grid[0], start=1):
        axes.set_title(str(number))
    yield figure


def _fitness(name: str, fits: Sequence[Any]) -> Figure:
    caption = f"The fitness of {name} in each fold. It is scored on training data, and flatters."
    figure = new_figure(caption, 3.6, 2.6)
    axes = figure.subplots()
    for fit in fits:
        best, mean = (
            axes.plot(fit.history_[key], color=ink, alpha=0.6, linewidth=1)[0]
            for key, ink in (("best", colour(0)), ("mean", GREY))
        )
    axes.legend([best, mean], ["Best", "Mean"], loc="lower right")
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.set(xlabel="Generation", ylabel="Fitness")
    return figure


def _maps(name: str, step: Any) -> Figure:
    masks = dict(list(step.masks_.items())[:_MOST_MAPS])
    columns = min(8, len(masks))
    rows, side = -(-len(masks) // columns), 0.8 if len(masks) > 1 else 2.2
    caption = f"The maps of {name} in the first fold, each neuron mixing its classes' colours."
    if len(masks) < len(step.masks_):
        caption += f" These are the first {len(masks)} of {len(step.masks_)}."
    figure = new_figure(caption, 1.2 + side * columns, 0.1 + (side + 0.2) * rows)
    inks = np.array([to_rgb(colour(number)) for number in range(len(step.classes_))])
    for number, (channel, mask) in enumerate(masks.items(), start=1):
        axes = figure.add_subplot(rows, columns, number, title=shortened(channel, 10))
        axes.imshow((1 - mask @ (1 - inks)).clip(0, 1), interpolation="nearest")
        axes.set_axis_off()
    labels = [shortened(label, 12) for label in step.classes_]
    figure.legend([Patch(color=tuple(ink)) for ink in inks], labels, loc="outside right upper")
    return figure


def _learning(name: str, step: Any) -> Figure:
    curves = step.learning_curves_
    figure = new_figure(f"The error of {name} while it learnt, in the first fold.", 3.6, 2.6)
    axes, few = figure.subplots(), len(curves) <= 4
    for number, (key, curve) in enumerate(curves.items()):
        shown = curve if few else safe_divide(curve, curve[0])
        ink, alpha = colour(number * few), 1 if few else 0.4
        axes.plot(shown, color=ink, alpha=alpha, linewidth=1, label=shortened(key))
    if few:
        axes.legend()
    axes.set(xlabel="Pass", ylabel="Error" if few else "Error, against the first")
    return figure
