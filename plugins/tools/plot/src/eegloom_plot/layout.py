"""Panels: drawings that can be a figure each, as in a report, or share one."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from matplotlib.figure import Figure, FigureBase

from eegloom_plot.style import WIDTH, new_figure

_TITLE = 0.3  # inches


class Panel(NamedTuple):
    """A drawing and its size in inches. `draw` adds axes to the figure that it is given."""

    title: str
    caption: str
    width: float
    height: float
    draw: Callable[[FigureBase], object]

    def to_figure(self) -> Figure:
        """Return a figure of this alone, with no title."""
        figure = new_figure(self.caption, self.width, self.height)
        self.draw(figure)
        return figure


def combine(panels: Sequence[Panel]) -> Figure:
    """Return one figure of titled panels, in as many rows as they need."""
    rows: list[list[Panel]] = [[]]
    for panel in panels:
        if rows[-1] and sum(each.width for each in rows[-1]) + panel.width > 1.2 * WIDTH:
            rows.append([])
        rows[-1].append(panel)
    width = max(sum(panel.width for panel in row) for row in rows)
    heights = [max(panel.height for panel in row) + _TITLE for row in rows]
    caption = " ".join(dict.fromkeys(panel.caption for panel in panels))
    figure = new_figure(caption, width, sum(heights))
    strips = figure.subfigures(len(rows), squeeze=False, height_ratios=heights)[:, 0]
    for strip, row in zip(strips, rows, strict=True):
        widths = [panel.width for panel in row]
        if (spare := width - sum(widths)) > 0.1:  # a short row is not stretched
            widths.append(spare)
        parts = strip.subfigures(1, len(widths), squeeze=False, width_ratios=widths)[0]
        for part, panel in zip(parts, row, strict=False):
            panel.draw(part)
            part.suptitle(panel.title, fontsize=10)
    return figure
