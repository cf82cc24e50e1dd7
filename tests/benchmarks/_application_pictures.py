"""The pictures of docs/applications. They show results, and nothing of the recordings."""

import io

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

from eegloom_report import comparison_figures, figures

BLUE, ORANGE = "#0072b2", "#d55e00"
STAGES = ["W", "N1", "N2", "N3"]


def draw(name, results, path):
    """Write the picture of a study, if it has one."""
    if name not in PICTURES:
        return
    PICTURES[name](results).savefig(drawn := io.BytesIO(), dpi=100, facecolor="white")
    Image.open(drawn).convert("RGB").quantize(128).save(path, optimize=True)


def _panels(rows, columns, height):
    figure = Figure((7.2, height), layout="constrained")
    grid = figure.subplots(rows, columns, sharex=True, sharey=True, squeeze=False).ravel()
    for axes in grid:
        axes.spines[["top", "right"]].set_visible(False)
    return figure, grid


def _captioned(word, drawn):
    return next(figure for figure in drawn if word in figure.get_label().lower())


def _hypnograms(evaluations):
    table, subjects = evaluations[0].predictions(), evaluations[0].subjects
    figure, grid = _panels(len(subjects), 1, 3.9)
    for axes, subject in zip(grid, subjects, strict=True):
        own = table[table.meta["subject"] == subject]
        stages = np.array([STAGES.index(stage) for stage in own.meta["prediction"]])
        edges = np.append(own.meta["onset"], own.meta["onset"][-1] + own.meta["duration"][-1]) / 60
        middles, differs = (edges[1:] + edges[:-1]) / 2, own.labels != own.meta["prediction"]
        axes.stairs(stages, edges, baseline=None, color=BLUE, label="Predicted when left out")
        axes.plot(middles[differs], stages[differs], ".", color=ORANGE, label="The expert differs")
        axes.set_yticks(range(len(STAGES)), STAGES)
        axes.set(ylim=(3.4, -0.4), ylabel=f"Person {subject}")
    grid[-1].set_xlabel("Minutes")
    figure.legend(
        *grid[0].get_legend_handles_labels(), loc="outside upper center", ncols=2, frameon=False
    )
    return figure


def _letters(accuracies):
    figure, (axes,) = _panels(1, 1, 2.5)
    for (who, shares), style, colour in zip(
        accuracies.items(), ["o-", ".--"], [BLUE, ORANGE], strict=True
    ):
        axes.plot(range(1, len(shares) + 1), shares, style, color=colour, label=who)
    axes.set(xlabel="Repetitions", ylabel="Share of 6 letters", ylim=(0, 1.05), xticks=range(1, 16))
    axes.legend(frameon=False)
    return figure


def _workload(evaluations):
    table = evaluations[0].predictions()
    chances = table.values[:, evaluations[0].classes.index("arithmetic")]
    figure, grid = _panels(2, 4, 3.3)
    for axes, subject in zip(grid, evaluations[0].subjects, strict=True):
        for label, colour in {"rest": BLUE, "arithmetic": ORANGE}.items():
            own = (table.meta["subject"] == subject) & (table.labels == label)
            axes.plot(table.meta["onset"][own], chances[own], color=colour, label=f"During {label}")
        axes.axhline(0.5, color="grey", linestyle="--", linewidth=0.8)
        axes.set_title(f"Person {subject}", fontsize=9)
    figure.supxlabel("Seconds", fontsize=10)
    figure.supylabel("Probability of arithmetic", fontsize=10)
    figure.legend(
        *grid[0].get_legend_handles_labels(), loc="outside upper center", ncols=2, frameon=False
    )
    return figure


def _error_rates(evaluations):
    table, rate = evaluations[0].predictions(), evaluations[0].scores["eer"]
    is_genuine = table.labels[:, None] == np.array(evaluations[0].classes)
    genuine, impostors = table.values[is_genuine], table.values[~is_genuine]
    bars = np.unique(table.values)
    accepted = [np.mean(impostors >= bar) for bar in bars]
    rejected = [np.mean(genuine < bar) for bar in bars]
    figure, (axes,) = _panels(1, 1, 2.8)
    axes.plot(accepted, rejected, color=BLUE, label="As the threshold moves")
    axes.plot(rate, rate, "o", color=ORANGE, label="The equal error rate")
    axes.set(xlabel="Impostors accepted", ylabel="Genuine attempts rejected")
    axes.set(xlim=(0, 0.4), ylim=(0, 0.4))
    axes.legend(frameon=False)
    return figure


PICTURES = {
    "sleep": _hypnograms,
    "seizures": lambda results: _captioned("alarm", figures(results[0])),
    "diagnosis": lambda results: _captioned("left-out epochs", figures(results[0])),
    "speller": _letters,
    "workload": _workload,
    "new-user": lambda results: _captioned("calibration", comparison_figures(results)),
    "authentication": _error_rates,
}
