"""`eegloom evaluate`."""

from __future__ import annotations

import shlex
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from eegloom._plugins.registry import registry
from eegloom._util.findings import capture_warnings
from eegloom_cli.cluster import cohort_on, scheduler_option
from eegloom_cli.options import (
    cache_option,
    data_options,
    design_options,
    jobs_option,
    json_option,
    overwrite_option,
    seed_option,
)
from eegloom_cli.output import print_text
from eegloom_cli.scores import print_evaluations

if TYPE_CHECKING:
    from eegloom_recordings.source import Source

_EXAMPLE = """\
eegloom evaluate "S{subject}/R{run}.edf" --events T1=left,T2=right \\
    --tmin 0.5 --tmax 3.5 --per-subject \\
    -p "bandpass(8, 30) | each(csp, tangent) | lda" --report report.html"""


class _RecordedCommand(click.Command):
    """A command that records its command line, for a report to quote."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["eegloom.command"] = shlex.join(["eegloom", str(self.name), *args])
        return super().parse_args(ctx, args)


@click.command(cls=_RecordedCommand, epilog=_EXAMPLE)
@click.option(
    "-p",
    "--pipeline",
    "pipelines",
    required=True,
    multiple=True,
    metavar="SPEC",
    help="A pipeline that ends in a classifier, or the name of a preset. Repeat -p to compare "
    "several, and write NAME=SPEC to name one. Use each(a, b) for any step or value to "
    "evaluate every combination.",
)
@design_options()
@seed_option
@click.option("--report", metavar="FILE.html", help="Also write an HTML report with figures.")
@click.option(
    "--study",
    metavar="FILE.toml",
    help="Also save this command as a study file, for `eegloom run`.",
)
@overwrite_option
@data_options
@cache_option
@scheduler_option
@jobs_option
@json_option
def evaluate(
    source: Source,
    pipelines: tuple[str, ...],
    report: str | None,
    study: str | None,
    scheduler: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Cross-validate pipelines on labelled recordings, and compare them."""
    from eegloom_evaluation.compare import build_predictors, compare
    from eegloom_evaluation.reports import report_writer

    build_predictors(pipelines)  # a typo should not wait for the files to be read
    write_report = None if report is None else report_writer(report)
    if study is not None:
        _write_study(study)
    with cohort_on(scheduler, source, options["n_jobs"]) as cohort:
        with capture_warnings(show=True) as noted:
            evaluations = compare(cohort or source, pipelines, **options)
        evaluations.add_warnings(noted)
        try:
            print_evaluations(evaluations, as_json)
        finally:  # a closed pipe must not cost the report
            if write_report:
                write_report(evaluations, click.get_current_context().meta["eegloom.command"])
                print_text(f"Wrote the report to {report}", stderr=True)


def _write_study(path: str) -> None:
    outputs = ("study", "report", "predictions", "scores", "as_json")
    keywords = {k: v for k, v in click.get_current_context().params.items() if k not in outputs}
    recorder = registry.find("toml", "recorder")
    registry.call("eegloom_record", recorder, path=Path(path), keywords=keywords)
    print_text(f"Wrote the study to {path}", stderr=True)
