"""A saved model's predictions for new recordings, and their scores where they have labels."""

import time
from collections.abc import Sequence
from typing import Any, NamedTuple, cast

import attrs
import numpy as np

from eegloom._data.features import FeatureSet
from eegloom._data.fields import label_key
from eegloom._data.groups import with_usual_groups
from eegloom._data.recipe import Recipe
from eegloom._data.signal import Signal
from eegloom._data.validation import Data, end_to_end, labels_and_meta, labels_of
from eegloom._pipeline.amplitude import Sizes
from eegloom._pipeline.fingerprints import find_fingerprints
from eegloom._pipeline.inputs import match_input
from eegloom._pipeline.matching import Check
from eegloom._pipeline.model import Model
from eegloom._steps.kinds import targets_of
from eegloom._util.arrays import Array, Labels
from eegloom._util.errors import DataError, blame, listing
from eegloom._util.findings import Kind, Log, warn
from eegloom_evaluation.caveats import caveats
from eegloom_evaluation.design import Targets
from eegloom_evaluation.levels import check_level, plugin_level
from eegloom_evaluation.metrics import positive_class
from eegloom_evaluation.predictions import Fold, Predictions
from eegloom_evaluation.results import Evaluation
from eegloom_evaluation.scorecard import Scorecard, metrics_for
from eegloom_recordings.source import Source, with_log


class Predicted(NamedTuple):
    """A model's predictions for some recordings.

    Attributes:
        table: A row for each epoch. Its truth is not filled in, since the labels may be absent or
            unknown to the model.
        epochs: Their labels and meta.
        like: An empty Signal with their channels and rate, or None for a table of features.
        is_learnt: Which of them share samples with the model's training data.
    """

    table: Predictions
    epochs: FeatureSet
    like: Signal | None
    is_learnt: Labels


def predict_source(model: Model, source: Source) -> Predicted:
    """Predict each epoch. Epochs are cut by the model's recipe, unless options override it."""
    likes: list[Signal] = []
    sizes: dict[str, list[Sizes]] = {}
    matcher, chain = model._matcher(_checks_to_skip(source.recipe)), model.chain_
    method = "predict_proba" if chain.gives == "labels" else "predict"

    def check_last_recording() -> None:
        """Check the amplitude of a whole recording, since one block may be all artefact."""
        if sizes and model.strict:
            name = next(reversed(sizes))
            with blame(name):
                model._matcher().require_amplitude(Sizes.join(sizes[name]))

    def predict(data: Data) -> tuple[FeatureSet, Array, Labels, float]:
        name = str(data.meta["recording"][0]) if isinstance(data, Signal) else "The table"
        if name not in sizes:
            check_last_recording()
        started = time.perf_counter()
        with blame(name):
            matched = match_input(matcher, data.replace(labels=None), model.sfreq)
            output = np.asarray(model._apply(chain, method, matched))
        seconds = time.perf_counter() - started
        if isinstance(data, Signal) and isinstance(matched, Signal):
            likes[:] = likes or [data[[]].replace(labels=None)]
            sizes.setdefault(name, []).append(model.training_.measure(matched))
        is_learnt = np.zeros(len(data), dtype=bool)
        if data.labels is not None:
            known = model.training_.fingerprints
            is_learnt = find_fingerprints(known, matched, chain.layout_.samples)
        return labels_and_meta(data), output, is_learnt, seconds

    log = Log()
    if source.table is not None:
        parts = [predict(source.table)]
    else:  # a step that adapts to its batch is given each recording whole
        source = source.following(cast("Recipe", model.recipe_))
        parts = list(
            source.map(predict, size="recording" if chain.uses_batch else "block", log=log)
        )
        check_last_recording()
        if len(sizes) > 1 and model.strict:  # short recordings give a better estimate together
            every = [part for own in sizes.values() for part in own]
            model._matcher().require_amplitude(Sizes.join(every))
    tables, outputs, learnt, seconds = zip(*parts, strict=True)
    epochs = end_to_end(tables)

    # If no recording has any of a detector's events, they are unlabelled, not all background.
    is_unmarked = log.recordings(Kind.NO_EVENTS) == log.recordings(Kind.OPENED)
    if is_unmarked and {"events", "background"} <= source.recalled:
        meta = {key: values for key, values in epochs.meta.items() if key != "segment"}
        epochs = epochs.replace(labels=None, meta=meta)
    rows = np.arange(len(epochs))
    fold = Fold(
        "1", None, rows, np.zeros_like(rows), np.concatenate(outputs), {}, 0, np.nan, sum(seconds)
    )
    like = with_log(likes[0], log) if likes else None
    return Predicted(Predictions.of([fold], epochs.meta), epochs, like, np.concatenate(learnt))


def _checks_to_skip(asked: Recipe) -> list[Check]:
    """Return the checks to skip, because `predict_source` or an explicit option replaces them."""
    waived: list[Check] = ["preparation", "amplitude"]
    if (asked.window, asked.tmin, asked.tmax) != (None, None, None):
        waived.append("times")
    if asked.channels is not None:
        waived.append("channel")
    return waived


def score_predictions(
    model: Model,
    predicted: Predicted,
    level: str | None,
    metrics: Sequence[str] | None,
    positive: object,
) -> Evaluation | None:
    """Score the result of `predict_source`, on the epochs that the model was not trained on.

    Return None if there are no such epochs, or if the model knows none of their labels.
    """
    table, epochs, like, is_learnt = predicted
    if is_learnt.any():
        is_new = _find_unseen(epochs, is_learnt, level, is_required=bool(metrics))
        if not is_new.any():
            return None
        table, epochs = table[is_new], epochs[is_new]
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
    model: Model, table: Predictions, level: str | None, positive: object
) -> list[dict[str, Any]]:
    """Return the verdict for each unit of a level, or the detected events, without labels."""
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


def _find_unseen(
    epochs: FeatureSet, is_learnt: Labels, level: str | None, is_required: bool
) -> Labels:
    """Return which epochs can be scored, and warn about those that the model was trained on."""
    where = ""
    if (recordings := epochs.meta.get("recording")) is not None:
        names = np.unique(recordings[is_learnt])
        where = f" ({listing(names)})"
        if plugin_level(level) is not None:  # events are counted over whole recordings
            is_learnt = np.isin(recordings, names)
    if not is_learnt.all():
        warn(
            f"{np.sum(is_learnt):,} of {len(epochs):,} epochs are predicted but not scored, since "
            f"the model learnt from their samples{where}."
        )
        return ~is_learnt
    text = (
        f"No score is given, since the model learnt from these very epochs{where}. Give it other "
        "recordings, or cross-validate with `eegloom evaluate`."
    )
    if is_required:
        raise DataError(text)
    warn(text)
    return ~is_learnt


def _has_known_label(model: Model, epochs: FeatureSet) -> Labels | None:
    """Return which epochs have a label that the model knows, or None if too few do."""
    if epochs.labels is None:
        return None
    if model.chain_.gives == "values":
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


def _targets(model: Model, epochs: FeatureSet) -> Targets:
    if model.chain_.gives == "values":
        return Targets.of(epochs, continuous=True)
    codes = {label_key(name): code for code, name in enumerate(model.classes_)}
    truth = [codes[label_key(label)] for label in labels_of(epochs).tolist()]
    return Targets(epochs, model.classes_, np.array(truth))
