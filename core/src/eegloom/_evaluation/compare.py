"""Cross-validates pipelines, fitting whatever learns inside each fold."""

from collections.abc import Sequence
from typing import Any, Unpack

import attrs
import numpy as np

from eegloom._evaluation.design import Design, Plan, Targets, split
from eegloom._evaluation.fold_runners import LocalRunner, RemoteRunner, Runner
from eegloom._evaluation.leakage import USES_BATCH, duplicates, scarcity
from eegloom._evaluation.metrics import checked_metrics
from eegloom._evaluation.permutation import permutation_test
from eegloom._evaluation.results import Evaluation, compared
from eegloom._io.cohort import Cohort
from eegloom._pipeline.estimator import validate_input
from eegloom._pipeline.precompute import Folder
from eegloom._plugins.progress import progress
from eegloom._steps.base import Step
from eegloom._steps.parallel import threads
from eegloom._steps.parser import AnySpec, build
from eegloom._util.errors import SpecError, warn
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
        specs: The pipelines, each ending in a classifier.
        cv: "auto" leaves out the widest group that the data allows: subject, session, run,
            recording, segment, a long run of one label, or else contiguous blocks. A number does
            so in at most that many folds. It may also be a key of the meta, the name of a splitter
            such as "blocks" or "shuffle", a scikit-learn splitter, or pairs of training and test
            rows.
        labels: The label of each epoch, for a plain array or to replace those it has.
    """
    settings = checked_options(options, EvaluateKeywords)
    pipelines = build_predictors(specs, settings["random_state"])
    metrics = checked_metrics(settings["metrics"], pipelines[0].gives)
    runner = _runner_for(signal, specs, pipelines, settings["cache"])
    epochs = runner.epochs if labels is None else runner.epochs.replace(labels=labels)
    targets = Targets.of(epochs, continuous=pipelines[0].gives == "values")
    design = Design.of(targets, cv, settings["per_subject"], runner.duration)

    plan = split(targets, design)
    cautions = _cautions(plan, runner, targets)
    evaluations = []
    for index, spec in enumerate(specs):
        with threads(settings["n_jobs"] or getattr(spec, "n_jobs", None)):
            precomputed = runner.precompute(index, plan.tasks)
            folds = []
            for fold in runner.fit_and_predict(precomputed, plan.tasks, targets):
                folds.append(attrs.evolve(fold, metrics=metrics))
                done = index * len(plan.tasks) + len(folds)
                progress("Evaluating", done, len(specs) * len(plan.tasks))
            # An Evaluation pools the predictions of its folds, and scores them.
            evaluation = Evaluation(
                _text_of(spec),
                plan.description,
                targets.classes.tolist(),
                folds,
                epochs.meta,
                list(cautions),
                seed=_seed(spec, settings["random_state"]),
                duration=_mean_duration(targets, design),
                metrics=metrics,
            )
            if any(step.uses_batch for step in [pipelines[index], *folds[0].steps.values()]):
                evaluation.warnings.append(USES_BATCH)
            if count := settings["permutations"]:
                evaluation = permutation_test(
                    evaluation, count, runner, precomputed, targets, design
                )
            del precomputed
        evaluations.append(evaluation)

    for text in dict.fromkeys(text for each in evaluations for text in each.warnings):
        warn(text)
    if isinstance(signal, Cohort):
        for evaluation in evaluations:
            evaluation.warnings.extend(f"Left out {failure}" for failure in signal.failures)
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
    signal: Any, specs: Sequence[AnySpec], pipelines: Sequence[Step], cache: Folder | None
) -> Runner[Any]:
    if isinstance(signal, Cohort):
        return RemoteRunner(signal, pipelines, cache)
    data = validate_input(pipelines[0], signal, getattr(specs[0], "sfreq", None))
    return LocalRunner(data, pipelines, cache)


def _seed(spec: AnySpec, random_state: int | None) -> int:
    if random_state is None:
        random_state = getattr(spec, "random_state", None)
    return random_state or 0


def _text_of(spec: AnySpec) -> str:
    return " ".join(spec.split()) if isinstance(spec, str) else str(build(spec))


def _mean_duration(targets: Targets, design: Design) -> float:
    durations = np.asarray(targets.epochs.meta.get("duration", design.duration))
    return float(durations.mean()) if durations.dtype.kind in "fiu" else np.nan


def _cautions(plan: Plan, runner: Runner[Any], targets: Targets) -> list[str]:
    splits = [(task.train, task.test) for task in plan.tasks]
    tested = np.unique(np.concatenate([task.test for task in plan.tasks]))
    return [
        *plan.cautions,
        *duplicates(runner.fingerprints, splits),
        *scarcity(targets.truth[tested], targets.classes.tolist()),
    ]
