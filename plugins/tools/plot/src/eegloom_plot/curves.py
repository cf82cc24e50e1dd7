"""ROC and precision-recall curves."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.figure import Figure
from sklearn.metrics import average_precision_score, precision_recall_curve, roc_curve

from eegloom.plugin import Array, Labels, log_odds
from eegloom_evaluation.results import Evaluation
from eegloom_plot.naming import names_for, unit_of
from eegloom_plot.style import GREY, colour, names_of, new_figure, shortened

_GRID = np.linspace(0, 1, 801)
_MOST_CLASSES = 8


class Curves(NamedTuple):
    """One class against the rest: the curves on the grid, their areas, and its share."""

    sensitivity: Array
    precision: Array
    auc: float
    average_precision: float
    share: float


def of_pipelines(evaluations: Sequence[Evaluation]) -> Figure | None:
    """Draw each pipeline's curves. With over two classes, draw the mean one-vs-rest curves."""
    first, names = evaluations[0], names_for(evaluations, 60)
    if not first.classes:
        return None
    if len(first.classes) > 2:
        means = {name: _of_all_classes(each) for name, each in zip(names, evaluations, strict=True)}
        caption = "ROC and precision-recall curves, as the mean of each class against the rest"
        return _figure(caption, first, means)
    positive = first.classes[1] if first.positive is None else first.positive
    code = first.classes.index(positive)
    curves = {name: curves_of(each, code) for name, each in zip(names, evaluations, strict=True)}
    caption = f"ROC and precision-recall curves for {positive}, counting {unit_of(first)}s"
    return _figure(caption, first, curves)


def of_classes(evaluation: Evaluation) -> Figure | None:
    """Draw each class's one-vs-rest curves, if there are more than two classes."""
    if not 2 < len(evaluation.classes) <= _MOST_CLASSES:
        return None
    names = names_of([str(name) for name in evaluation.classes], 24)
    curves = {name: curves_of(evaluation, code) for code, name in enumerate(names)}
    caption = "ROC and precision-recall curves of each class against the rest"
    return _figure(caption, evaluation, curves)


def curves_of(evaluation: Evaluation, code: int) -> Curves | None:
    """Return a class's curves, averaged like the scores. None if it is never or always true."""
    means = []
    for sets in _scored_sets(evaluation):
        found = [
            _compute_curves(truth == code, log_odds(output)[:, code]) for truth, output in sets
        ]
        if known := [each for each in found if each is not None]:
            means.append(_mean(known))
    return _mean(means) if means else None


def _of_all_classes(evaluation: Evaluation) -> Curves | None:
    found = [curves_of(evaluation, code) for code in range(len(evaluation.classes))]
    known = [each for each in found if each is not None]
    return _mean(known) if known else None


def _scored_sets(evaluation: Evaluation) -> list[list[tuple[Labels, Array]]]:
    """Return each fold's truth and output, by subject. Folds are pooled if the scores are."""
    by_subject: dict[str | None, list[tuple[Labels, Array]]] = {}
    for fold in evaluation.decisions:
        by_subject.setdefault(fold.subject, []).append((fold.truth, fold.output))
    for subject, sets in by_subject.items():
        if evaluation.level or len({frozenset(truth.tolist()) for truth, _ in sets}) > 1:
            truths, outputs = zip(*sets, strict=True)
            by_subject[subject] = [(np.concatenate(truths), np.concatenate(outputs))]
    return list(by_subject.values())


def _compute_curves(positive: Labels, evidence: Array) -> Curves | None:
    if positive.all() or not positive.any():
        return None
    false, true, _ = roc_curve(positive, evidence)
    precision, recall, _ = precision_recall_curve(positive, evidence)
    # In order of rising recall, without the point at 0 that no threshold gives.
    precision, recall = precision[-2::-1], recall[-2::-1]
    return Curves(
        np.interp(_GRID, false, true),
        precision[recall.searchsorted(np.maximum(_GRID, 1e-12))],  # steps: a line is too high
        float(np.sum(np.diff(false) * (true[1:] + true[:-1]) / 2)),
        float(average_precision_score(positive, evidence)),
        float(positive.mean()),
    )


def _mean(curves: Sequence[Curves]) -> Curves:
    return Curves(*(np.mean(values, axis=0) for values in zip(*curves, strict=True)))


def _figure(title: str, evaluation: Evaluation, named: dict[str, Curves | None]) -> Figure | None:
    if not any(named.values()):
        return None
    sets = _scored_sets(evaluation)
    how = "over the pooled folds" if len(evaluation.folds) > 1 else "on the test set"
    if len(sets) > 1:
        how = "averaged over subjects"
    elif len(sets[0]) > 1:
        how = "averaged over folds"
    caption = f"{title}, {how}. Dashed lines are chance, and AP is the average precision."
    figure = new_figure(caption, 6.2 + 0.06 * max(24, *map(len, named)), 2.9)
    roc, pr = figure.subplots(1, 2)
    roc.plot([0, 1], [0, 1], color=GREY, linestyle="--", linewidth=1)
    shares = {curves.share for curves in named.values() if curves}
    for number, (name, curves) in enumerate(named.items()):
        if curves is None:
            continue
        label = f" {shortened(name, 80)}\n AUC {curves.auc:.3f}, AP {curves.average_precision:.3f}"
        roc.plot([0, *_GRID], [0, *curves.sensitivity], color=colour(number), label=label)
        pr.plot(_GRID, curves.precision, color=colour(number))
        ink = GREY if len(shares) == 1 else colour(number)
        pr.axhline(curves.share, color=ink, linestyle="--", linewidth=0.8)
    limits = {"xlim": (-0.02, 1.02), "ylim": (-0.02, 1.02)}
    roc.set(xlabel="1 − specificity", ylabel="Sensitivity", **limits)
    pr.set(xlabel="Recall (sensitivity)", ylabel="Precision", **limits)
    figure.legend(loc="outside right upper", fontsize=8, handletextpad=0.3)
    return figure
