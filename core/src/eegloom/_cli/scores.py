"""Evaluations as tables that fit 80 columns."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from eegloom._cli.output import print_json, print_table, print_text
from eegloom._util.errors import listing

if TYPE_CHECKING:
    from eegloom._evaluation.results import Evaluation

_WIDTH = 80
_SIGNIFICANT = 0.05
_USUAL = ("balanced_accuracy", "accuracy", "roc_auc", "kappa")
_MINOR = ("accuracy", "kappa")
_MOST_COLUMNS = 6  # of scores, in a table of subjects
_TITLES = {"roc_auc": "ROC AUC", "rmse": "RMSE"}


def print_evaluations(evaluations: Sequence[Evaluation], as_json: bool = False) -> None:
    """Print the scores of pipelines that were compared, what they show, and their details."""
    if as_json:
        print_json({"evaluations": [evaluation.to_dict() for evaluation in evaluations]})
        return
    first = evaluations[0]
    numbered = {f"#{number}": each for number, each in enumerate(evaluations, start=1)}
    epochs = sum(len(fold.test) for fold in first.folds)
    print_text(textwrap.fill(f"{epochs:,} epochs, scored {first.cv}.", _WIDTH) + "\n")
    print_text("".join(f"{number}  {each.pipeline}\n" for number, each in numbered.items()))
    rows = [[n, *(_score(each, name) for name in each.scores)] for n, each in numbered.items()]
    chance = [
        value if _is_minor(first, name) else f"{value:.3f}" for name, value in first.chance.items()
    ]
    print_table(["", *map(_title, first.scores)], [*rows, ["chance", *chance]])
    print_text("".join(textwrap.fill(line, _WIDTH) + "\n" for line in _findings(numbered)))
    _print_costs(numbered)
    if len(first.subjects) > 1:
        _print_subjects(numbered)
    if first.classes:
        taken = [f"Taken for {first.classes[0]}", *map(str, first.classes[1:])]
        print_table(
            ["", "Class", "Precision", "Recall", *taken],
            [
                [number, str(name), each.precision[name], each.recall[name], *counts]
                for number, each in numbered.items()
                for name, counts in zip(each.classes, each.confusion.tolist(), strict=True)
            ],
        )


def _title(name: str) -> str:
    return _TITLES.get(name, name.replace("_", " ").capitalize())


def _score(evaluation: Evaluation, name: str) -> str | float:
    score, (low, high) = evaluation.scores[name], evaluation.intervals[name]
    if _is_minor(evaluation, name) or math.isnan(score):
        return score
    return f"{score:.3f} ({low:.2f}, {high:.2f})"


def _is_minor(evaluation: Evaluation, name: str) -> bool:
    """Among the usual four scores, two go without intervals so that the table fits."""
    return name in _MINOR and evaluation.metrics == _USUAL


def _findings(numbered: Mapping[str, Evaluation]) -> Iterator[str]:
    """What the intervals and tests say, in words."""
    first = next(iter(numbered.values()))
    unclear = [number for number, each in numbered.items() if not each.above_chance]
    doubt = f" Not clearly better than chance: {listing(unclear)}." if unclear else ""
    yield f"In brackets are 95% intervals.{doubt}"
    if len(numbered) > 1:
        pick = max if first.higher_is_better else min
        best = pick(numbered, key=lambda number: numbered[number].scores[first.metric])
        pairs = math.comb(len(numbered), 2)
        corrected = f", corrected for {pairs} comparisons" if pairs > 1 else ""
        tested = _TITLES.get(first.metric, first.metric.replace("_", " "))
        yield f"Paired tests of {tested}{corrected}:"
        others = [number for number in numbered if number != best]
        for number, (_, gap, p) in zip(others, numbered[best].comparisons, strict=True):
            verdict = "more than luck" if p < _SIGNIFICANT else "which may be luck"
            yield f"  {best} leads {number} by {abs(gap):.3f}, {verdict} (p = {p:.2g})."
    if first.permuted:
        yield f"Against {len(first.permuted):,} permutations of the labels {first.permutation}:"
        yield from (f"  {n} has p = {each.permutation_p:.2g}." for n, each in numbered.items())


def _print_costs(numbered: Mapping[str, Evaluation]) -> None:
    header = ["", "Fit a fold (s)", "Predict an epoch (ms)"]
    rows: list[list[object]] = [[n, e.fit_time, 1000 * e.predict_time] for n, e in numbered.items()]
    if not any(math.isnan(each.itr) for each in numbered.values()):
        header.append("Bits a minute")
        for row, each in zip(rows, numbered.values(), strict=True):
            row.append("{:.1f} ({:.1f}, {:.1f})".format(each.itr, *each.itr_interval))
    print_table(header, rows)


def _print_subjects(numbered: Mapping[str, Evaluation]) -> None:
    first = next(iter(numbered.values()))
    names = [name for name in first.scores if not _is_minor(first, name)]
    tables = [[name] for name in names]
    if len(numbered) * len(names) <= _MOST_COLUMNS:
        tables = [names]
    for shown in tables:
        cells = [(name, number) for name in shown for number in numbered]
        print_table(
            ["Subject", *(f"{_title(name)} {n}" if n == "#1" else n for name, n in cells)],
            [[s, *(numbered[n].subjects[s][name] for name, n in cells)] for s in first.subjects],
        )
