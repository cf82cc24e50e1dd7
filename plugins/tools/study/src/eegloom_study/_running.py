"""Runs a study, and writes its results."""

import os
import shlex
from collections.abc import Mapping, Sequence
from contextlib import ExitStack, chdir, redirect_stdout
from pathlib import Path

import attrs
import numpy as np

import eegloom
from eegloom import FeatureSet
from eegloom.plugin import SpecError, Step, build, capture_warnings, listing, warn
from eegloom.tools import guarding_inputs
from eegloom_cache import packages_of, versions_of
from eegloom_cli.cluster import cohort_on
from eegloom_cli.scores import print_evaluations
from eegloom_evaluation.checkpoints import keeping_folds
from eegloom_evaluation.compare import compare
from eegloom_evaluation.results import Evaluation
from eegloom_recordings.source import Source
from eegloom_recordings.tables import write_table
from eegloom_study._file import EVALUATING, LOADING, Study
from eegloom_study._folder import check_results, drafts_in, publish
from eegloom_study._progress import Progress

_ANSWERS = {"verdicts.csv": "verdicts", "events.csv": "events"}  # where the design has any
_RESULTS = ("predictions.csv", "report.html", "study.toml", "results.json")


def run(
    study: str | os.PathLike[str],
    output: str | os.PathLike[str],
    *,
    scheduler: str | None = None,
    n_jobs: int | None = None,
    overwrite: bool = False,
) -> list[Evaluation]:
    """Run a study file, and write its results in a folder. It goes on from where it was stopped.

    The working directory is the study's for the length of the call.

    Args:
        study: The TOML file.
        output: The folder, which is made if need be.
        scheduler: The address of a Dask cluster, or "local".
        n_jobs: Threads to use, or the workers of a local cluster.
        overwrite: Replace files in the folder that have a result's name, and are not results.
    """
    command = shlex.join(["eegloom", "run", os.fspath(study), "-o", os.fspath(output)])
    with guarding_inputs(), eegloom.overwriting(overwrite), capture_warnings(show=True) as messages:
        plan = Study.read(Path(study).expanduser())
        file, folder = Path(study).expanduser().resolve(), Path(output).expanduser().resolve()
        # The file that `run` wrote may be run where it lies, and then stays as it is.
        names = [name for name in _RESULTS if not (plan.inputs and folder / name == file)]
        if folder / "study.toml" == file and not plan.inputs:
            raise SpecError(
                f"{study} is one of the inputs, and `run` writes a study.toml of its own. "
                "Give -o another folder."
            )
        with chdir(plan.folder), plan.blamed(), ExitStack() as stack:
            steps = [build(text) for text in plan.keywords["pipelines"]]
            source = Source.of(plan.keywords["data"], **plan.among(LOADING))
            drafts = stack.enter_context(drafts_in(folder))
            level = plan.keywords.get("level")
            answers = (
                [] if level is None else ["events.csv" if level == "event" else "verdicts.csv"]
            )
            check_results(folder, [*names, *answers])
            progress = Progress(drafts.parent, plan.keywords, file)
            progress.versions = versions_of(_reading_packages(source))
            versions = versions_of([*progress.versions, *_packages(steps)])
            _warn_of_changes("The version of", plan.versions, versions)

            options = {"cache": drafts.parent / "features", **plan.among(EVALUATING)}
            options["n_jobs"] = n_jobs or options.get("n_jobs")
            scheduler = scheduler or plan.keywords.get("scheduler")
            with cohort_on(scheduler, source, options["n_jobs"]) as cohort, keeping_folds(progress):
                evaluations = compare(
                    cohort or source,
                    plan.keywords["pipelines"],
                    predictions=drafts / "predictions.csv",
                    **options,
                )
                _warn_of_changes("The input", plan.inputs, progress.inputs)
                _share(messages, evaluations)
                record = attrs.evolve(plan, versions=versions, inputs=progress.inputs)
                record.write(drafts / "study.toml", home=folder)
                _write_results(drafts, evaluations, command)
                names += [name for name in _ANSWERS if (drafts / name).exists()]
                publish(drafts, folder, names)
    return evaluations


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


def _share(messages: Sequence[str], evaluations: Sequence[Evaluation]) -> None:
    """Give every evaluation the warnings that are not one pipeline's own."""
    own = {text for evaluation in evaluations for text in evaluation.warnings}
    for evaluation in evaluations:
        evaluation.warnings.extend(text for text in messages if text not in own)


def _write_results(folder: Path, evaluations: Sequence[Evaluation], command: str) -> None:
    with (folder / "results.json").open("w", encoding="utf-8") as file, redirect_stdout(file):
        print_evaluations(evaluations, as_json=True)
    for name, attribute in _ANSWERS.items():
        rows = [
            {"pipeline": evaluation.pipeline, **row}
            for evaluation in evaluations
            for row in getattr(evaluation, attribute)
        ]
        if rows:
            columns = {key: [row[key] for row in rows] for key in rows[0] if key != "probabilities"}
            write_table(folder / name, [FeatureSet(np.empty((len(rows), 0)), (), None, columns)])
    reporter = eegloom.registry.find("html", "reporter")
    arguments = {"path": folder / "report.html", "evaluations": evaluations, "command": command}
    eegloom.registry.call("eegloom_report", reporter, **arguments)
