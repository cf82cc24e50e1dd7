"""The figures of a benchmark. Each shows only the leaders where there are too many to read."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from itertools import groupby
from operator import itemgetter
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from eegloom_benchmark._effects import COMBINED
from eegloom_benchmark._ranks import SIGNIFICANT, cliques
from eegloom_plot.style import GREY, INK, WIDTH, colour, names_of, new_figure, shortened

if TYPE_CHECKING:
    from eegloom_benchmark._results import Benchmark

_MOST_RANKED, _MOST_SCORED, _MOST_PAIRED, _MOST_FORESTS = 24, 60, 12, 6
_MOST_WRITTEN = 14  # studies whose scores fit side by side
_LETTER = 0.068  # inches


def rank_diagram(results: Benchmark) -> Figure:
    """Draw Demšar's critical-difference diagram."""
    names, difference = results.pipelines[:_MOST_RANKED], results.critical_difference
    ranks = np.array([row["mean_rank"] for row in results.ranking[: len(names)]])
    bars = [] if math.isnan(difference) else cliques(ranks, difference)
    caption = f"Mean ranks of {_describe_shown(names, results)}. Rank 1 is the best."
    if bars:
        caption += " Ranks joined by a bar do not differ significantly (Nemenyi's test, 5%)."
    half, top = math.ceil(len(names) / 2), 0.6 + 0.4 * len(bars)
    figure = new_figure(caption, WIDTH, 0.85 + 0.2 * (half + top))
    axes, last = figure.subplots(), max(math.ceil(ranks[-1]), 2)
    start = 1 if len(names) == len(results.pipelines) else min(math.floor(ranks[0]), last - 1)
    margin = 0.03 * (last - start)
    for place, (name, rank) in enumerate(zip(names_of(names, 50), ranks, strict=True)):
        is_left = place < half
        depth = top + (place if is_left else len(names) - 1 - place) + 0.4
        edge = start - margin if is_left else last + margin
        axes.plot([rank, rank, edge], [0, depth, depth], color=GREY, linewidth=0.7, clip_on=False)
        label = f"{name} ({rank:.1f})" if is_left else f"({rank:.1f}) {name}"
        beside, side = (edge - margin / 2, "right") if is_left else (edge + margin / 2, "left")
        axes.text(beside, depth, label, ha=side, va="center", fontsize=8)
    for number, (first, end) in enumerate(bars):
        span = [ranks[first] - margin / 4, ranks[end] + margin / 4]
        axes.plot(span, [0.5 + 0.4 * number] * 2, color=colour(0), linewidth=2.5, clip_on=False)
    title = "Mean rank"
    if not math.isnan(difference):
        title += f" (the critical difference is {difference:.1f})"
    axes.set(xlim=(start, last), ylim=(top + half, 0), yticks=[], xlabel=title)
    ticks = MaxNLocator(10, integer=True, steps=[1, 2, 5, 10]).tick_values(start, last)
    axes.set_xticks([tick for tick in ticks if start <= tick <= last])
    axes.xaxis.tick_top()
    axes.xaxis.set_label_position("top")
    axes.spines[["left", "bottom"]].set_visible(False)
    axes.spines["top"].set(visible=True, color=INK)
    return figure


def score_map(results: Benchmark) -> Figure:
    """Draw each pipeline's score in each study."""
    names, studies = results.pipelines[:_MOST_SCORED], list(results.studies)
    scores = np.array([[results.score(study, name) for study in studies] for name in names])
    signs = [1 if own[0].higher_is_better else -1 for own in results.studies.values()]
    merits = np.ma.masked_invalid(scores * signs)
    shades = (merits - merits.min(axis=0)) / np.ma.maximum(np.ma.ptp(merits, axis=0), 1e-12)
    caption = (
        f"Each study's score for {_describe_shown(names, results)}, in the order of their mean "
        "ranks. Darker is better within a study."
    )
    if is_written := len(studies) <= _MOST_WRITTEN:
        caption += " Bold scores are the best, or not significantly worse."
    if np.isnan(scores).any():
        caption += " A blank cell has no score."
    labels = names_of(names, 56)
    width = min(WIDTH, 0.8 + _LETTER * max(map(len, labels)) + 1.05 * len(studies))
    figure = new_figure(caption, max(width, 4.5), 0.8 + 0.19 * len(names))
    axes = figure.subplots()
    axes.imshow(shades, cmap="Blues", vmin=0, vmax=1.25, aspect="auto", interpolation="nearest")
    for row, column in np.argwhere(np.isfinite(scores) & is_written):
        found = results.evaluation(studies[column], names[row])
        score, is_bold = scores[row, column], bool(found and found.is_leader)
        text = f"{score:.3f}" if abs(score) < 10 else f"{score:.4g}"
        _write_cell(axes, row, column, text, is_bold, is_dark=shades[row, column] > 0.75)
    _label_matrix(axes, labels, [shortened(study, 20) for study in studies])
    return figure


def pair_matrix(results: Benchmark) -> Figure:
    """Draw the combined effect of each pair of the best pipelines."""
    names = results.pipelines[:_MOST_PAIRED]
    leads, p = np.full((2, len(names), len(names)), np.nan)
    for each in results.effects:
        if each["study"] == COMBINED and each["other"] in names:
            one, other = names.index(each["pipeline"]), names.index(each["other"])
            leads[one, other], leads[other, one] = each["lead"], -each["lead"]
            p[one, other] = p[other, one] = each["p_corrected"]
    caption = (
        f"The combined lead of each row over each column, for {_describe_shown(names, results)}. "
        "Bold leads with a star are significant (p < 0.05, corrected for all the pairs)."
    )
    labels = [f"{name} [{number}]" for number, name in enumerate(names_of(names), start=1)]
    width = min(WIDTH, 0.8 + _LETTER * max(map(len, labels)) + 0.6 * len(names))
    figure = new_figure(caption, max(width, 4.5), 0.6 + 0.27 * len(names))
    axes, reach = figure.subplots(), 1.8 * max(np.abs(np.nan_to_num(leads)).max(), 0.01)
    axes.imshow(leads, cmap="RdBu", vmin=-reach, vmax=reach, aspect="auto", interpolation="nearest")
    for row, column in np.argwhere(np.isfinite(leads)):
        is_clear = bool(p[row, column] < SIGNIFICANT)
        _write_cell(axes, row, column, f"{leads[row, column]:+z.3f}{'*' * is_clear}", is_clear)
    _label_matrix(axes, labels, [f"[{number + 1}]" for number in range(len(names))])
    return figure


def forest(results: Benchmark) -> Figure:
    """Draw a forest plot of the effects in each study, for the first pairs in the ranking."""
    groups = [list(own) for _, own in groupby(results.effects, itemgetter("pipeline", "other"))]
    pairs = groups[:_MOST_FORESTS]
    studies, columns = [*results.studies, COMBINED], min(len(pairs), 3)
    rows = math.ceil(len(pairs) / columns)
    caption = (
        "The lead of one pipeline over another in each study, and combined, with 95% intervals."
    )
    if len(pairs) < len(groups):
        caption += f" These are the first {len(pairs)} of {len(groups):,} pairs."
    figure = new_figure(caption, min(WIDTH, 1.8 + 3 * columns), rows * (0.9 + 0.2 * len(studies)))
    panels = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    names = dict(zip(results.pipelines, names_of(results.pipelines, 44), strict=True))
    for axes, effects in zip(panels, pairs, strict=False):
        for each in effects:
            row, is_combined = studies.index(each["study"]), each["study"] == COMBINED
            ink = colour(1) if is_combined else colour(0)
            axes.plot([each["lead_low"], each["lead_high"]], [row, row], color=ink)
            axes.plot(each["lead"], row, "D" if is_combined else "o", color=ink, markersize=4.5)
        axes.axvline(0, color=GREY, linewidth=0.7)
        one, other = names[effects[0]["pipeline"]], names[effects[0]["other"]]
        axes.set_title(f"{one}\nover {other}", fontsize=8)
        axes.set_yticks(range(len(studies)), [shortened(study, 24) for study in studies])
        axes.set_ylim(len(studies) - 0.4, -0.6)
        axes.tick_params(labelbottom=True, labelsize=8)
    for axes in panels[len(pairs) :]:
        axes.set_visible(False)
    return figure


def _describe_shown(names: Sequence[str], results: Benchmark) -> str:
    if len(names) == len(results.pipelines):
        return "the pipelines"
    return f"the {len(names)} best of {len(results.pipelines)} pipelines"


def _write_cell(
    axes: Axes, row: int, column: int, text: str, is_bold: bool, is_dark: bool = False
) -> None:
    cell = axes.text(column, row, text, ha="center", va="center", fontsize=8, in_layout=False)
    cell.set(color="white" if is_dark else "black", fontweight="bold" if is_bold else "normal")


def _label_matrix(axes: Axes, rows: Sequence[str], columns: Sequence[str]) -> None:
    is_crowded = max(map(len, columns)) > 15 or len(columns) * max(map(len, columns)) > 90
    slant: dict[str, Any] = {"rotation": 35, "ha": "left"} if is_crowded else {}
    axes.tick_params(length=0, labeltop=True, labelbottom=False, labelsize=8)
    axes.set_yticks(range(len(rows)), rows)
    axes.set_xticks(range(len(columns)), columns, **slant)
    axes.spines[:].set_visible(False)


KINDS: dict[str, Callable[[Benchmark], Figure]] = {
    "ranks": rank_diagram,
    "scores": score_map,
    "pairs": pair_matrix,
    "effects": forest,
}
