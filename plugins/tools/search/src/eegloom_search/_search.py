"""`search`: checks its arguments, and runs the search locally or on a cluster."""

import os
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from numbers import Integral, Real
from typing import Any

import cloudpickle
import joblib
import numpy as np

import eegloom
from eegloom.plugin import FeatureSet, Signal, SpecError, build, capture_warnings, warn
from eegloom.tools import as_signal, check_data, end_to_end, labels_and_meta, with_groups_found
from eegloom_cache import Cache
from eegloom_evaluation.linking import fingerprints
from eegloom_recordings.executors import Cohort
from eegloom_recordings.source import Source
from eegloom_search._agenda import agenda
from eegloom_search._data import read, rehearse, rows_of
from eegloom_search._planner import Planner
from eegloom_search._presets import are_pages, likeliest_presets
from eegloom_search._results import Search
from eegloom_search._sandbox import Sandboxes
from eegloom_search._schedule import Schedule
from eegloom_search._splitting import early_epochs, split
from eegloom_search._trials import Workload

_LONGEST = 10**6  # seconds
_MOST_WORKERS = 8  # by default: each holds a copy of the data


def search(
    signal: Any,
    budget: float = 60,
    *,
    per_subject: bool = False,
    test: Mapping[str, Any] | None = None,
    level: str | None = None,
    metrics: str | Sequence[str] | None = None,
    positive: Any = None,
    only: Sequence[str] | None = None,
    include: Sequence[str] = (),
    given: Mapping[str, Any] | None = None,
    cache: str | os.PathLike[str] | None = None,
    n_jobs: int | None = None,
    random_state: int = 0,
) -> Search:
    """Find the pipeline that classifies the epochs best, and score it on held-out groups.

    Args:
        signal: Labelled epochs: a Signal, MNE Epochs, a Source, or a Cohort on a cluster.
        budget: The time limit in seconds, which includes scoring the winner.
        per_subject: Train and test within each subject. One pipeline is chosen for all.
        test: The epochs to score the winner on, as for `eegloom.compare`. By default, a quarter.
        level: What one decision is made for, as for `eegloom.compare`.
        metrics: The scores to give. The first ranks the candidates.
        positive: The class to be detected.
        only: The names of the steps to choose from; by default, all that are installed.
        include: Texts of steps or whole pipelines to try as well, and first.
        given: Values for parameters that have no default, such as `{"freqs": [13, 17, 21]}`,
            and for those of presets, such as `window`.
        cache: A folder in which to keep features for later runs; by default a temporary one.
        n_jobs: How many candidates are tried at once; by default one for each core, up to 8.
        random_state: The seed of the steps, and of the order in which candidates are drawn.
    """
    started = time.monotonic()
    if not (isinstance(budget, Real) and 0 < budget <= _LONGEST):
        raise SpecError(f"The budget must be from 0 to {_LONGEST:,} seconds, not {budget!r}.")
    if isinstance(only, str) or isinstance(include, str):
        raise SpecError("only and include take lists, such as ['hjorth', 'lda'].")
    workers = _workers(n_jobs)
    steps = [build(text) for text in include]
    entries = eegloom.registry.entries() if only is None else list(map(eegloom.registry.find, only))
    settings: dict[str, Any] = {
        "cache": None if cache is None else str(Cache(cache).folder),
        "seed": random_state,
        "test": test,
        "given": {name: _as_text(value) for name, value in (given or {}).items()},
        "unpackaged": _pickle_unpackaged(),
    }
    recipe = getattr(signal.source if isinstance(signal, Cohort) else signal, "recipe", None)
    classes = getattr(recipe, "classes", None) or ()
    if isinstance(signal, Cohort):
        signal.require(steps, ["eegloom-search", *(e.package for e in entries if e.module)])
        summaries, parts = zip(
            *signal.source.hold(_check_epochs, signal, size="recording"), strict=True
        )
        rows = end_to_end(summaries)
        duration = float(rows.meta["duration"][0])
    elif isinstance(signal, Source):
        signal, rows, settings["source"] = read(signal)
        duration = signal.duration
    else:
        check_data(signal := with_groups_found(as_signal(signal)))
        rows, duration = rows_of(signal), signal.duration
    rows, named = with_groups_found(rows), None
    if test or level or metrics or positive is not None:
        design = {"test": test, "level": level, "metrics": metrics, "positive": positive}
        with capture_warnings():  # the winner's own evaluation gives them
            rehearsal = rehearse(rows, design | {"per_subject": per_subject})
        named = rehearsal if test else None
        if level or metrics:
            settings["scoring"] = {
                key: getattr(rehearsal, key) for key in ("level", "metrics", "positive")
            }
    holds_all = isinstance(signal, Signal) and len(signal) == len(rows)
    splits = split(rows, per_subject, named, classes, fingerprints(signal) if holds_all else None)
    likeliest = likeliest_presets(rows, duration, given or ())
    texts = agenda(only, [str(step) for step in steps], given or (), random_state, likeliest)
    planner = Planner(random_state, early_epochs(rows, splits))
    schedule = Schedule(planner, texts, started, budget)
    workload = partial(Workload, splits=splits, are_pages=are_pages(rows, duration), **settings)
    if isinstance(signal, Cohort):
        held = signal.submit(_gather_sandboxes, workload, rows, *parts)
        found = schedule.run(
            partial(signal.submit, Sandboxes.call, held), signal.result, signal.size
        )
        found.evaluation.warnings.extend(f"Left out {failure}" for failure in signal.failures)
    else:
        sandboxes, pool = Sandboxes(workload(signal)), ThreadPoolExecutor(workers)
        try:
            found = schedule.run(partial(pool.submit, sandboxes.call), Future.result, workers)
        finally:
            sandboxes.close()
            pool.shutdown(wait=False)
    for text in found.evaluation.warnings:
        warn(text)
    return found


def _workers(n_jobs: int | None) -> int:
    if n_jobs is None:
        return int(min(joblib.cpu_count(), _MOST_WORKERS))
    if not isinstance(n_jobs, Integral) or n_jobs == 0:
        raise SpecError(f"n_jobs must be a number of processes, -1 or None, not {n_jobs!r}.")
    return int(n_jobs if n_jobs > 0 else max(joblib.cpu_count() + 1 + n_jobs, 1))


def _as_text(value: Any) -> str:
    return value if isinstance(value, str) else repr(np.asarray(value).tolist())


def _pickle_unpackaged() -> dict[str, bytes]:
    """Pickle the steps that were added to the registry by hand, for the worker processes."""
    registry = eegloom.registry
    entries = [entry for entry in registry.entries() if not entry.module]
    return {e.name: cloudpickle.dumps(registry.step(e.qualified_name)) for e in entries}


def _check_epochs(epochs: Signal) -> tuple[FeatureSet, Signal]:
    check_data(epochs)
    return labels_and_meta(epochs), epochs


def _gather_sandboxes(workload: Any, rows: FeatureSet, *parts: Signal) -> Sandboxes:
    return Sandboxes(workload(end_to_end(parts).replace(labels=rows.labels, meta=rows.meta)))
