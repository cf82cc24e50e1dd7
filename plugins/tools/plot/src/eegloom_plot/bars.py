"""Horizontal bars of named values."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import FigureBase
from numpy.typing import ArrayLike

from eegloom_plot.layout import Panel
from eegloom_plot.style import GREY, INK, colour, shortened

MOST_BARS = 15


def bars(
    title: str,
    caption: str,
    label: str,
    values: Mapping[str, ArrayLike],
    intervals: Mapping[str, tuple[float, float]] | None = None,
    is_share: bool = False,
) -> Panel:
    """Return a panel of the largest values. Several under one name are drawn as dots on a bar."""
    means = {key: np.mean(np.asarray(own)) for key, own in values.items()}
    keys = sorted(values, key=lambda key: -np.nan_to_num(means[key], nan=-np.inf))[:MOST_BARS]
    names = [shortened(key) for key in keys]

    def draw(figure: FigureBase) -> None:
        axes = figure.subplots()
        axes.barh(range(len(keys)), [means[key] for key in keys], color=colour(0), alpha=0.8)
        for row, key in enumerate(keys):
            if len(dots := np.ravel(values[key])) > 1:
                axes.plot(dots, [row] * len(dots), ".", color=INK, markersize=2, alpha=0.5)
            if intervals and key in intervals:
                axes.plot(intervals[key], [row, row], color=INK, linewidth=1)
        axes.axvline(0, color=GREY, linewidth=0.8)
        axes.set_yticks(range(len(keys)), names, fontsize=7.5)
        axes.set(ylim=(len(keys) - 0.4, -0.6), xlabel=label)
        if is_share:
            axes.xaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")

    width = 2.7 + 0.06 * max(15, *map(len, names))
    return Panel(title, caption, width, 0.7 + 0.16 * len(keys), draw)
