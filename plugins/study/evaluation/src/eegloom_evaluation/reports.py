"""Writes the outputs of an evaluation: a report, through its plugin, and the predictions."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path

from eegloom._plugins.installing import install_advice
from eegloom._plugins.registry import registry
from eegloom._util.atomic_write import atomic_write
from eegloom._util.errors import SpecError, listing
from eegloom._util.outputs import REPORT, check_output
from eegloom_evaluation.results import Evaluation
from eegloom_recordings.tables import write_table


def report_writer(path: str | os.PathLike[str]) -> Callable[[Sequence[Evaluation], str], None]:
    """Check that a report can be written to `path`, and return the function that writes it."""
    extension = Path(path).suffix[1:].lower()
    known = [entry.name for entry in registry.entries("reporter")]
    if extension not in known and not install_advice(extension, "reporter"):
        cure = f"end its name in one of {listing(known)}" if known else "no plugin writes reports"
        raise SpecError(f"Cannot write {path}: {cure}.")
    reporter = registry.find(extension, "reporter")
    registry.load(reporter)
    check_output(path, REPORT)

    def write(evaluations: Sequence[Evaluation], command: str) -> None:
        with atomic_write(path, REPORT) as draft:
            registry.call(
                "eegloom_report", reporter, path=draft, evaluations=evaluations, command=command
            )

    return write


def write_predictions(path: str | os.PathLike[str], evaluations: Sequence[Evaluation]) -> None:
    """Write every left-out prediction of every pipeline as one table."""
    tables = []
    for evaluation in evaluations:
        table = evaluation.predictions()
        tables.append(table.replace(meta={"pipeline": evaluation.name, **table.meta}))
    write_table(path, tables, kind="predictions")
