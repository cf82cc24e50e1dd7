"""A saved model's predictions for new recordings, and their scores where they have labels."""

import time
from collections.abc import Sequence
from typing import Any, cast

import attrs
import numpy as np

from eegloom._data.features import FeatureSet
from eegloom._data.fields import label_key
from eegloom._data.groups import with_usual_groups
from eegloom._data.recipe import Recipe
from eegloom._data.signal import Signal
from eegloom._data.validation import Data, end_to_end, labels_and_meta, labels_of
from eegloom._pipeline.estimator import Pipeline
from eegloom._steps.kinds import targets_of
from eegloom._util.arrays import Array, Labels
from eegloom._util.errors import DataError, blame, listing
from eegloom._util.findings import Kind, Log, warn
from eegloom_evaluation.design import Targets
from eegloom_evaluation.levels import check_level, plugin_level
from eegloom_evaluation.metrics import positive_class
from eegloom_evaluation.predictions import Fold, Predictions
from eegloom_evaluation.results import Evaluation, caveats
from eegloom_evaluation.scorecard import Scorecard, metrics_for
from eegloom_recordings.batches import Size
from eegloom_recordings.source import Source, with_log


def predict_source(
    model: Pipeline, source: Source
) -> tuple[Predictions, FeatureSet, Signal | None]:
    """What a model predicts for each epoch, made by its recipe unless the options say otherwise.

    Also gives the epochs' labels and meta, and a Signal like them. The table's truth is not filled
    in, since the labels may be absent or unknown to the model.
    """
    likes: list[Signal] = []

    def predict(data: Data) -> tuple[FeatureSet, Array, float]:
        unlabelled, name = data.replace(labels=None), "The table"
        if isinstance(unlabelled, Signal):
            name = str(data.meta["recording"][0])
            likes[:] = likes or [unlabelled[[]]]
            if source.recipe.window:  # a window has no cue, so it takes the model's times
                unlabelled = unlabelled.replace(tmin=model.chain_.layout_.tmin)
        started = time.perf_counter()
        with blame(name):
            method = model.predict_proba if hasattr(model, "predict_proba") else model.predict
            return labels_and_meta(data), method(unlabelled), time.perf_counter() - started

    log = Log()
    if source.table is not None:
        parts = [predict(source.table)]
    else:  # a step that adapts to its batch is given each recording whole
        source = source.following(cast("Recipe", model.recipe_))
        size: Size = "recording" if model.chain_.uses_batch else "block"
        parts = list(source.map(predict, size=size, log=log))
    tables, outputs, seconds = zip(*parts, strict=True)
    epochs = end_to_end(tables)

    # Where no recording has a detector's events, they were not annotated: all is not background.
    is_unmarked = log.recordings(Kind.NO_EVENTS) == log.recordings(Kind.OPENED)
    if is_unmarked and {"events", "background"} <= source.recalled:
        meta = {key: values for key, values in epochs.meta.items() if key != "segment"}
        epochs = epochs.replace(labels=None, meta=meta)
    rows = np.arange(len(epochs))
    fold = Fold(
        "1", None, rows, np.zeros_like(rows), np.concatenate(outputs), {}, 0, np.nan, sum(seconds)
    )
    return Predictions.of([fold], epochs.meta), epochs, with_log(likes[0], log) if likes else None


def score_predictions(
    model: Pipeline,
    table: Predictions,
    epochs: FeatureSet,
    like: Signal | None,
    level: str | None,
    metrics: Sequence[str] | None,
    positive: object,
) -> Evaluation | None:
    """The scores of what `predict_source` gave; None if no label is one that the model knows."""
    is_known = _has_known_label(model, epochs)
    if is_known is None:
        if metrics:
            raise DataError("These recordings have no labels to score by. Leave out --metrics.")
        return None
    targets = _targets(model, with_usual_groups(epochs[is_known]))
    rows = np.arange(len(targets.truth))
    names = metrics_for(metrics, level, "values" if targets.continuous else "labels")
    card = Scorecard.of(targets, like, [rows], level, names, positive)
    folds = attrs.evolve(table[is_known], rows=rows, truth=targets.truth).to_folds()
    evaluation = card.evaluation(
        str(model), "by the saved model", folds, transductive=model.chain_.uses_batch
    )
    evaluation.warnings.extend(caveats(evaluation))
    return evaluation


def unlabelled_verdicts(
    model: Pipeline, table: Predictions, level: str | None, positive: object
) -> list[dict[str, Any]]:
    """The verdict for each unit of a level, or the events detected, where the truth is unknown."""
    if level is None:
        return []
    meta = with_usual_groups(FeatureSet(np.empty((len(table), 0)), (), None, table.meta)).meta
    table, classes = attrs.evolve(table, meta=meta), model.about_["classes"] or []
    plugin = plugin_level(level)
    if plugin is None:
        check_level(level, meta, table.truth)
        return [
            {level: each["name"]} | {k: each[k] for k in ("verdict", "probability") if k in each}
            for each in table.pool(level).verdicts(classes, level)
        ]
    label = positive_class(
        plugin.metrics, classes, positive, (model.recipe_ or Recipe()).background
    )
    code = None if label is None else classes.index(label)
    plugin.check(meta, classes, code)
    nothing = attrs.evolve(table, truth=np.full(len(table), 0 if code else 1))
    events = plugin.decide(nothing.to_folds(), meta, 1 if code is None else code, {}).events
    return [{key: event[key] for key in ("recording", "onset", "duration")} for event in events]


def _has_known_label(model: Pipeline, epochs: FeatureSet) -> Labels | None:
    """Which epochs have a label that the model could have given; None if they are too few."""
    if epochs.labels is None:
        return None
    if not hasattr(model, "predict_proba"):
        try:
            targets_of(epochs)
        except DataError:
            warn("No score is given, as the labels are not numbers. Name some with --label-column.")
            return None
        return np.ones(len(epochs), dtype=bool)
    keys = np.array(list(map(label_key, epochs.labels.tolist())))
    is_known = np.isin(keys, list(map(label_key, model.classes_)))
    if is_known.all():
        return is_known
    why = f"the model knows {listing(model.classes_)} and not {listing(np.unique(keys[~is_known]))}"
    if len(np.unique(keys[is_known])) < 2:
        warn(f"No score is given, since {why}. Choose and rename the labels with --classes.")
        return None
    warn(f"{np.sum(~is_known):,} epochs are not scored, since {why}.")
    return is_known


def _targets(model: Pipeline, epochs: FeatureSet) -> Targets:
    if not hasattr(model, "predict_proba"):
        return Targets.of(epochs, continuous=True)
    codes = {label_key(name): code for code, name in enumerate(model.classes_)}
    truth = [codes[label_key(label)] for label in labels_of(epochs).tolist()]
    return Targets(epochs, model.classes_, np.array(truth))
