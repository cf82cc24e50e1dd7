"""A saved model's predictions for new recordings, and their scores where they have labels."""

import time
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import attrs
import numpy as np

from eegloom._data.features import FeatureSet
from eegloom._data.groups import with_usual_groups
from eegloom._data.label_names import label_key
from eegloom._data.signal import Signal
from eegloom._data.validation import Data, end_to_end
from eegloom._evaluation.assembling import metrics_for, pool, score, unscored
from eegloom._evaluation.design import Targets
from eegloom._evaluation.levels import check_level, decide, plugin_level
from eegloom._evaluation.metrics import positive_class
from eegloom._evaluation.pooling import Fold
from eegloom._evaluation.results import Evaluation
from eegloom._evaluation.units import unit_names
from eegloom._io.source import Source
from eegloom._pipeline.estimator import Pipeline
from eegloom._pipeline.recutting import epochs_for
from eegloom._steps.kinds import targets_of
from eegloom._util.errors import DataError, blame, listing, warn


class Predicted(NamedTuple):
    """A table of predictions, a Signal like the epochs that they are for, and the time taken."""

    table: FeatureSet
    like: Signal | None
    seconds: float


def predict_source(model: Pipeline, source: Source) -> Predicted:
    """Each class's probability for every epoch, with the prediction among the meta."""
    batches: Iterable[Data]
    if source.table is not None:
        batches = [source.table]
    else:  # a step that adapts to its batch is given each recording whole
        batches = epochs_for(model.about_, source, in_blocks=not model.chain_.uses_batch)
    tables, like, seconds = [], None, 0.0
    for epochs in batches:
        started = time.perf_counter()
        with blame("The table" if source.table else str(epochs.meta["recording"][0])):
            tables.append(_predictions(model, epochs))
        seconds += time.perf_counter() - started
        if isinstance(epochs, Signal):
            like = epochs[[]].replace(notes={**getattr(like, "notes", {}), **epochs.notes})
        del epochs
    return Predicted(end_to_end(tables), like, seconds)


def scored(
    model: Pipeline,
    predicted: Predicted,
    level: str | None,
    metrics: Sequence[str] | None,
    positive: object,
) -> Evaluation | None:
    """The scores of the predictions; None if the epochs have no labels that the model knows."""
    table = _with_known_labels(model, predicted.table)
    if table is None:
        if metrics:
            raise DataError("These recordings have no labels to score by. Leave out --metrics.")
        return None
    targets = _targets(model, table)
    rows = np.arange(len(targets.truth))
    names = metrics_for(metrics, level, "values" if targets.continuous else "labels")
    blank = unscored(targets, predicted.like, [rows], level, names, positive)
    fold = _as_fold(table, targets.truth, predicted.seconds)
    blank = attrs.evolve(blank, pipeline=str(model), cv="by the saved model")
    return score(blank, [fold], pool(blank, [fold]))


def unlabelled_verdicts(
    model: Pipeline, table: FeatureSet, level: str | None, positive: object
) -> list[dict[str, Any]]:
    """The verdict for each unit of a level, or the events detected, where the truth is unknown."""
    if level is None:
        return []
    meta, classes = with_usual_groups(table).meta, model.about_["classes"] or []
    plugin = plugin_level(level)
    if plugin is not None:
        label = positive_class(
            plugin.metrics, classes, positive, model.about_["epoching"].get("background")
        )
        code = None if label is None else classes.index(label)
        plugin.check(meta, classes, code)
        nothing = np.full(len(table), 0 if code else 1)
        events = decide([_as_fold(table, nothing, 0)], meta, level, code).events
        return [{key: event[key] for key in ("recording", "onset", "duration")} for event in events]
    check_level(level, meta, np.zeros(len(table)))
    [fold] = decide([_as_fold(table, np.zeros(len(table), int), 0)], meta, level, None).folds
    verdicts = []
    for name, output in zip(unit_names(meta, level, fold.test), fold.output, strict=True):
        if classes:
            verdicts.append(
                {level: name, "verdict": classes[output.argmax()], "probability": output.max()}
            )
        else:
            verdicts.append({level: name, "verdict": float(output)})
    return verdicts


def _predictions(model: Pipeline, epochs: Data) -> FeatureSet:
    unlabelled = epochs.replace(labels=None)
    if not hasattr(model, "predict_proba"):
        values = model.predict(unlabelled)[:, None]
        return FeatureSet(values, ["prediction"], epochs.labels, epochs.meta)
    chances = model.predict_proba(unlabelled)
    meta = {**epochs.meta, "prediction": model.classes_[chances.argmax(axis=1)]}
    return FeatureSet(chances, [f"p.{name}" for name in model.classes_], epochs.labels, meta)


def _with_known_labels(model: Pipeline, table: FeatureSet) -> FeatureSet | None:
    """The rows whose labels the model could have given; None if they are too few to score."""
    if table.labels is None:
        return None
    if not hasattr(model, "predict_proba"):
        try:
            targets_of(table)
        except DataError:
            warn("No score is given, as the labels are not numbers. Name some with --label-column.")
            return None
        return table
    keys = np.array(list(map(label_key, table.labels.tolist())))
    is_known = np.isin(keys, list(map(label_key, model.classes_)))
    if is_known.all():
        return table
    why = f"the model knows {listing(model.classes_)} and not {listing(np.unique(keys[~is_known]))}"
    if len(np.unique(keys[is_known])) < 2:
        warn(f"No score is given, since {why}. Choose and rename the labels with --classes.")
        return None
    warn(f"{np.sum(~is_known):,} epochs are not scored, since {why}.")
    return table[is_known]


def _targets(model: Pipeline, table: FeatureSet) -> Targets:
    meta = {key: values for key, values in table.meta.items() if key != "prediction"}
    epochs = with_usual_groups(table.replace(meta=meta))
    if not hasattr(model, "predict_proba"):
        return Targets.of(epochs, continuous=True)
    codes = {label_key(name): code for code, name in enumerate(model.classes_)}
    truth = [codes[label_key(label)] for label in np.asarray(table.labels).tolist()]
    return Targets(epochs, model.classes_, np.array(truth))


def _as_fold(table: FeatureSet, truth: Any, seconds: float) -> Fold:
    output = table.values if "prediction" in table.meta else table.values[:, 0]
    return Fold("1", None, np.arange(len(table)), truth, output, {}, 0, np.nan, seconds)
