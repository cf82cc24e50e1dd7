"""Cross-validates pipelines, fitting whatever learns inside each fold."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any, Unpack

import attrs
import numpy as np

from eegloom._data.features import FeatureSet
from eegloom._data.groups import have_one_label, with_usual_groups
from eegloom._data.label_names import value_key
from eegloom._data.validation import labels_of
from eegloom._evaluation.assembling import metrics_for, pool, score, unscored, write_predictions
from eegloom._evaluation.comparison import compared
from eegloom._evaluation.design import Design, Plan, Targets, split
from eegloom._evaluation.fold_runners import LocalRunner, RemoteRunner, Runner, SourceRunner
from eegloom._evaluation.leakage import (
    NEGATIVE_BY_DESIGN,
    USES_BATCH,
    duplicates,
    hidden_people,
    learnt_features,
    people_in_folders,
)
from eegloom._evaluation.permutation import permutation_test
from eegloom._evaluation.pooling import Fold, scored_sets
from eegloom._evaluation.preflight import check_first_epochs, check_recordings
from eegloom._evaluation.results import Evaluation
from eegloom._evaluation.resuming import resumable
from eegloom._io.cohort import Cohort
from eegloom._io.source import Source
from eegloom._io.tables import check_table_output
from eegloom._pipeline.inputs import validate_input, with_groups_found
from eegloom._pipeline.precompute import Folder
from eegloom._plugins.progress import progress
from eegloom._steps.base import Step
from eegloom._steps.parallel import threads
from eegloom._steps.parser import AnySpec, build
from eegloom._util.errors import SpecError, capture_warnings, warn
from eegloom._util.options import EvaluateKeywords, shows_keywords
from eegloom._util.parameters import checked_options


@shows_keywords(EvaluateKeywords)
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


@shows_keywords(EvaluateKeywords)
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
    settings = checked_options(options, EvaluateKeywords)
    pipelines = build_predictors(specs, settings["random_state"])
    design = Design(cv, *(settings[key] for key in ("per_subject", "test", "calibration", "level")))
    metrics = metrics_for(settings["metrics"], design.level, pipelines[0].gives)
    if settings["predictions"] is not None:
        check_table_output(settings["predictions"])
    with threads(settings["n_jobs"]), capture_warnings(show=True) as of_all:
        runner = _runner_for(signal, specs, pipelines, design, labels, settings["cache"])
    runner = resumable(runner, pipelines)
    targets = _targets(runner, labels, continuous=pipelines[0].gives == "values")
    design = design.spelt_as_in(targets.epochs.meta).listed(targets.epochs)

    plan = split(targets, design)
    shared = _shared_by_all(plan, runner, targets, design, metrics, settings["positive"])
    shared.warnings.extend(_about_a_table(signal))
    evaluations, of_fitting = [], []
    for index, spec in enumerate(specs):
        seed = _seed(spec, settings["random_state"])
        blank = attrs.evolve(shared, pipeline=_text_of(spec), seed=seed)
        with threads(settings["n_jobs"] or getattr(spec, "n_jobs", None)):
            # Pipelines share what is precomputed, so they share its warnings too.
            with capture_warnings(show=True) as heard:
                precomputed = runner.precompute(index, plan.tasks)
            of_all.extend(heard)
            with capture_warnings(show=True) as heard:
                running = runner.fit_and_predict(precomputed, plan.tasks, targets)
                folds = _with_progress(running, plan, index, len(specs))
                decisions = pool(blank, folds)
                evaluation = score(blank, folds, decisions)

                # The same stages again, with fewer calibration trials and with permuted labels.
                if design.calibration is not None:
                    evaluation = _with_curve(evaluation, runner, precomputed, targets, plan, design)
                if count := settings["permutations"]:
                    evaluation = permutation_test(
                        evaluation, count, runner, precomputed, targets, design
                    )
            of_fitting.append(heard)
            del precomputed
        evaluation.warnings.extend(_caveats(evaluation, pipelines[index]))
        evaluations.append(evaluation)

    for text in dict.fromkeys(text for each in evaluations for text in each.warnings):
        warn(text)
    for evaluation, heard in zip(evaluations, of_fitting, strict=True):  # these have been shown
        evaluation.warnings[:] = dict.fromkeys([*evaluation.warnings, *of_all, *heard])
    if settings["predictions"] is not None:
        write_predictions(settings["predictions"], evaluations)
    return compared(evaluations)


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


def _runner_for(
    signal: Any,
    specs: Sequence[AnySpec],
    pipelines: Sequence[Step],
    design: Design,
    labels: Any,
    cache: Folder | None,
) -> Runner[Any]:
    """What holds the epochs. Recordings are read now, and reduced to what does not learn."""
    source = signal.source if isinstance(signal, Cohort) else signal
    if isinstance(source, Source):
        if source.table is None and pipelines[0].takes == "signal":
            check_recordings(source, design, labels is None)
            if isinstance(signal, Cohort):
                return RemoteRunner(signal, pipelines, cache)
            check = partial(check_first_epochs, design, labels is None)
            return SourceRunner(source, pipelines, cache, design.per_subject, check)
        signal = source.load()
    data = validate_input(pipelines[0], signal, getattr(specs[0], "sfreq", None))
    return LocalRunner(with_groups_found(data), pipelines, cache)


def _targets(runner: Runner[Any], labels: Any, continuous: bool) -> Targets:
    epochs = with_usual_groups(runner.epochs)
    if labels is not None:
        epochs = epochs.replace(labels=labels)
    elif epochs.labels is None and runner.like is not None:
        labels_of(runner.like)  # refuses, with what the recordings offer instead
    if runner.like is not None and "onset" in epochs.meta:  # overlaps are found by the two
        epochs = epochs.replace(
            meta={**epochs.meta, "duration": epochs.meta.get("duration", runner.like.duration)}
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


def _about_a_table(signal: Any) -> Iterator[str]:
    table = signal.table if isinstance(signal, Source) else signal
    if isinstance(table, FeatureSet):
        yield from learnt_features(table.columns)


def _caveats(evaluation: Evaluation, pipeline: Step) -> Iterator[str]:
    """What the reader of these scores must know."""
    if any(step.uses_batch for step in [pipeline, *evaluation.folds[0].steps.values()]):
        yield USES_BATCH
    if "correlation" in evaluation.metrics and evaluation.scores["correlation"] < 0:
        pooled = scored_sets(evaluation.decisions, together=evaluation.level is not None)
        if sum(map(len, pooled.values())) < len(evaluation.folds):  # several models in one set
            yield NEGATIVE_BY_DESIGN


def _shared_by_all(
    plan: Plan,
    runner: Runner[Any],
    targets: Targets,
    design: Design,
    metrics: tuple[str, ...],
    positive: object,
) -> Evaluation:
    """What the evaluations of all the pipelines share, with the leakage that the plan has."""
    tests = [task.test for task in plan.tasks]
    blank = unscored(targets, runner.like, tests, design.level, metrics, positive)
    splits = [(task.train, task.test) for task in plan.tasks]
    meta = with_usual_groups(runner.epochs).meta
    classes = blank.data.get("options", {}).get("classes", "")
    cautions = [
        *plan.cautions,
        *hidden_people(meta, targets.truth, splits),
        *people_in_folders(meta, targets.truth, splits, classes),
        *duplicates(runner.fingerprints, splits),
        *blank.warnings,
    ]
    return attrs.evolve(blank, cv=plan.description, warnings=cautions)


def _with_progress(folds: Iterator[Fold], plan: Plan, index: int, pipelines: int) -> list[Fold]:
    done = []
    for fold in folds:
        done.append(fold)
        progress("Evaluating", index * len(plan.tasks) + len(done), pipelines * len(plan.tasks))
    return done


def _with_curve(
    evaluation: Evaluation,
    runner: Runner[Any],
    precomputed: Any,
    targets: Targets,
    plan: Plan,
    design: Design,
) -> Evaluation:
    """The evaluation, with one for each number of calibration trials."""
    curve = {}
    for trials, tasks in plan.shorter.items():
        folds = list(runner.fit_and_predict(precomputed, tasks, targets))
        curve[trials] = score(evaluation, folds, pool(evaluation, folds))
    curve[max(design.calibration or ())] = evaluation
    return attrs.evolve(evaluation, calibration=curve)


def _seed(spec: AnySpec, random_state: int | None) -> int:
    if random_state is None:
        random_state = getattr(spec, "random_state", None)
    return random_state or 0


def _text_of(spec: AnySpec) -> str:
    return " ".join(spec.split()) if isinstance(spec, str) else str(build(spec))
