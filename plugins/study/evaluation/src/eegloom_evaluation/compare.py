"""Cross-validates pipelines, fitting whatever learns inside each fold."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, Unpack

import attrs
import numpy as np

from eegloom._data.features import FeatureSet
from eegloom._data.fields import value_key
from eegloom._data.groups import have_one_label, with_usual_groups
from eegloom._data.recipe import Recipe
from eegloom._data.validation import labels_of
from eegloom._pipeline.inputs import validate_input, with_groups_found
from eegloom._pipeline.precompute import Folder
from eegloom._plugins.progress import progress
from eegloom._steps.base import Step
from eegloom._steps.parallel import threads
from eegloom._steps.parser import AnySpec, build
from eegloom._util.errors import SpecError
from eegloom._util.findings import capture_warnings, warn
from eegloom._util.options import shows_keywords
from eegloom._util.outputs import overwriting
from eegloom._util.parameters import checked_options
from eegloom_evaluation.caveats import caveats
from eegloom_evaluation.confounds import Confounds
from eegloom_evaluation.covariates import covariates_of, measure_confounds
from eegloom_evaluation.design import Design, Plan, Targets, split
from eegloom_evaluation.linking import link_epochs
from eegloom_evaluation.options import EVALUATE_OPTIONS, EvaluateKeywords, as_names
from eegloom_evaluation.paired_tests import add_comparisons
from eegloom_evaluation.permutation import permuted_scores
from eegloom_evaluation.predictions import Fold
from eegloom_evaluation.preflight import check_first_epochs, check_recordings
from eegloom_evaluation.reduction import Reduction
from eegloom_evaluation.reports import write_predictions
from eegloom_evaluation.results import Evaluation
from eegloom_evaluation.runner import FoldRunner
from eegloom_evaluation.scorecard import Scorecard, metrics_for
from eegloom_evaluation.telling_fields import telling_fields
from eegloom_evaluation.tuning import Goal, tuning_by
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
        labels: The label of each epoch, for a plain array or to replace those it has.
    """
    return compare(signal, [spec], cv, labels=labels, **options)[0]


@shows_keywords(EVALUATE_OPTIONS)
def compare(
    signal: Any,
    specs: Sequence[AnySpec],
    cv: Any = "auto",
    *,
    labels: Any = None,
    **options: Unpack[EvaluateKeywords],
) -> list[Evaluation]:
    """Cross-validate several pipelines on the same folds, and test them against each other.

    Args:
        signal: Labelled epochs: a Signal, MNE Epochs, a FeatureSet, or a Cohort on a cluster.
            A `Source` is read a recording at a time, and its samples are never all held.
        specs: The pipelines, each ending in a classifier.
        cv: "auto" leaves out the widest group that the data allows: subject, session, run,
            recording, segment, a long run of one label, or else contiguous blocks. A number does
            so in at most that many folds. It may also be a key of the meta, the name of a splitter
            such as "forward", "blocks" or "shuffle", a scikit-learn splitter, or pairs of training
            and test rows.
        labels: The label of each epoch, for a plain array or to replace those it has.
    """
    settings = checked_options(options, EVALUATE_OPTIONS)
    pipelines = build_predictors(specs, settings["random_state"])
    design = Design(cv, *(settings[key] for key in ("per_subject", "test", "calibration", "level")))
    metrics = metrics_for(settings["metrics"], design.level, pipelines[0].gives)
    if settings["predictions"] is not None:
        with overwriting(settings["overwrite"]):
            check_table_output(settings["predictions"], "predictions")
    confound_names = list(dict.fromkeys(as_names(settings["confounds"])))
    n_jobs = settings["n_jobs"] or getattr(specs[0], "n_jobs", None)
    with threads(n_jobs), capture_warnings(show=True) as of_reading:
        reduction = _reduce(
            signal, specs, pipelines, design, labels, settings["cache"], confound_names
        )
    targets = _targets(reduction, labels, continuous=pipelines[0].gives == "values")
    design = design.spelt_as_in(targets.epochs.meta).listed(targets.epochs)
    targets, design = link_epochs(targets, design, reduction, signal)
    plan = split(targets, design)
    tests = [task.test for task in plan.tasks]
    card = Scorecard.of(
        targets, reduction.first, tests, design.level, metrics, settings["positive"]
    )
    recipe = getattr(signal, "recipe", None) or getattr(reduction.first, "recipe", None) or Recipe()
    cautions = [*plan.cautions, *card.warnings]
    cautions += telling_fields(targets, [*confound_names, recipe.label_column or "label"])
    confounds = None
    if confound_names:
        covariates = covariates_of(confound_names, targets.epochs.meta, reduction.measures)
        confounds = Confounds(covariates, targets, plan.tasks)
    is_field = isinstance(design.cv, str) and design.cv in targets.epochs.meta
    card = attrs.evolve(card, warnings=cautions, left_out=design.cv if is_field else None)

    goal = Goal() if settings["metrics"] is None else Goal.of(metrics, card.positive)
    evaluations, shown = [], set(of_reading)
    alone = {
        name: card.evaluation(name, plan.description, folds)
        for name, folds in (confounds.alone() if confounds else {}).items()
    }
    for index, spec in enumerate(specs):
        runner, seed = FoldRunner(reduction, index, targets), _seed(spec, settings["random_state"])
        make = partial(card.evaluation, _text_of(spec), plan.description, seed=seed)
        details: dict[str, Any] = {"tuned_by": goal.metric}
        n_jobs = settings["n_jobs"] or getattr(spec, "n_jobs", None)
        with threads(n_jobs), tuning_by(goal), capture_warnings(show=True) as of_fitting:
            folds = _with_progress(runner.run(plan.tasks), plan, index, len(specs))
            details["transductive"] = _is_transductive(pipelines[index], folds)
            curve = {n: make(runner.run(tasks), **details) for n, tasks in plan.shorter.items()}
            if design.calibration is not None:
                details["calibration"] = curve | {max(design.calibration): make(folds, **details)}
            if confounds is not None:
                beyond = confounds.beyond(runner, folds)
                details |= {"alone": alone, "beyond": {n: make(own) for n, own in beyond.items()}}
            if count := settings["permutations"]:
                scores, scheme = permuted_scores(count, seed, runner, targets, design, card)
                details |= {"permuted": scores, "permutation": scheme}
        evaluation = make(folds, **details)
        heard = [*cautions, *caveats(evaluation), *of_reading, *of_fitting]
        evaluation.warnings[:] = dict.fromkeys(heard)
        evaluations.append(evaluation)
        shown.update(of_fitting)

    for text in dict.fromkeys(text for each in evaluations for text in each.warnings):
        if text not in shown:
            warn(text)
    if settings["predictions"] is not None:
        with overwriting(settings["overwrite"]):
            write_predictions(settings["predictions"], evaluations)
    add_comparisons(evaluations)
    return evaluations


def build_predictors(specs: Sequence[AnySpec], random_state: int | None = None) -> list[Step]:
    """Build pipelines that must all end in a classifier, or all predict values."""
    if isinstance(specs, str) or not specs:
        raise SpecError("Give a list of pipelines to compare.")
    pipelines = []
    for spec in specs:
        pipelines.append(build(spec, random_state=_seed(spec, random_state)))
        if pipelines[-1].gives not in ("labels", "values"):
            raise SpecError(f"`{build(spec)}` predicts nothing. End it with a classifier.")
    if len({(pipeline.takes, pipeline.gives) for pipeline in pipelines}) > 1:
        raise SpecError("Pipelines compared must take the same data and predict the same thing.")
    return pipelines


def _reduce(
    signal: Any,
    specs: Sequence[AnySpec],
    pipelines: Sequence[Step],
    design: Design,
    labels: Any,
    cache: Folder | None,
    confounds: Sequence[str],
) -> Reduction:
    """Read the recordings, if there are any, and compute what does not learn."""
    measure = partial(measure_confounds, names=confounds) if confounds else None
    source = signal.source if isinstance(signal, Cohort) else signal
    if isinstance(source, Source):
        if source.table is None and pipelines[0].takes == "signal":
            check_recordings(source, design, labels is None)
            check = partial(check_first_epochs, design, labels is None)
            return Reduction(signal, pipelines, cache, design.per_subject, check, measure=measure)
        signal = source.load()
    data = validate_input(pipelines[0], signal, getattr(specs[0], "sfreq", None))
    return Reduction(with_groups_found(data), pipelines, cache, measure=measure)


def _targets(reduction: Reduction, labels: Any, continuous: bool) -> Targets:
    epochs = with_usual_groups(reduction.epochs)
    if labels is not None:
        epochs = epochs.replace(labels=labels)
    elif epochs.labels is None and reduction.first is not None:
        labels_of(reduction.first)  # refuses, with what the recordings offer instead
    if reduction.first is not None and "onset" in epochs.meta:  # overlaps are found by the two
        epochs = epochs.replace(
            meta={**epochs.meta, "duration": epochs.meta.get("duration", reduction.first.duration)}
        )
    return Targets.of(epochs if continuous else _without_people_as_groups(epochs), continuous)


def _without_people_as_groups(epochs: FeatureSet) -> FeatureSet:
    """Where the label is the person, as in authentication, people are classes and not groups."""
    if "subject" not in epochs.meta or epochs.labels is None:
        return epochs
    people = epochs.meta["subject"].astype(str)
    names, first = np.unique(people, return_index=True)
    # Two people who are numbered as their classes are may well be a patient and a control.
    if len(names) < 3 or not have_one_label(people, epochs.labels):
        return epochs
    if list(map(value_key, names)) != list(map(value_key, epochs.labels[first].astype(str))):
        return epochs
    kept = {k: v for k, v in epochs.meta.items() if not np.array_equal(v.astype(str), people)}
    return epochs.replace(meta=kept)


def _is_transductive(pipeline: Step, folds: Sequence[Fold]) -> bool:
    """A preset shows its steps only once it is fitted."""
    return any(step.uses_batch for step in [pipeline, *folds[0].steps.values()])


def _with_progress(folds: Iterator[Fold], plan: Plan, index: int, pipelines: int) -> list[Fold]:
    done = []
    for fold in folds:
        done.append(fold)
        progress("Evaluating", index * len(plan.tasks) + len(done), pipelines * len(plan.tasks))
    return done


def _seed(spec: AnySpec, random_state: int | None) -> int:
    if random_state is None:
        random_state = getattr(spec, "random_state", None)
    return random_state or 0


def _text_of(spec: AnySpec) -> str:
    return " ".join(spec.split()) if isinstance(spec, str) else str(build(spec))
