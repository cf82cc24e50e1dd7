"""Each person's or recording's verdict."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from eegloom.tools import short_names
from eegloom_evaluation.results import Evaluation
from eegloom_plot.style import GREY, WIDTH, WRONG, colour, new_figure, shortened
from eegloom_report._words import capitalise
from eegloom_report.markup import Html, number, table, tag

_MOST_NAMED = 80
_MOST_CLASSES = 8
_MOST_ROWS = 1000


def draw_verdicts(evaluation: Evaluation) -> Figure | None:
    """Draw a bar for each verdict, sorted by its probability."""
    verdicts, classes = _name_verdicts(evaluation), evaluation.classes
    if not verdicts or not 2 <= len(classes) <= _MOST_CLASSES:
        return None
    unit = evaluation.level or "subject"
    if len(classes) == 2:
        target = classes[1] if evaluation.positive is None else evaluation.positive
        values = np.array([each["probabilities"][target] for each in verdicts])
        label, base = f"Probability of {shortened(target, 16)}", 0.5
    else:
        values = np.array([each["probabilities"][each["truth"]] for each in verdicts])
        label, base = "Probability of the true class", 1 / len(classes)
    order = np.argsort(values, kind="stable")
    values, verdicts = values[order], [verdicts[index] for index in order]
    wrong = np.array([each["truth"] != each["verdict"] for each in verdicts])
    caption = (
        f"The verdict on each {unit}: the mean over its left-out epochs, coloured by the true "
        f"class. Crosses mark the wrong ones, {wrong.sum():,} of {len(verdicts):,}."
    )
    figure = new_figure(caption, min(WIDTH, 3.2 + 0.25 * len(verdicts)), 2.6)
    axes, places = figure.subplots(), np.arange(len(verdicts))
    inks = [colour(classes.index(each["truth"])) for each in verdicts]
    width = min(12.0, 0.7 * 72 * (figure.get_figwidth() - 1.8) / len(verdicts))  # in points
    axes.vlines(places, base, values, colors=inks, linewidth=max(width, 0.3))
    axes.axhline(base, color=GREY, linewidth=0.8)
    axes.plot(places[wrong], np.full(wrong.sum(), -0.03), "x", color=WRONG, markersize=4)
    axes.set(ylabel=label, ylim=(-0.07, 1), xlim=(-1, len(verdicts)), xticks=[])
    if len(verdicts) <= _MOST_NAMED:
        names = [shortened(each["name"], 16) for each in verdicts]
        axes.set_xticks(places, names, rotation=90, fontsize=7)
    patches = [Patch(color=colour(code)) for code in range(len(classes))]
    names = [f" {shortened(name, 16)}" for name in classes]
    figure.legend(patches, names, loc="outside right upper", title="True class")
    return figure


def tabulate_verdicts(evaluation: Evaluation) -> Html | None:
    """Return a table of the verdicts, with the wrong ones first."""
    verdicts = _name_verdicts(evaluation)
    if not verdicts:
        return None
    unit = evaluation.level or "subject"
    rows: list[Sequence[object]] = []
    if evaluation.classes:
        header = [capitalise(unit), "Truth", "Verdict", "Its probability"]
        for each in sorted(verdicts, key=lambda each: each["truth"] == each["verdict"]):
            kind = "" if each["truth"] == each["verdict"] else "wrong"
            verdict = tag("span", each["verdict"], kind=kind)
            rows.append([each["name"], each["truth"], verdict, number(each["probability"])])
    else:
        header = [capitalise(unit), "Truth", "Predicted", "Error"]
        for each in sorted(verdicts, key=lambda each: -abs(each["verdict"] - each["truth"])):
            figures = (each["truth"], each["verdict"], each["verdict"] - each["truth"])
            rows.append([each["name"], *map(number, figures)])
    summary = f"The verdict on each {unit}, the wrong ones first"
    if len(rows) > _MOST_ROWS:
        summary += f": {_MOST_ROWS:,} of {len(rows):,}"
    return tag("details", tag("summary", summary), table(header, rows[:_MOST_ROWS]))


def _name_verdicts(evaluation: Evaluation) -> list[dict[str, Any]]:
    verdicts = evaluation.verdicts
    if evaluation.level not in ("recording", "trial"):
        return verdicts
    names = short_names([each["name"] for each in verdicts])
    return [each | {"name": name} for each, name in zip(verdicts, names, strict=True)]
