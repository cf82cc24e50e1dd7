"""`eegloom fit`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from eegloom_cli.options import (
    data_options,
    design_options,
    jobs_option,
    json_option,
    overwrite_option,
    seed_option,
)
from eegloom_cli.output import print_json, print_text

if TYPE_CHECKING:
    from eegloom_recordings.source import Source

_EXAMPLE = """\
eegloom fit "S1/R{run}.edf" --events T1=left,T2=right \\
    --tmin 0.5 --tmax 3.5 -p "bandpass(8, 30) | csp | lda" -o S1.model"""


@click.command(epilog=_EXAMPLE)
@click.option(
    "-p",
    "--pipeline",
    required=True,
    metavar="SPEC",
    help="A pipeline that ends in a classifier, or the name of a preset.",
)
@click.option("-o", "--output", required=True, metavar="MODEL", help="The model file to write.")
@design_options("metrics", "positive")
@seed_option
@overwrite_option
@data_options
@jobs_option
@json_option
def fit(
    source: Source,
    pipeline: str,
    output: str,
    metrics: list[str] | None,
    positive: str | None,
    random_state: int | None,
    n_jobs: int | None,
    as_json: bool,
) -> None:
    """Train a pipeline on labelled recordings, and save it."""
    from eegloom._pipeline.model import Model
    from eegloom._pipeline.model_file import open_model, save_model
    from eegloom._util.outputs import MODEL, check_output
    from eegloom_evaluation.compare import build_predictors
    from eegloom_evaluation.fitting import fit_source
    from eegloom_evaluation.grid import Candidate
    from eegloom_evaluation.metrics import checked_metrics
    from eegloom_evaluation.tuning import Goal, tuning_by

    [step] = build_predictors([Candidate(pipeline, pipeline, {})])
    names = metrics and checked_metrics(metrics, step.gives)
    goal = Goal.of(names, positive, source.recipe.background)
    check_output(output, MODEL)
    model = Model(pipeline, n_jobs=n_jobs, random_state=random_state or 0)
    with tuning_by(goal):
        count = fit_source(model, source)
    save_model(model, output)
    if as_json:
        print_json({"output": output, "epochs": count} | open_model(output, Model).about_)
        return
    print_text(f"Fitted `{model.about_['pipeline']}` on {count:,} epochs, and saved it as {output}")
