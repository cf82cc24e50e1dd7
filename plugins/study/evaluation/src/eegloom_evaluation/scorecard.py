"""Scorecard: the settings by which predictions are scored. It makes each Evaluation."""

from collections.abc import Iterable, Sequence
from typing import Any

import attrs
import numpy as np

from eegloom._data.signal import Signal
from eegloom._data.validation import labels_of
from eegloom._util.arrays import Indices, Meta
from eegloom._util.errors import DataError, SpecError, listing
from eegloom_evaluation.data_summary import summarise_data
from eegloom_evaluation.design import Targets
from eegloom_evaluation.leakage import scarcity
from eegloom_evaluation.levels import check_level, check_trials, is_tested_whole, plugin_level
from eegloom_evaluation.metrics import Metrics, checked_metrics, positive_class
from eegloom_evaluation.options import as_names
from eegloom_evaluation.predictions import Fold
from eegloom_evaluation.results import Evaluation
from eegloom_evaluation.units import labelled_level, units_of


def metrics_for(
    names: str | Sequence[str] | None, level: str | None, target: str
) -> tuple[str, ...]:
    """Return the checked names of the requested metrics, or else of the default ones."""
    plugin = plugin_level(level)
    if plugin is None:
        return checked_metrics(names, target)
    names = as_names(names)
    offered = [*plugin.metrics, *plugin.rates]
    if target != "labels" or any(name not in offered for name in names):
        raise SpecError(
            f"--level {level} needs a classifier, and has only the metrics {listing(offered)}."
        )
    # The level's own rates are always reported, but are not used in tests.
    chosen = [name for name in names if name in plugin.metrics]
    return checked_metrics(chosen or plugin.metrics, target)


@attrs.frozen
class Scorecard:
    """The attributes that the Evaluations of all pipelines on one data set share."""

    classes: list[Any]
    meta: Meta
    metrics: tuple[str, ...]
    level: str | None
    positive: Any
    duration: float
    data: dict[str, Any]
    warnings: list[str]
    left_out: str | None = None

    @classmethod
    def of(
        cls,
        targets: Targets,
        like: Signal | None,
        tests: Sequence[Indices],
        level: str | None,
        metrics: tuple[str, ...],
        positive: object,
    ) -> "Scorecard":
        """Return the scorecard for some test sets. Refuse a level that cannot be scored."""
        meta, classes, count = targets.epochs.meta, targets.classes.tolist(), len(targets.truth)
        data = summarise_data(targets, like)
        positive = positive_class(metrics, classes, positive, data.get("background"))
        if level is None and targets.continuous:
            # A target that belongs to a person, such as an age, is predicted once for each.
            level = labelled_level(meta, np.arange(count), targets.truth)
            if level == "segment" or (level and not is_tested_whole(level, meta, tests, count)):
                level = None

        cautions: list[str] = []
        if (plugin := plugin_level(level)) is not None:
            plugin.check(meta, classes, None if positive is None else classes.index(positive))
        else:
            scored = _rows_scored(targets, like, tests, level)
            cautions += scarcity(targets.truth[scored], classes, level or "epoch")
        duration = _duration(meta, like, level)
        return cls(classes, meta, metrics, level, positive, duration, data, cautions)

    def evaluation(
        self, pipeline: str, cv: str, folds: Iterable[Fold], **details: Any
    ) -> Evaluation:
        """Return the Evaluation of some folds. `details` are further attributes of it."""
        positive = None if self.positive is None else self.classes.index(self.positive)
        scored = [attrs.evolve(fold, metrics=Metrics(self.metrics, positive)) for fold in folds]
        shared = attrs.asdict(self, recurse=False)
        shared["warnings"] = list(self.warnings)
        return Evaluation(pipeline, cv, folds=scored, **shared, **details)


def _rows_scored(
    targets: Targets, like: Signal | None, tests: Sequence[Indices], level: str | None
) -> Indices:
    """Return one epoch for each decision at the level. Refuse a level that cannot work."""
    meta, count, tested = targets.epochs.meta, len(targets.truth), np.unique(np.concatenate(tests))
    if level is None:
        return tested
    check_level(level, meta, labels_of(targets.epochs))
    if like is not None:
        check_trials(level, meta, like)
    if not is_tested_whole(level, meta, tests, count):
        raise DataError(
            f"These folds cut through a {level}, so its decision would come from models that were "
            f"trained on it. Use --cv auto, with at least two {level}s of each class."
        )
    first = np.unique(units_of(meta, level, count)[tested], return_index=True)[1]
    return np.asarray(tested[first])


def _duration(meta: Meta, like: Signal | None, level: str | None) -> float:
    """Return the mean number of seconds that one decision takes."""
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
