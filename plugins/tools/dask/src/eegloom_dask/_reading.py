"""Has the workers read the recordings for themselves, and keep what they make of them."""

from collections.abc import Callable
from functools import partial
from operator import itemgetter
from pathlib import Path
from typing import Any, NamedTuple, TypeAlias

import attrs
import numpy as np

from eegloom.plugin import (
    Cohort,
    DataError,
    FeatureSet,
    Recording,
    Signal,
    Source,
    Tally,
    capture_warnings,
    end_to_end,
    files_read,
    guarding_inputs,
    progress,
    reading,
    threads,
    warn,
)

Function: TypeAlias = Callable[[Signal], tuple[Any, Any]]


class _Report(NamedTuple):
    """What comes back from reading a recording. `epochs` is None if it gave none."""

    epochs: FeatureSet | None
    summary: Any
    tally: Tally
    warnings: list[str]
    files: list[Path]


def read_on_workers(cohort: Cohort, function: Function) -> tuple[FeatureSet, list[Any], list[Any]]:
    """`Cohort.hold`. A recording that cannot be read or used is left out with a warning."""
    cohort.failures = []
    recordings = list(cohort.source.recordings)
    first = _first_epoch(cohort, recordings)
    visits = [_visit(cohort, function, recording, first) for recording in recordings]
    futures = [cohort.submit(itemgetter(0), visit) for visit in visits]
    parts, summaries, kept, tally = [], [], [], Tally()
    for index, recording in enumerate(recordings):
        report = _report_of(cohort, recording, futures[index])
        progress("Reading", index + 1, len(recordings))
        if report is None:
            continue
        with reading(*report.files):  # so that no output here replaces what a worker read
            tally.add(report.tally)
        for message in report.warnings:
            warn(message)
        if report.epochs is not None:
            parts.append(report.epochs)
            summaries.append(report.summary)
            kept.append(cohort.submit(itemgetter(1), visits[index]))
    if len(cohort.failures) == len(cohort.source.recordings):
        raise DataError(f"No recording could be used. {cohort.failures[0]}")
    for failure in cohort.failures:
        warn(f"Left out {failure}")
    cohort.source.report(tally)
    return end_to_end(parts), summaries, kept


def _first_epoch(cohort: Cohort, recordings: list[Recording]) -> Any:
    """A future for the epoch that the rest must match. Failures before it leave the list."""
    for recording in list(recordings):
        visit = _visit(cohort, _keep_one_epoch, recording, None)
        report = _report_of(cohort, recording, cohort.submit(itemgetter(0), visit))
        if report is None:
            recordings.remove(recording)
        elif report.epochs is not None:
            return cohort.submit(itemgetter(1), visit)
    return None


def _visit(cohort: Cohort, function: Function, recording: Recording, first: Any) -> Any:
    source = attrs.evolve(cohort.source, recordings=[recording])
    # A worker has a working directory of its own. A recording in memory has only a name.
    path = recording.path
    if path.exists() or "{channel}" in str(path):
        path = path.absolute()
    return cohort.submit(partial(_read, function, source, path), first)


def _report_of(cohort: Cohort, recording: Recording, future: Any) -> _Report | None:
    try:
        report: _Report = cohort.result(future)
    except DataError as error:
        text = str(error.args[0]).replace(str(recording.path.absolute()), str(recording.path))
        cohort.failures.append(f"{recording.path}: {text.removeprefix(f'{recording.path}: ')}")
        return None
    return report


def _read(
    function: Function, source: Source, path: Path, first: Signal | None
) -> tuple[_Report, Any]:
    """On a worker: read the source's one recording from `path`, and call the function on it."""
    recording, tally = source.recordings[0], Tally()
    with capture_warnings() as messages, guarding_inputs(), threads(1):
        epochs = source.epochs_of(recording._replace(path=path), tally, first)
        files = files_read()
        if epochs is None:
            return _Report(None, None, tally, messages, files), None
        name = recording.fields.get("recording", str(recording.path))
        epochs = epochs.replace(meta={**epochs.meta, "recording": name})
        summary, kept = function(epochs)
    labels_and_meta = FeatureSet(np.empty((len(epochs), 0)), (), epochs.labels, epochs.meta)
    return _Report(labels_and_meta, summary, tally, messages, files), kept


def _keep_one_epoch(epochs: Signal) -> tuple[None, Signal]:
    return None, epochs[[0]]
