"""Runs a study, and writes its results."""

import filecmp
import os
import shlex
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, chdir, redirect_stdout
from pathlib import Path

import attrs
import numpy as np

import eegloom
from eegloom import FeatureSet
from eegloom.plugin import SpecError, Step, capture_warnings, listing, warn
from eegloom.tools import OutputKind, guarding_inputs, is_of_kind
from eegloom_cache import packages_of, versions_of
from eegloom_cli.cluster import cohort_on
from eegloom_cli.scores import print_evaluations
from eegloom_evaluation.checkpoints import keeping_folds
from eegloom_evaluation.compare import build_predictors, compare
from eegloom_evaluation.grid import Specs
from eegloom_evaluation.ranking import Evaluations
from eegloom_evaluation.results import Evaluation
from eegloom_recordings.source import Source
from eegloom_recordings.tables import write_table
from eegloom_study._file import EVALUATING, LOADING, Study
from eegloom_study._folder import KINDS, check_results, drafts_in, publish
from eegloom_study._progress import Progress

_ANSWERS = {"verdicts.csv": "verdicts", "events.csv": "events"}  # where the design has any


def run(
    study: str | os.PathLike[str],
    output: str | os.PathLike[str],
    *,
    scheduler: str | None = None,
    n_jobs: int | None = None,
    overwrite: bool = False,
) -> Evaluations:
    """Run a study file, and write its results in a folder. An interrupted run is continued.

    The working directory is the study's for the length of the call.

    Args:
        study: The TOML file.
        output: The folder, which is created if necessary.
        scheduler: The address of a Dask cluster, or "local".
        n_jobs: Threads to use, or the workers of a local cluster.
        overwrite: Replace files that have a result's name, even if eegloom did not write them.
    """
    command = shlex.join(["eegloom", "run", os.fspath(study), "-o", os.fspath(output)])
    with guarding_inputs(), eegloom.overwriting(overwrite):
        plan, folder = Study.read(Path(study).expanduser()), Path(output).expanduser().resolve()
        return run_study(plan, folder, command, scheduler=scheduler, n_jobs=n_jobs)


def run_study(
    plan: Study,
    folder: Path,
    command: str,
    *,
    scheduler: str | None = None,
    n_jobs: int | None = None,
    specs: Specs | None = None,
    keeps_report: bool = False,
) -> Evaluations:
    """Run a study that has been read. Call it inside a `guarding_inputs` block of its own.

    Args:
        plan: The study.
        folder: The absolute path of the folder for its results.
        command: How to reproduce them, for the report.
        scheduler: The address of a Dask cluster, or "local".
        n_jobs: Threads to use, or the workers of a local cluster.
        specs: The pipelines to pass to `compare`, in place of the study's own.
        keeps_report: Keep an existing report if the results have not changed.
    """
    file, kinds = Path(plan.path or "").resolve(), dict(KINDS)
    if folder / "study.toml" == file:
        if not plan.inputs:
            raise SpecError(
                f"{plan.path} is one of the inputs, and `run` writes a study.toml of its own. "
                "Give -o another folder."
            )
        del kinds["study.toml"]  # the file that `run` wrote may be run where it lies
    specs = specs or plan.keywords["pipelines"]
    with ExitStack() as stack:
        messages = stack.enter_context(capture_warnings(show=True))
        stack.enter_context(chdir(plan.folder))
        stack.enter_context(plan.blamed())
        steps = build_predictors(specs)
        source = Source.of(plan.keywords["data"], **plan.among(LOADING))
        drafts = stack.enter_context(drafts_in(folder))
        check_results(folder, _expected(kinds, plan.keywords.get("level")))
        progress = Progress(drafts.parent, plan.keywords, file)
        progress.versions = versions_of(_reading_packages(source))
        versions = versions_of([*progress.versions, *_packages(steps)])
        _warn_of_changes("The version of", plan.versions, versions)

        options = {"cache": drafts.parent / "features", **plan.among(EVALUATING)}
        options["n_jobs"] = n_jobs or options.get("n_jobs")
        scheduler = scheduler or plan.keywords.get("scheduler")
        if source.table is not None:  # it was extracted already, and needs no cluster
            scheduler = None
        with cohort_on(scheduler, source, options["n_jobs"]) as cohort, keeping_folds(progress):
            evaluations = compare(
                cohort or source, specs, predictions=drafts / "predictions.csv", **options
            )
            _warn_of_changes("The input", plan.inputs, progress.inputs)
            evaluations.add_warnings(messages)
            record = attrs.evolve(plan, versions=versions, inputs=progress.inputs)
            record.write(drafts / "study.toml", home=folder)
            _write_results(drafts, evaluations)
            if keeps_report and _is_reported(drafts, folder):
                del kinds["report.html"]
            else:
                _write_report(drafts / "report.html", evaluations, command)
            publish(drafts, folder, kinds)
    return evaluations


def _expected(kinds: Mapping[str, OutputKind], level: str | None) -> dict[str, OutputKind]:
    """Return the results that will certainly be written."""
    answer = None if level is None else "events.csv" if level == "event" else "verdicts.csv"
    return {name: kind for name, kind in kinds.items() if name not in _ANSWERS or name == answer}


def _is_reported(drafts: Path, folder: Path) -> bool:
    same, _, _ = filecmp.cmpfiles(drafts, folder, ["study.toml", "results.json"], shallow=False)
    return len(same) == 2 and is_of_kind(folder / "report.html", KINDS["report.html"])


def _packages(steps: Sequence[Step]) -> list[str]:
    return [package for step in steps for package in packages_of(step)]


def _reading_packages(source: Source) -> list[str]:
    endings = {recording.path.name.lower() for recording in source.recordings}
    readers = eegloom.registry.entries("reader")
    used = [entry.package for entry in readers if any(n.endswith(entry.name) for n in endings)]
    return used + _packages([source.recipe.prepare] if source.recipe.prepare else [])


def _warn_of_changes(what: str, recorded: Mapping[str, str], found: Mapping[str, str]) -> None:
    changed = [name for name in {**recorded, **found} if recorded.get(name) != found.get(name)]
    if recorded and changed:
        warn(
            f"{what} {listing(changed, 6)} has changed since this study was recorded, so the "
            "results may differ."
        )


def _write_results(folder: Path, evaluations: Sequence[Evaluation]) -> None:
    with (folder / "results.json").open("w", encoding="utf-8") as file, redirect_stdout(file):
        print_evaluations(evaluations, as_json=True)
    for name, attribute in _ANSWERS.items():
        rows = [
            {"pipeline": evaluation.name, **row}
            for evaluation in evaluations
            for row in getattr(evaluation, attribute)
        ]
        if rows:
            columns = {key: [row[key] for row in rows] for key in rows[0] if key != "probabilities"}
            write_table(folder / name, [FeatureSet(np.empty((len(rows), 0)), (), None, columns)])


def _write_report(path: Path, evaluations: Sequence[Evaluation], command: str) -> None:
    reporter = eegloom.registry.find("html", "reporter")
    arguments = {"path": path, "evaluations": evaluations, "command": command}
    eegloom.registry.call("eegloom_report", reporter, **arguments)
