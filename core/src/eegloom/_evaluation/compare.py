"""Cross-validates pipelines, fitting whatever learns inside each fold."""

from collections.abc import Iterator, Sequence
from itertools import islice
from numbers import Integral
from typing import Any, NamedTuple

import attrs
import numpy as np

from eegloom._data.features import FeatureSet
from eegloom._data.validation import classes_of
from eegloom._evaluation.fold_runners import LocalBench, RemoteBench, Targets, Task
from eegloom._evaluation.leakage import USES_BATCH, duplicates, scarcity
from eegloom._evaluation.permutation import Permuter
from eegloom._evaluation.results import Evaluation, compared
from eegloom._evaluation.splits import Folds, given_splits, make_folds
from eegloom._io.cohort import Cohort
from eegloom._pipeline.estimator import admit
from eegloom._pipeline.precompute import Folder
from eegloom._plugins.progress import progress
from eegloom._steps.base import Step
from eegloom._steps.kinds import targets_of
from eegloom._steps.parallel import threads
from eegloom._steps.parser import AnySpec, build
from eegloom._util.arrays import Indices
from eegloom._util.errors import DataError, SpecError, blame, warn

_PERMUTED_AT_ONCE = 16
_DRAWS = 100  # for a permutation that can be split into folds


class _Design(NamedTuple):
    """How epochs are to be split, whatever their labels."""

    rows: FeatureSet
    cv: Any
    per_subject: bool
    continuous: bool

    def plans(self, donors: Indices | None = None) -> dict[str | None, Folds]:
        """The folds of all the epochs, or of each subject's."""
        rows = self.rows
        if donors is not None:
            rows = rows.replace(labels=np.asarray(rows.labels)[donors])
        if not self.per_subject:
            return {None: make_folds(rows, self.cv, self.continuous)}
        if "subject" not in rows.meta:
            raise DataError("The epochs name no subject. Put {subject} in the path pattern.")
        subjects, plans = rows.meta["subject"].astype(str), {}
        for subject in np.unique(subjects).tolist():
            own, cv = np.flatnonzero(subjects == subject), self.cv
            if isinstance(cv, list):
                cv = [[np.flatnonzero(np.isin(own, part)) for part in pair] for pair in cv]
                cv = [(train, test) for train, test in cv if len(test)]
            with blame(f"Subject {subject}"):
                folds = make_folds(rows[own], cv, self.continuous)
            plans[subject] = folds._replace(splits=[(own[a], own[b]) for a, b in folds.splits])
        return plans


def evaluate(signal: Any, spec: AnySpec, cv: Any = "auto", **options: Any) -> Evaluation:
    """Cross-validate one pipeline. The arguments are those of `compare`."""
    return compare(signal, [spec], cv, **options)[0]


def compare(
    signal: Any,
    specs: Sequence[AnySpec],
    cv: Any = "auto",
    *,
    labels: Any = None,
    per_subject: bool = False,
    permutations: int = 0,
    cache: Folder | None = None,
    n_jobs: int | None = None,
    random_state: int | None = None,
) -> list[Evaluation]:
    """Cross-validate several pipelines on the same folds, and test them against each other.

    Args:
        signal: Labelled epochs: a Signal, MNE Epochs, a FeatureSet, or a Cohort on a cluster.
        specs: The pipelines, each ending in a classifier.
        cv: "auto" leaves out the widest group that the data allows: subject, session, run,
            recording, segment, a long run of one label, or else contiguous blocks. A number does
            so in at most that many folds. It may also be a key of the meta, "blocks", "shuffle",
            a scikit-learn splitter, or pairs of training and test rows.
        labels: The label of each epoch, for a plain array or to replace those it has.
        per_subject: Train and test within each subject, and average over them.
        permutations: Repeat the whole evaluation this many times with permuted labels.
        cache: A folder in which to keep features for later runs.
        n_jobs: Threads to use. None uses every core where the job is large enough to gain.
        random_state: The seed of every step that has none of its own; by default 0.
    """
    if not isinstance(permutations, Integral) or permutations < 0:
        raise SpecError(f"permutations must be a count, such as 999, not {permutations!r}.")
    pipelines = build_predictors(specs, random_state)
    bench: LocalBench | RemoteBench
    if isinstance(signal, Cohort):
        bench = RemoteBench(signal, pipelines, cache)
    else:
        data = admit(pipelines[0], signal, getattr(specs[0], "sfreq", None))
        bench = LocalBench(data, pipelines, cache)
    rows = bench.rows if labels is None else bench.rows.replace(labels=labels)
    continuous = pipelines[0].gives == "values"
    targets = Targets(rows, *((np.array([]), targets_of(rows)) if continuous else classes_of(rows)))
    if not isinstance(cv, str | Integral) and not hasattr(cv, "split"):
        cv = given_splits(rows, cv)
    timed = rows.replace(meta={"duration": bench.duration, **rows.meta})
    design = _Design(timed, cv, per_subject, continuous)
    plans = design.plans()
    tasks = _tasks(plans)
    ways = " or ".join(dict.fromkeys(folds.description for folds in plans.values()))
    cautions = list(dict.fromkeys(_cautions(plans, bench, targets)))
    duration = timed.meta["duration"]
    evaluations = []
    for place, (spec, pipeline) in enumerate(zip(specs, pipelines, strict=True)):
        with threads(n_jobs or getattr(spec, "n_jobs", None)):
            folds = []
            for fold in bench.test(place, tasks, targets):
                folds.append(fold)
                progress("Evaluating", place * len(tasks) + len(folds), len(tasks) * len(specs))
            steps = [pipeline, *folds[0].steps.values()]
            evaluation = Evaluation(
                " ".join(spec.split()) if isinstance(spec, str) else str(build(spec)),
                f"within each subject, {ways}" if per_subject else ways,
                targets.classes.tolist(),
                folds,
                rows.meta,
                cautions + [USES_BATCH] * any(step.uses_batch for step in steps),
                seed=_seed(spec, random_state),
                duration=float(duration.mean()) if duration.dtype.kind in "fiu" else np.nan,
            )
            if permutations:
                evaluation = _permuted(evaluation, permutations, design, bench, place, targets)
        evaluations.append(evaluation)
    for text in dict.fromkeys(text for each in evaluations for text in each.warnings):
        warn(text)
    for evaluation in evaluations if isinstance(signal, Cohort) else ():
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


def _seed(spec: AnySpec, random_state: int | None) -> int:
    return (getattr(spec, "random_state", None) if random_state is None else random_state) or 0


def _tasks(plans: dict[str | None, Folds], donors: Indices | None = None) -> list[Task]:
    return [
        Task(name, subject, *split, donors)
        for subject, folds in plans.items()
        for name, split in zip(folds.names, folds.splits, strict=True)
    ]


def _cautions(
    plans: dict[str | None, Folds], bench: LocalBench | RemoteBench, targets: Targets
) -> Iterator[str]:
    splits = [split for folds in plans.values() for split in folds.splits]
    tested = np.unique(np.concatenate([test for _, test in splits]))
    yield from (text for folds in plans.values() for text in folds.cautions)
    yield from duplicates(bench.fingerprints, splits)
    yield from scarcity(targets.truth[tested], targets.classes.tolist())


def _permuted(
    evaluation: Evaluation,
    count: int,
    design: _Design,
    bench: LocalBench | RemoteBench,
    place: int,
    targets: Targets,
) -> Evaluation:
    """The evaluation with its scores on permuted labels, for which the folds are made afresh."""
    permuter = Permuter.of(design.rows, targets.truth, design.cv, design.continuous)
    rng, scores = np.random.default_rng(abs(evaluation.seed)), list[float]()
    while len(scores) < count:
        rounds = min(_PERMUTED_AT_ONCE, count - len(scores))
        batch = [_drawn(design, permuter, rng) for _ in range(rounds)]
        folds = bench.test(place, [task for tasks in batch for task in tasks], targets)
        for tasks in batch:
            permuted = attrs.evolve(evaluation, folds=list(islice(folds, len(tasks))))
            scores.append(permuted.scores[evaluation.metric])
            progress("Permuting", len(scores), count)
        next(folds, None)  # lets the threads end
    return attrs.evolve(evaluation, permuted=scores, permutation=permuter.description)


def _drawn(design: _Design, permuter: Permuter, rng: np.random.Generator) -> list[Task]:
    for _ in range(_DRAWS):
        donors = permuter.draw(rng)
        try:
            return _tasks(design.plans(donors), donors)
        except DataError:
            continue
    raise DataError(
        f"Labels permuted {permuter.description} leave these folds without a class to train on. "
        "Add data, or use cv=auto."
    )
