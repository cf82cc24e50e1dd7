"""Cross-validates pipelines, fitting whatever learns inside each fold."""

import os
from collections.abc import Collection, Mapping, Sequence
from functools import partial
from itertools import count
from typing import Any, Unpack

import attrs
import numpy as np

from eegloom._data.features import FeatureSet
from eegloom._data.fields import value_key
from eegloom._data.groups import have_one_label, with_usual_groups
from eegloom._data.recipe import Recipe
from eegloom._data.validation import labels_of
from eegloom._pipeline.inputs import validate_input, with_groups_found
from eegloom._plugins.progress import progress
from eegloom._steps.base import Step
from eegloom._steps.compose import Chain
from eegloom._steps.parallel import threads
from eegloom._steps.parser import AnySpec
from eegloom._util.errors import SpecError
from eegloom._util.findings import capture_warnings, warn
from eegloom._util.options import shows_keywords
from eegloom._util.outputs import overwriting
from eegloom._util.parameters import checked_options
from eegloom_evaluation.caveats import caveats
from eegloom_evaluation.confounds import Confounds
from eegloom_evaluation.covariates import covariates_of, measure_confounds
from eegloom_evaluation.design import Design, Targets, split
from eegloom_evaluation.frames import from_frame
from eegloom_evaluation.grid import Specs, Unsuited, build_candidates, expand, seed_of
from eegloom_evaluation.linking import link_epochs
from eegloom_evaluation.options import EVALUATE_OPTIONS, EvaluateKeywords, as_names
from eegloom_evaluation.paired_tests import add_comparisons
from eegloom_evaluation.preflight import check_first_epochs, check_recordings, is_cv_inferred
from eegloom_evaluation.procedure import Procedure
from eegloom_evaluation.ranking import Evaluations
from eegloom_evaluation.reduction import Reduction
from eegloom_evaluation.reports import write_predictions
from eegloom_evaluation.results import Evaluation
from eegloom_evaluation.runner import FoldRunner, families
from eegloom_evaluation.score_tables import check_scores_output
from eegloom_evaluation.scorecard import Scorecard, metrics_for
from eegloom_evaluation.telling_fields import telling_fields
from eegloom_recordings.executors import Cohort
from eegloom_recordings.source import Source
from eegloom_recordings.tables import check_table_output


@shows_keywords(EVALUATE_OPTIONS)
def evaluate(
    signal: Any,
    spec: AnySpec,
    cv: Any = "auto",
    *,
    labels: Any = None,
    **options: Unpack[EvaluateKeywords],
) -> Evaluation:
    """Cross-validate one pipeline.

    Args:
        signal: Labelled epochs, as for `compare`.
        spec: The pipeline, which ends in a classifier.
        cv: What to leave out, as for `compare`.
        labels: The label of each epoch. Needed for a plain array; otherwise it replaces the labels.
    """
    candidates = expand([spec]) if not isinstance(spec, Mapping) else []
    if len(candidates) != 1:
        raise SpecError(
            "evaluate takes one pipeline. For a dict of them, or for each(...), call "
            "eegloom.compare in the same way."
        )
    return compare(signal, candidates, cv, labels=labels, **options)[0]


@shows_keywords(EVALUATE_OPTIONS)
def compare(
    signal: Any,
    specs: Specs,
    cv: Any = "auto",
    *,
    labels: Any = None,
    **options: Unpack[EvaluateKeywords],
) -> Evaluations:
    """Cross-validate several pipelines on the same folds, and test them against each other.

    Args:
        signal: Labelled epochs: a Signal, MNE Epochs, a FeatureSet or its data frame, or a Cohort.
            A `Source` is read a recording at a time, and its samples are never all held.
        specs: The pipelines, each ending in a classifier: a list, a dict of them by name, or one
            text. With `each(a, b)` for any step or value, every combination is evaluated.
        cv: "auto" leaves out the widest group that the data has: subject, session, run, recording,
            segment, a long run of one label, or else contiguous blocks. A number does the same in
            at most that many folds. It can also be a key of the meta, the name of a splitter such
            as "forward", "blocks" or "shuffle", a scikit-learn splitter, or pairs of training and
            test rows.
        labels: The label of each epoch. Needed for a plain array; otherwise it replaces the labels.
    """
    settings = checked_options(options, EVALUATE_OPTIONS)
    candidates, pipelines, unsuited = build_candidates(expand(specs), settings["random_state"])
    optional = {index for index, each in enumerate(candidates) if each.is_optional}
    design = Design(cv, *(settings[key] for key in ("per_subject", "test", "calibration", "level")))
    metrics = metrics_for(settings["metrics"], design.level, pipelines[0].gives)
    _check_options(settings)
    confound_names = list(dict.fromkeys(as_names(settings["confounds"])))
    first_spec = candidates[0].spec
    with (
        threads(_threads_of(first_spec, settings)),
        capture_warnings(show=True) as reading_warnings,
    ):
        reduction = _reduce(
            signal, first_spec, pipelines, optional, design, labels, confound_names, settings
        )
    targets = _make_targets(reduction, labels, continuous=pipelines[0].gives == "values")
    design = design.spelt_as_in(targets.epochs.meta).listed(targets.epochs)
    recipe = getattr(signal, "recipe", None) or getattr(reduction.first, "recipe", None) or Recipe()
    targets, design = link_epochs(targets, design, reduction, signal, recipe.classes or ())
    plan = split(targets, design)
    tests = [task.test for task in plan.tasks]
    card = Scorecard.of(
        targets, reduction.first, tests, design.level, metrics, settings["positive"]
    )
    cautions = [*plan.cautions, *card.warnings]
    cautions += telling_fields(targets, [*confound_names, recipe.label_column or "label"])
    confounds = None
    if confound_names:
        covariates = covariates_of(confound_names, targets.epochs.meta, reduction.measures)
        confounds = Confounds(covariates, targets, plan.tasks)
    is_field = isinstance(design.cv, str) and design.cv in targets.epochs.meta
    card = attrs.evolve(card, warnings=cautions, left_out=design.cv if is_field else None)

    procedure = Procedure(settings, design, targets, plan, card, confounds)
    found: dict[int, Evaluation] = {}
    failures, shown = dict(reduction.refusals), set(reading_warnings)
    runs = [
        (seed_of(each.spec, settings["random_state"]), _threads_of(each.spec, settings))
        for each in candidates
    ]
    done, total = count(1), (len(candidates) - len(failures)) * len(plan.tasks)
    for family in families(reduction, runs):
        runner, (seed, n_jobs) = FoldRunner(reduction, family, targets, optional), runs[family[0]]
        with threads(n_jobs):
            found |= procedure.evaluate(
                runner, candidates, seed, lambda: progress("Evaluating", next(done), total)
            )
        failures |= runner.failures
        for index in runner.working:
            messages = [
                *cautions,
                *caveats(found[index]),
                *reading_warnings,
                *runner.warnings[index],
            ]
            found[index].warnings[:] = dict.fromkeys(messages)
            shown.update(runner.warnings[index])
    if not found:
        raise failures[min(failures)]
    unsuited += [Unsuited.of(candidates[index], failures[index]) for index in sorted(failures)]
    evaluations = Evaluations([found[index] for index in sorted(found)], unsuited)

    for text in dict.fromkeys(text for each in evaluations for text in each.warnings):
        if text not in shown:
            warn(text)
    if unsuited:
        warn(_describe_unsuited(unsuited))
    add_comparisons(evaluations)
    with overwriting(settings["overwrite"]):
        if settings["scores"] is not None:
            evaluations.write_scores(settings["scores"])
        if settings["predictions"] is not None:
            write_predictions(settings["predictions"], evaluations)
    return evaluations


def build_predictors(specs: Specs, random_state: int | None = None) -> list[Step]:
    """Build pipelines that must all end in a classifier, or all predict values."""
    return build_candidates(expand(specs), random_state)[1]


def _check_options(settings: Mapping[str, Any]) -> None:
    """Refuse conflicting options and unwritable outputs before the work starts."""
    if settings["train_sizes"] and settings["calibration"] is not None:
        raise SpecError("--train-sizes and --calibration cannot be combined. Give one of them.")
    scores, predictions = settings["scores"], settings["predictions"]
    with overwriting(settings["overwrite"]):
        if predictions is not None:
            check_table_output(predictions, "predictions")
        if scores is not None:
            check_scores_output(scores)
    if scores and predictions and os.path.realpath(scores) == os.path.realpath(predictions):
        raise SpecError(f"--scores and --predictions both name {scores}. Give each its own file.")


def _describe_unsuited(unsuited: Sequence[Unsuited]) -> str:
    others = f" and {len(unsuited) - 1} more" if len(unsuited) > 1 else ""
    return f"`{unsuited[0].name}`{others} could not be evaluated. {unsuited[0].reason}"


def _reduce(
    signal: Any,
    first_spec: AnySpec,
    pipelines: Sequence[Step],
    optional: Collection[int],
    design: Design,
    labels: Any,
    confounds: list[str],
    settings: Mapping[str, Any],
) -> Reduction:
    """Read any recordings, and run the steps that do not learn."""
    measure = partial(measure_confounds, names=confounds) if confounds else None
    if settings["importance"] in ("channel", "band") and pipelines[0].takes == "signal":
        pipelines = [*pipelines, Chain([])]  # the samples may have to be shuffled
    reduce = partial(
        Reduction, pipelines=pipelines, cache=settings["cache"], measure=measure, optional=optional
    )
    source = signal.source if isinstance(signal, Cohort) else signal
    if isinstance(source, Source):
        if source.table is None and pipelines[0].takes == "signal":
            check_recordings(source, design, labels is None)
            check = partial(
                check_first_epochs, design, labels is None, is_cv_inferred(source, design)
            )
            return reduce(signal, by_subject=design.per_subject, check_first=check)
        signal = source.load()
    data = validate_input(pipelines[0], from_frame(signal), getattr(first_spec, "sfreq", None))
    return reduce(with_groups_found(data))


def _make_targets(reduction: Reduction, labels: Any, continuous: bool) -> Targets:
    epochs = with_usual_groups(reduction.epochs)
    if labels is not None:
        epochs = epochs.replace(labels=labels)
    elif epochs.labels is None and reduction.first is not None:
        labels_of(reduction.first)  # raises an error that lists the possible sources of labels
    if reduction.first is not None and "onset" in epochs.meta:
        duration = epochs.meta.get("duration", reduction.first.duration)  # needed to find overlaps
        epochs = epochs.replace(meta={**epochs.meta, "duration": duration})
    return Targets.of(epochs if continuous else _drop_subject_if_label(epochs), continuous)


def _drop_subject_if_label(epochs: FeatureSet) -> FeatureSet:
    """Remove `subject` from the meta if the people are the classes, as in authentication."""
    if "subject" not in epochs.meta or epochs.labels is None:
        return epochs
    people = epochs.meta["subject"].astype(str)
    names, first = np.unique(people, return_index=True)
    # With only two people, subjects 0 and 1 may simply be a control and a patient.
    if len(names) < 3 or not have_one_label(people, epochs.labels):
        return epochs
    if list(map(value_key, names)) != list(map(value_key, epochs.labels[first].astype(str))):
        return epochs
    kept = {k: v for k, v in epochs.meta.items() if not np.array_equal(v.astype(str), people)}
    return epochs.replace(meta=kept)


def _threads_of(spec: AnySpec, settings: Mapping[str, Any]) -> int | None:
    return settings["n_jobs"] or getattr(spec, "n_jobs", None)
