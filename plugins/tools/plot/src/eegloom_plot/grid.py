"""Figures of many pipelines: their ranking, and a heat map of the combinations of `each`."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from eegloom_evaluation.ranking import Evaluations
from eegloom_evaluation.results import Evaluation
from eegloom_plot.naming import names_for
from eegloom_plot.style import GREY, WIDTH, colour, new_figure, shortened, title_of

_MOST_RANKED = 20
_MOST_WRITTEN = 300  # cells


def ranking(evaluations: Sequence[Evaluation]) -> Figure:
    """Draw the best pipelines in order, with their intervals."""
    best = Evaluations(evaluations).ranked()[:_MOST_RANKED]
    metric, names = best[0].metric, names_for(best, 60)
    which = f"The {len(best)} best of {len(evaluations):,} pipelines"
    caption = which if len(best) < len(evaluations) else "The pipelines in order"
    caption += ", with 95% intervals. The top score is optimistic, as it was picked on these folds."
    figure = new_figure(caption, min(WIDTH, 5 + 0.07 * max(map(len, names))), 1 + 0.19 * len(best))
    axes = figure.subplots()
    for row, each in enumerate(best):
        ink = colour(0) if each.is_leader else GREY
        axes.plot(each.intervals[metric], [row, row], color=ink, linewidth=1.8)
        axes.plot(each.scores[metric], row, "o", color=ink, markersize=5)
    axes.set_yticks(range(len(best)), names, fontsize=8)
    chance = best[0].chance.get(metric, np.nan)
    label = f"{title_of(metric)} (chance is {chance:.3g})" if np.isfinite(chance) else None
    axes.set(xlabel=label or title_of(metric), ylim=(len(best) - 0.4, -0.6))
    axes.grid(axis="x", color="#e6eaf0")
    keys = [Line2D([], [], color=ink, marker="o", markersize=5) for ink in (colour(0), GREY)]
    meanings = ["The best, or not significantly worse", "Worse than the best (p < 0.05)"]
    figure.legend(keys, meanings, loc="outside upper right", ncols=2, fontsize=8)
    return figure


def heat_map(evaluations: Sequence[Evaluation]) -> Figure | None:
    """Draw the first metric of every combination. Return None unless two `each` are crossed.

    The last `each` gives the columns, and those before it give the rows.
    """
    taken = [(tuple(each.options.values()), each) for each in evaluations]
    crossed = [(options, each) for options, each in taken if len(options) > 1]
    if len(crossed) < 2:
        return None
    cells: dict[tuple[str, ...], dict[str, Evaluation]] = defaultdict(dict)
    for options, each in crossed:
        cells[options[:-1]][options[-1]] = each
    columns = list(dict.fromkeys(options[-1] for options, _ in crossed))
    first, metric = evaluations[0], evaluations[0].metric
    scores = np.array(
        [[own[c].scores[metric] if c in own else np.nan for c in columns] for own in cells.values()]
    )
    names = [" · ".join(shortened(option, 28) for option in row) for row in cells]
    caption = f"{title_of(metric)} of each combination."
    if is_written := scores.size <= _MOST_WRITTEN:
        caption += " Bold scores are the best, or not significantly worse."
    if np.isnan(scores).any():
        caption += " A blank cell has no score."
    width = min(WIDTH, 1.6 + 0.07 * max(map(len, names)) + 0.7 * len(columns))
    figure = new_figure(caption, width, min(14, max(2.2, 0.8 + 0.25 * len(names))))
    axes, colours = figure.subplots(), "Blues" if first.higher_is_better else "Blues_r"
    image = axes.imshow(scores, cmap=colours, aspect="auto", interpolation="nearest")
    for row, own in enumerate(cells.values() if is_written else ()):
        for option, each in own.items():
            if np.isfinite(score := each.scores[metric]):
                ink = "white" if np.mean(image.to_rgba(np.array(score))[:3]) < 0.55 else "black"
                text = f"{score:.3f}" if abs(score) < 10 else f"{score:.4g}"
                cell = axes.text(columns.index(option), row, text, ha="center", va="center")
                cell.set(color=ink, fontsize=8, fontweight="bold" if each.is_leader else "normal")
    headings = [shortened(column, 24) for column in columns]
    if max(map(len, headings)) > 10 or len(headings) > 12:
        axes.set_xticks(range(len(columns)), headings, rotation=35, ha="left")
    else:
        axes.set_xticks(range(len(columns)), headings)
    axes.set_yticks(range(len(names)), names, fontsize=8 if len(names) < 70 else 5)
    rows = list(cells)
    for row in range(1, len(rows)):
        if len(rows[row]) > 1 and rows[row][0] != rows[row - 1][0]:
            axes.axhline(row - 0.5, color="white", linewidth=2.5)
    axes.tick_params(length=0, labeltop=True, labelbottom=False)
    axes.spines[:].set_visible(False)
    figure.colorbar(image, ax=axes, label=title_of(metric), shrink=0.7, pad=0.03)
    return figure
