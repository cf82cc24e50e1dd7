"""The jobs that run in the sandboxes: checking a step, trying a pipeline, scoring the winner."""

import math
import pickle
import re
import time
from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import attrs

import eegloom
from eegloom.plugin import Decomposition, Preset, Signal, SpecError, Step, build, describe
from eegloom.testing import example_features
from eegloom_evaluation.compare import evaluate
from eegloom_evaluation.results import Evaluation
from eegloom_evaluation.statistics import Spread
from eegloom_recordings.source import Source
from eegloom_search._sandbox import TOO_SLOW, interrupted_after
from eegloom_search._splitting import Split, Splits

FOR_A_TARGET = "For a continuous target."

_ROLES = {
    ("signal", "signal"): "preprocessor",
    ("signal", "features"): "extractor",
    ("features", "features"): "selector",
    ("features", "labels"): "classifier",
    ("signal", "labels"): "pipeline",
}
_ENOUGH_TO_TIME = 0.1  # seconds
_SHARE_OF_LIMIT = 0.7  # that one step may take, so that the rest of a pipeline has time


class Part(NamedTuple):
    """A step, or a run of them, from which candidates are made.

    Attributes:
        text: How it is written.
        role: preprocessor, extractor, selector, classifier, or a whole pipeline.
        learns: Whether it is fitted in each fold.
        composes: Whether it takes another extractor as `features`.
        seconds: Its estimated time on all the epochs, if it does not learn.
        is_preset: Whether it is a preset, and so was not tuned on this data.
    """

    text: str
    role: str
    learns: bool = False
    composes: bool = False
    seconds: float = 0.0
    is_preset: bool = False


class Scores(NamedTuple):
    """A candidate's balanced accuracy and ROC AUC, and the former on the early folds alone.

    `merit` is its score by the metric and level that were asked for, if any: the higher the better.
    `among_people` has each score and how it varied between the people who were left out in turn.
    """

    balanced_accuracy: float
    roc_auc: float
    early: float
    finished: bool
    merit: float | None = None
    among_people: Mapping[str, tuple[float, Spread]] = {}

    @property
    def overall(self) -> float:
        """The score that ranks it. The AUC is included, since accuracy on few epochs is coarse."""
        if self.merit is not None:
            return self.merit
        if math.isnan(self.roc_auc):
            return self.balanced_accuracy
        return (self.balanced_accuracy + self.roc_auc) / 2


@attrs.frozen(slots=False)
class Workload:
    """What every sandbox holds.

    Attributes:
        signal: All the epochs; or if there is a `source`, a few on which to try steps out.
        unpackaged: The steps that were added to the registry.
        scoring: The `level`, `metrics` and `positive` that were asked for.
        source: Recordings too large to hold, which each candidate reads for itself.
        test: The test set that was named, which is then what has been set aside.
        are_pages: Whether the epochs look like sleep staging, where a preset may use context.
    """

    signal: Signal
    splits: Splits
    cache: str | None
    seed: int
    given: Mapping[str, str]
    unpackaged: Mapping[str, bytes]
    scoring: Mapping[str, Any] = attrs.Factory(dict)
    source: Source | None = None
    test: Mapping[str, Any] | None = None
    are_pages: bool = False

    @cached_property
    def seen(self) -> Signal:
        """The epochs that the search may use."""
        return self.signal if self.source else self.signal[self.splits.seen]

    def evaluate(self, text: str, folds: list[Split], scratch: str) -> Evaluation:
        """Return a pipeline's scores on some folds of the epochs that the search may use."""
        options: dict[str, Any] = {"cache": self.cache or scratch, "n_jobs": 1}
        if self.source is None:
            return evaluate(self.seen, self.build(text), folds, **options)
        rows = [(self.splits.seen[train], self.splits.seen[test]) for train, test in folds]
        return evaluate(self.source, self.build(text), rows, **options)

    def build(self, text: str) -> Step:
        """Return the pipeline of a text."""
        self._add_unpackaged(text)
        return build(text, random_state=self.seed)

    def complete(self, text: str) -> str:
        """Add the --given arguments to a bare step name. Return any other text unchanged."""
        if not text.replace(".", "_").isidentifier():
            return text
        self._add_unpackaged(text)
        step = eegloom.registry.step(text)
        parameters = describe(step).parameters
        needed = [parameter.name for parameter in parameters if parameter.default is None]
        if missing := [name for name in needed if name not in self.given]:
            raise SpecError(f"Needs {' and '.join(missing)} (--given).")
        if issubclass(step, Preset):
            needed = [parameter.name for parameter in parameters if parameter.name in self.given]
        arguments = ", ".join(f"{name}={self.given[name]}" for name in needed)
        return f"{text}({arguments})" if needed else text

    def _add_unpackaged(self, text: str) -> None:
        known = {entry.name for entry in eegloom.registry.entries() if not entry.module}
        for name in set(re.findall(r"\w+", text)) & self.unpackaged.keys() - known:
            eegloom.registry.add(pickle.loads(self.unpackaged[name]))  # noqa: S301 (our own)


def meet(text: str, limit: float, work: Workload, _scratch: str) -> Part:
    """Import a step, find its role, and check that it works and is quick enough."""
    text = work.complete(text)
    step = work.build(text)
    if (step.takes, step.gives) not in _ROLES or step.traits.continuous:
        raise SpecError(FOR_A_TARGET)
    is_preset = step.traits.kind == "preset"
    if step.uses_batch and not (is_preset and work.are_pages):
        raise SpecError("Adapts to the test epochs, taken together.")
    part = Part(text, _ROLES[step.takes, step.gives], step.learns, is_preset=is_preset)
    if part.role == "classifier":
        step.fit(table := example_features()).predict_proba(table)
    elif step.takes == "signal" and not step.learns:
        part = part._replace(
            seconds=_time_one_epoch(step, work.seen)
            * (len(work.splits.seen) + len(work.splits.unseen))
        )
        if part.seconds > _SHARE_OF_LIMIT * limit:
            raise SpecError(TOO_SLOW)
    return part._replace(composes=isinstance(step, Decomposition) and "(" not in text)


def race(text: str, bar: float, limit: float, work: Workload, scratch: str) -> Scores:
    """Score a candidate on the early folds and, if it clears the bar there, on the rest."""
    with interrupted_after(limit):
        result = work.evaluate(text, work.splits.early, scratch)
        early = result.scores["balanced_accuracy"]
        if early >= bar and work.splits.late:
            late = work.evaluate(text, work.splits.late, scratch)
            result = attrs.evolve(result, folds=result.folds + late.folds)
    scores = Scores(
        result.scores["balanced_accuracy"], result.scores["roc_auc"], early, early >= bar
    )
    asked = attrs.evolve(result, **work.scoring)
    if (
        scores.finished
        and not (work.test or work.splits.per_subject)
        and asked.units[1] == "subjects"
    ):
        among_people = {name: (asked.scores[name], asked.spread(name)) for name in asked.metrics}
        scores = scores._replace(among_people=among_people)
    if not work.scoring:
        return scores
    merit = asked.scores[asked.metric]
    return scores._replace(merit=merit if asked.higher_is_better else -merit)


def confirm(text: str, work: Workload, scratch: str) -> Evaluation:
    """Fit a pipeline on the search's epochs, and score it on the held-out ones."""
    splits = work.splits
    result = evaluate(
        work.source or work.signal,
        work.build(text),
        "auto" if work.test else [(splits.seen, splits.unseen)],
        test=work.test,
        per_subject=splits.per_subject,
        cache=work.cache or scratch,
        n_jobs=1,
        **work.scoring,
    )
    return attrs.evolve(result, pipeline=text, cv=splits.description, seed=work.seed)


def _time_one_epoch(step: Step, signal: Signal) -> float:
    """Return the seconds that an epoch takes once kernels are compiled."""
    model = eegloom.pipeline(step, n_jobs=1)
    model.transform(signal[0])
    count = 1
    while True:
        started = time.perf_counter()
        model.transform(signal[:count])
        seconds = time.perf_counter() - started
        if seconds > _ENOUGH_TO_TIME or count == len(signal):
            return seconds / count
        count = min(4 * count, len(signal))
