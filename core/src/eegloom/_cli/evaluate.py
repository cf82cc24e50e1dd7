"""`eegloom evaluate`."""

from __future__ import annotations

import shlex
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

import click

from eegloom._cli.options import data_options, jobs_option, json_option
from eegloom._cli.output import print_text
from eegloom._cli.running import cache_option, cohort_on, scheduler_option
from eegloom._cli.scores import print_evaluations
from eegloom._util.errors import EegloomWarning

if TYPE_CHECKING:
    from eegloom._io.loading import Source


class _Quoting(click.Command):
    """A command that keeps the words it was run with, for a report to quote."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        ctx.meta["eegloom.command"] = shlex.join(["eegloom", str(self.name), *args])
        return super().parse_args(ctx, args)


@click.command(cls=_Quoting)
@click.option(
    "-p",
    "--pipeline",
    "pipelines",
    required=True,
    multiple=True,
    metavar="SPEC",
    help="Steps that end in a classifier. Repeat it to compare several.",
)
@click.option(
    "--cv",
    default="auto",
    metavar="KEY",
    help="What to leave out: a field such as subject or run, blocks, shuffle, or a number of "
    "folds. [default: auto, the widest group that the data allows]",
)
@click.option("--per-subject", is_flag=True, help="Train and test within each subject.")
@click.option(
    "--permutations",
    type=click.IntRange(0),
    default=0,
    metavar="N",
    help="Test against chance by evaluating N more times, with permuted labels.",
)
@click.option("--seed", type=int, default=0, help="The seed of steps that draw random numbers.")
@click.option("--report", metavar="FILE.html", help="Also write a report, with figures.")
@data_options
@cache_option
@scheduler_option
@jobs_option
@json_option
def evaluate(
    source: Source,
    pipelines: tuple[str, ...],
    cv: str,
    seed: int,
    report: str | None,
    scheduler: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Cross-validate pipelines on labelled recordings, and compare them."""
    from eegloom._evaluation.compare import build_predictors, compare
    from eegloom._evaluation.reporting import report_writer

    build_predictors(pipelines, seed)  # a typo should not wait for the files to be read
    write_report = None if report is None else report_writer(report)
    with cohort_on(scheduler, source, options["n_jobs"]) as cohort:
        with _noting_warnings() as noted:
            folds = int(cv) if cv.isdecimal() else cv
            data = cohort or source.load()
            evaluations = compare(data, pipelines, folds, random_state=seed, **options)
        own = {text for evaluation in evaluations for text in evaluation.warnings}
        for evaluation in evaluations:
            evaluation.warnings.extend(text for text in dict.fromkeys(noted) if text not in own)
        try:
            print_evaluations(evaluations, as_json)
        finally:  # a closed pipe must not cost the report
            if write_report:
                write_report(evaluations, click.get_current_context().meta["eegloom.command"])
                print_text(f"Wrote the report to {report}", stderr=True)


@contextmanager
def _noting_warnings() -> Iterator[list[str]]:
    """Keeps eegloom's warnings as they are shown, such as those of dropped epochs."""
    noted, show = list[str](), warnings.showwarning

    def note(message: Warning | str, *details: Any, **more: Any) -> None:
        if isinstance(message, EegloomWarning):
            noted.append(str(message))
        show(message, *details, **more)

    with warnings.catch_warnings():
        warnings.showwarning = note
        yield noted
