"""Panels of what steps learnt. Each is drawn if the step has its attribute, such as `patterns_`."""

from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from matplotlib.colors import to_rgb
from matplotlib.figure import FigureBase
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from eegloom.plugin import safe_divide
from eegloom_plot import reliance
from eegloom_plot.layout import Panel
from eegloom_plot.scalp import Positions, Scalp
from eegloom_plot.steps import Fit
from eegloom_plot.style import GREY, colour, shortened

_MOST_PATTERNS = 6
_MOST_SUBJECTS = 5
_MOST_MAPS = 32
_MOST_NAMED = 32


def panels(steps: Mapping[str, Sequence[Fit]], positions: Positions | None) -> Iterator[Panel]:
    """Yield the panels of each step, given its fit in each fold or its only fit."""
    for name, fits in steps.items():
        step = fits[0].step
        where = " in the first fold" if len(fits) > 1 else ""
        if hasattr(step, "patterns_"):
            yield from _patterns(name, fits, positions)
        if hasattr(step, "history_"):
            yield _fitness(name, [fit.step for fit in fits])
        if hasattr(step, "support_") and hasattr(step, "selected_"):
            maps = list(reliance.selected_channels(name, fits, positions))
            # For a single search over channels, the map alone shows what was kept.
            is_search = len(fits) == 1 and hasattr(step, "history_")
            if not (maps and is_search and getattr(step, "by", None) == "channel"):
                yield from reliance.selection(name, fits)
            yield from maps
        if getattr(step, "importances_", None) is not None:
            yield from reliance.weights(name, fits)
        if hasattr(step, "masks_"):
            yield _maps(name, step, where)
        if hasattr(step, "learning_curves_"):
            caption = f"The error of {name} while it learnt{where}."
            yield Panel(f"Training of {name}", caption, 3.6, 2.6, partial(_draw_errors, step))
        if callable(getattr(step, "draw", None)):
            yield Panel(name, f"What {name} learnt{where}.", 4.2, 2.8, step.draw)


def _patterns(name: str, fits: Sequence[Fit], positions: Positions | None) -> Iterator[Panel]:
    firsts: dict[str | None, Any] = {}
    for subject, step in fits:
        firsts.setdefault(subject, step)
    shown = list(firsts.items())[:_MOST_SUBJECTS]
    channels = shown[0][1].layout_.channels
    if any(np.shape(step.patterns_)[1:] != (len(channels),) for _, step in shown):
        return
    scalp = Scalp(channels, positions)
    count = min(_MOST_PATTERNS, *(len(step.patterns_) for _, step in shown))
    if not count:
        return
    patterns = np.array([step.patterns_[:count] for _, step in shown])
    patterns = safe_divide(patterns, np.abs(patterns).max(axis=-1, keepdims=True))
    label = "Weight (largest = 1)"

    def draw_maps(figure: FigureBase) -> None:
        grid = figure.subplots(len(shown), count, squeeze=False)
        for row, (subject, _), own in zip(grid, shown, patterns, strict=True):
            for axes, pattern in zip(row, own, strict=True):
                image = scalp.draw(axes, pattern, (-1, 1), "RdBu_r")
            if subject is not None:
                row[0].text(-1.3, 0, shortened(subject, 10), rotation=90, ha="center", va="center")
        for number, axes in enumerate(grid[0], start=1):
            axes.set_title(f"Pattern {number}")
        bar = figure.colorbar(image, ax=grid, ticks=[-1, 0, 1], shrink=0.8 / len(grid), aspect=12)
        bar.set_label(label, fontsize=8)

    def draw_table(figure: FigureBase) -> None:
        axes, every = figure.subplots(), -(-len(channels) // _MOST_NAMED)
        image = axes.imshow(patterns[0], cmap="RdBu_r", vmin=-1, vmax=1, aspect="auto")
        names = [shortened(channel, 12) for channel in channels[::every]]
        axes.set_xticks(range(0, len(channels), every), names, rotation=90, fontsize=7)
        axes.set_yticks(range(count), [f"Pattern {number + 1}" for number in range(count)])
        figure.colorbar(image, ax=axes, ticks=[-1, 0, 1]).set_label(label, fontsize=8)

    where = " in the first fold" if len(fits) > 1 else ""
    title, caption = f"Patterns of {name}", f"The leading patterns of {name}{where}"
    if len(scalp.names) > len(channels) / 2:
        caption += ", nose up. Their sign is arbitrary."
        yield Panel(title, caption, 1.1 + 1.3 * count, 0.3 + 1.35 * len(shown), draw_maps)
    else:
        width = 2.2 + 0.14 * min(len(channels), _MOST_NAMED)
        yield Panel(title, f"{caption}. Their sign is arbitrary.", width, 2.2, draw_table)


def _fitness(name: str, steps: Sequence[Any]) -> Panel:
    def draw(figure: FigureBase) -> None:
        axes, (alpha, width) = figure.subplots(), (0.6, 1) if len(steps) > 1 else (1, 1.5)
        for step in steps:
            best, mean = (
                axes.plot(step.history_[key], color=ink, alpha=alpha, linewidth=width)[0]
                for key, ink in (("best", colour(0)), ("mean", GREY))
            )
        axes.legend([best, mean], ["Best so far", "Mean of the generation"], loc="lower right")
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True))
        axes.set(xlabel="Generation", ylabel="Fitness on the training data")

    where = " in each fold" if len(steps) > 1 else ""
    caption = f"The fitness of {name}{where}. It is scored on training data, so it is optimistic."
    return Panel(f"Convergence of {name}", caption, 3.6, 2.6, draw)


def _maps(name: str, step: Any, where: str) -> Panel:
    masks = dict(list(step.masks_.items())[:_MOST_MAPS])
    columns = min(8, len(masks))
    rows, side = -(-len(masks) // columns), 0.8 if len(masks) > 1 else 2.2
    caption = f"The maps of {name}{where}. Each neuron's colour is a mix of those of its classes."
    if len(masks) < len(step.masks_):
        caption += f" These are the first {len(masks)} of {len(step.masks_)}."

    def draw(figure: FigureBase) -> None:
        inks = np.array([to_rgb(colour(number)) for number in range(len(step.classes_))])
        grid = figure.subplots(rows, columns, squeeze=False).ravel()
        for axes, (channel, mask) in zip(grid, masks.items(), strict=False):
            axes.imshow((1 - mask @ (1 - inks)).clip(0, 1), interpolation="nearest")
            axes.set_title(shortened(channel, 10))
        for axes in grid:
            axes.set_axis_off()
        patches = [Patch(color=tuple(ink)) for ink in inks]
        labels = [shortened(label, 12) for label in step.classes_]
        grid[columns - 1].legend(patches, labels, loc="upper left", bbox_to_anchor=(1, 1))

    return Panel(f"Maps of {name}", caption, 1.2 + side * columns, 0.1 + (side + 0.2) * rows, draw)


def _draw_errors(step: Any, figure: FigureBase) -> None:
    curves = step.learning_curves_
    axes, few = figure.subplots(), len(curves) <= 4
    for number, (key, curve) in enumerate(curves.items()):
        shown = curve if few else safe_divide(curve, curve[0])
        ink, alpha = colour(number * few), 1 if few else 0.4
        axes.plot(shown, color=ink, alpha=alpha, linewidth=1, label=shortened(key))
    if few:
        axes.legend()
    axes.set(xlabel="Pass", ylabel="Error" if few else "Error, relative to the first pass")
