"""Puts an Evaluation together: its level, metrics and positive class, and then its folds."""

import os
from collections.abc import Sequence

import attrs
import numpy as np

from eegloom._data.signal import Signal
from eegloom._data.validation import labels_of
from eegloom._evaluation.design import Targets
from eegloom._evaluation.leakage import scarcity
from eegloom._evaluation.levels import (
    Decisions,
    check_level,
    check_trials,
    is_tested_whole,
    plugin_level,
)
from eegloom._evaluation.metrics import Metrics, checked_metrics, positive_class
from eegloom._evaluation.pooling import Fold
from eegloom._evaluation.results import Evaluation
from eegloom._evaluation.tables import described
from eegloom._evaluation.units import labelled_level, units_of
from eegloom._io.tables import write_table
from eegloom._util.arrays import Indices, Meta
from eegloom._util.errors import DataError, SpecError, listing


def metrics_for(names: Sequence[str] | None, level: str | None, target: str) -> tuple[str, ...]:
    """The checked names of the metrics that were asked for, or else of the usual ones."""
    plugin = plugin_level(level)
    if plugin is None:
        return checked_metrics(names, target)
    offered = [*plugin.metrics, *plugin.rates]
    if target != "labels" or any(name not in offered for name in names or ()):
        raise SpecError(f"--level {level} scores a classifier by {listing(offered)}, and no more.")
    # The level's own rates are always given, but are not what is tested.
    chosen = [name for name in names or () if name in plugin.metrics]
    return checked_metrics(chosen or plugin.metrics, target)


def unscored(
    targets: Targets,
    like: Signal | None,
    tests: Sequence[Indices],
    level: str | None,
    metrics: tuple[str, ...],
    positive: object,
) -> Evaluation:
    """An Evaluation with no folds yet. What could not be scored is refused now."""
    meta, classes, count = targets.epochs.meta, targets.classes.tolist(), len(targets.truth)
    data, tested = described(targets, like), np.unique(np.concatenate(tests))
    positive = positive_class(metrics, classes, positive, data.get("background"))
    if level is None and targets.continuous:
        # A target that belongs to a person, such as an age, is predicted once for each.
        level = labelled_level(meta, np.arange(count), targets.truth)
        if level == "segment" or (level and not is_tested_whole(level, meta, tests, count)):
            level = None

    cautions: list[str] = []
    plugin = plugin_level(level)
    if plugin is not None:
        plugin.check(meta, classes, None if positive is None else classes.index(positive))
    elif level is None:
        cautions += scarcity(targets.truth[tested], classes)
    else:
        check_level(level, meta, labels_of(targets.epochs))
        if like is not None:
            check_trials(level, meta, like)
        if not is_tested_whole(level, meta, tests, count):
            raise DataError(
                f"These folds cut through a {level}, so its decision would rest on models that "
                f"were trained on it. Use --cv auto, with at least two {level}s of each class."
            )
        first = np.unique(units_of(meta, level, count)[tested], return_index=True)[1]
        cautions += scarcity(targets.truth[tested[first]], classes, level)
    return Evaluation(
        "",
        "",
        classes,
        [],
        meta,
        cautions,
        duration=_duration(meta, like, level),
        metrics=metrics,
        level=level,
        positive=positive,
        data=data,
    )


def pool(blank: Evaluation, folds: Sequence[Fold]) -> Decisions:
    """The folds' predictions, pooled into one decision for each unit of the evaluation's level."""
    return blank._decide(folds)


def score(blank: Evaluation, folds: Sequence[Fold], decisions: Decisions) -> Evaluation:
    """An evaluation like the blank one, which scores the decisions of these folds."""
    metrics = Metrics(blank.metrics, blank._positive_code)
    folds = [attrs.evolve(fold, metrics=metrics) for fold in folds]
    evaluation = attrs.evolve(blank, folds=folds, warnings=list(blank.warnings), comparisons=[])
    if blank.level is not None:
        vars(evaluation)["_decided"] = decisions  # which it would otherwise work out again
    return evaluation


def write_predictions(path: str | os.PathLike[str], evaluations: Sequence[Evaluation]) -> None:
    """Write every left-out prediction of every pipeline as one table."""
    tables = []
    for evaluation in evaluations:
        table = evaluation.predictions()
        tables.append(table.replace(meta={"pipeline": evaluation.pipeline, **table.meta}))
    write_table(path, tables)


def _duration(meta: Meta, like: Signal | None, level: str | None) -> float:
    """The mean seconds that one decision takes."""
    lengths = np.asarray(meta.get("duration", np.nan if like is None else like.duration))
    if lengths.dtype.kind not in "fiu":
        return np.nan
    if level != "trial" or "onset" not in meta:
        return float(lengths.mean())
    trials = units_of(meta, level, len(meta["onset"]))
    starts, ends = np.full(trials.max() + 1, np.inf), np.full(trials.max() + 1, -np.inf)
    np.minimum.at(starts, trials, meta["onset"])
    np.maximum.at(ends, trials, meta["onset"] + lengths)
    return float(np.mean(ends - starts))
