"""A whole study in one TOML file: `eegloom run`, and `eegloom evaluate --study`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import click

from eegloom.plugin import SpecError, hookimpl
from eegloom_cli.cluster import scheduler_option
from eegloom_cli.options import jobs_option, json_option, overwrite_option
from eegloom_cli.output import print_text
from eegloom_cli.scores import print_evaluations
from eegloom_study._file import Study
from eegloom_study._folder import check_results, drafts_in, publish, table_of
from eegloom_study._running import run, run_study

# Users need only `run`. The rest is for a tool that runs several studies.
__all__ = ["Study", "check_results", "drafts_in", "publish", "run", "run_study", "table_of"]


@click.command("run")
@click.argument("study", metavar="STUDY.toml")
@click.option("-o", "--output", required=True, metavar="FOLDER", help="The folder for the results.")
@overwrite_option
@scheduler_option
@jobs_option
@json_option
def command(
    study: str, output: str, scheduler: str | None, n_jobs: int | None, as_json: bool
) -> None:
    """Run a whole study from one TOML file.

    The file's keys are data, pipelines, and the options of `evaluate`, written with _ for -. Paths
    are relative to the file.

    The folder gets results.json, predictions.csv and report.html, and verdicts.csv or events.csv if
    the design has them. It also gets study.toml, a copy of the study with the package versions and
    the inputs' hashes. If a run is interrupted, run it again to continue.
    """
    print_evaluations(run(study, output, scheduler=scheduler, n_jobs=n_jobs), as_json)
    print_text(f"Wrote the results to {output}", stderr=True)


@hookimpl
def eegloom_commands() -> list[click.Command]:
    """Return the `run` command."""
    return [command]


@hookimpl
def eegloom_record(path: Path, keywords: Mapping[str, Any]) -> None:
    """Write an `evaluate` command as a study file."""
    if path.suffix.lower() != ".toml":
        raise SpecError(f"A study is a TOML file, so end the name {path} in .toml.")
    Study.of_command(keywords).write(path)
