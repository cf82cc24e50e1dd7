"""The same pipelines on several studies: `eegloom benchmark`, and `eegloom.benchmark`."""

import click

from eegloom.plugin import DataError, hookimpl, listing
from eegloom_benchmark._printing import print_benchmark
from eegloom_benchmark._results import Benchmark
from eegloom_benchmark._running import benchmark
from eegloom_cli.cluster import scheduler_option
from eegloom_cli.options import jobs_option, json_option, overwrite_option
from eegloom_cli.output import print_json, print_text

__all__ = ["Benchmark", "benchmark"]


@click.command("benchmark")
@click.argument("studies", metavar="STUDY.toml...", nargs=-1, required=True)
@click.option(
    "-p",
    "--pipeline",
    "pipelines",
    multiple=True,
    metavar="[NAME=]SPEC",
    help="A pipeline, which may contain each(...). Repeatable. Default: those in the studies.",
)
@click.option("-o", "--output", required=True, metavar="FOLDER", help="The folder for the results.")
@overwrite_option
@scheduler_option
@jobs_option
@json_option
def command(
    studies: tuple[str, ...],
    pipelines: tuple[str, ...],
    output: str,
    scheduler: str | None,
    n_jobs: int | None,
    as_json: bool,
) -> None:
    """Rank the same pipelines on several studies.

    Each study is a TOML file, as for `eegloom run`, and is named by its file's stem.

    The folder gets report.html and ranking.csv. scores.csv has each person's scores, and
    effects.csv compares each pair of pipelines. Each study's own results are under studies/. If you
    run the command again, it reuses finished work.
    """
    found = benchmark(studies, pipelines or None, output, scheduler=scheduler, n_jobs=n_jobs)
    if as_json:
        print_json(found.to_dict())
    else:
        print_benchmark(found)
    print_text(f"Wrote the results to {output}", stderr=True)
    if found.failures:
        raise DataError(
            f"{len(found.failures)} of {len(found.failures) + len(found.studies)} studies failed: "
            f"{listing(found.failures)}. The warnings say why. The results cover the other studies."
        )


@hookimpl
def eegloom_commands() -> list[click.Command]:
    """Return the `benchmark` command."""
    return [command]
