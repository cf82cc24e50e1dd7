"""Prints the results of --importance and --train-sizes."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from eegloom_cli.output import fill, print_table, print_text
from eegloom_cli.score_words import in_a_sentence, score_text

if TYPE_CHECKING:
    from eegloom_evaluation.results import Evaluation

_MOST_NAMES = 10


def print_learning_curves(numbered: Mapping[str, Evaluation]) -> None:
    """Print the first score of each pipeline at each share of the training groups."""
    curves = [each.learning_curve for each in numbered.values()]
    points = {size: point for curve in curves for size, point in curve.items()}
    rows = [
        [f"{size:g}", points[size].trained, *(_score(curve.get(size)) for curve in curves)]
        for size in sorted(points)
    ]
    if rows:
        title = f"Learning curve: {in_a_sentence(next(iter(points.values())).metric)}"
        print_table(["Training share", "Epochs", *numbered], rows, title)


def print_importance(numbered: Mapping[str, Evaluation]) -> None:
    """Print the most important channels, bands, steps or features of each pipeline."""
    for number, each in numbered.items():
        if not each.importance:
            continue
        by, intervals = str(each.importance_by), each.importance_intervals
        rows = [
            [name, loss, "({:.3f}, {:.3f})".format(*intervals[name])]
            for name, loss in list(each.importance.items())[:_MOST_NAMES]
        ]
        title = (
            f"Importance for {number}: the loss in {in_a_sentence(each.metric)} when a {by} is "
            "shuffled"
        )
        print_table([by.capitalize(), "Loss", "95% interval"], rows, title)
        if len(each.importance) > _MOST_NAMES:
            print_text(f"--json and --report have all {len(each.importance):,}.\n")
        if not each.above_chance:
            print_text(
                fill("The pipeline is not clearly better than chance, so this says little.") + "\n"
            )
        elif not any(low > 0 for low, _ in intervals.values()):
            text = f"No {by} clearly matters alone. Correlated ones can make up for each other."
            print_text(fill(text) + "\n")


def _score(point: Evaluation | None) -> str | float:
    return "" if point is None else score_text(point, point.metric)
