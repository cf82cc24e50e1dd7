"""`eegloom search`."""

import textwrap
import time
from typing import Any

import click

from eegloom.plugin import DataError, listing
from eegloom_cli.cluster import cohort_on, scheduler_option
from eegloom_cli.options import (
    cache_option,
    data_options,
    design_options,
    jobs_option,
    json_option,
    overwrite_option,
)
from eegloom_cli.output import fill, print_json, print_table, print_text
from eegloom_recordings.source import Source
from eegloom_recordings.tables import check_table_output, write_table
from eegloom_search._results import Search
from eegloom_search._search import search

_PIPELINE_WIDTH = 44
_SHOWN = 10
_EXAMPLE = """\
eegloom search "{label}/{subject}.edf" --window 4 --budget 300"""


def _given(_context: object, _option: object, texts: tuple[str, ...]) -> dict[str, str]:
    pairs = [text.partition("=")[::2] for text in texts]
    if not all(name.strip().isidentifier() and value.strip() for name, value in pairs):
        raise click.BadParameter("give a parameter and its value, as in 'freqs=[13, 17, 21]'")
    return {name.strip(): value.strip() for name, value in pairs}


def _names(_context: object, _option: object, text: str | None) -> list[str] | None:
    return None if text is None else [name.strip() for name in text.split(",")]


@click.command("search", epilog=_EXAMPLE)
@click.option(
    "--budget",
    type=click.FloatRange(0, min_open=True),
    default=60,
    metavar="SECONDS",
    help="The time limit, which includes reading and scoring the winner. Default: 60.",
)
@design_options("per_subject", "test", "level", "metrics", "positive", "predictions")
@click.option("--only", metavar="A,B", callback=_names, help="Choose only among these steps.")
@click.option(
    "-p",
    "--pipeline",
    "include",
    multiple=True,
    metavar="SPEC",
    help="A step or a whole pipeline to try as well. May be repeated.",
)
@click.option(
    "--given",
    multiple=True,
    metavar="NAME=VALUE",
    callback=_given,
    help="A value for the steps that need one, such as 'freqs=[13, 17, 21]'. May be repeated.",
)
@click.option("--seed", "random_state", type=int, default=0, help="The seed of the search.")
@overwrite_option
@data_options
@cache_option
@scheduler_option
@jobs_option
@json_option
def command(
    source: Source,
    budget: float,
    predictions: str | None,
    scheduler: str | None,
    as_json: bool,
    **options: Any,
) -> None:
    """Find the best pipeline within a time budget, and score it on held-out data."""
    if predictions:
        check_table_output(predictions, "predictions")
    end = time.monotonic() + budget
    with cohort_on(scheduler, source, options["n_jobs"]) as cohort:
        if (left := end - time.monotonic()) <= 0:
            raise DataError("The budget ran out before the search could begin. Raise --budget.")
        found = search(cohort or source, left, **options)
        if predictions:
            write_table(predictions, [found.evaluation.predictions()], kind="predictions")
        if as_json:
            print_json(found.to_dict())
        else:
            _print(found)


def _print(found: Search) -> None:
    finished = [trial for trial in found.leaderboard if trial.finished]
    dropped = len(found.leaderboard) - len(finished)
    _print_wrapped(
        f"Tried {len(found.leaderboard):,} pipelines in {found.seconds:.0f} s, and dropped "
        f"{dropped:,} of them early. The scores in this table were used to pick the winner, so "
        "they are too optimistic. Other pipelines rank above a preset only if they clearly beat it."
    )
    print_text("")
    print_table(
        ["", "Pipeline", "Balanced accuracy", "ROC AUC"],
        [
            [place, textwrap.fill(trial.pipeline, _PIPELINE_WIDTH), *trial[1:3]]
            for place, trial in enumerate(finished[:_SHOWN], start=1)
        ],
    )
    reasons: dict[str, list[str]] = {}
    for text, reason in found.skipped.items():
        reasons.setdefault(reason, []).append(text)
    for reason, texts in reasons.items():
        _print_wrapped(f"Skipped {listing(texts, 30)}: {reason}", indent="  ")
    if found.untried:
        _print_wrapped(f"There was no time to try {listing(found.untried, 8)}.", indent="  ")
    if reasons or found.untried:
        print_text("")
    result = found.evaluation
    titles = {"balanced_accuracy": "Balanced accuracy", "roc_auc": "ROC AUC"}
    if not result.scores.keys() >= {*titles, "accuracy", "kappa"}:
        titles = {name: name for name in result.scores}
    print_text(f"Winner: {found.pipeline}")
    if found.pipeline != finished[0].pipeline:
        _print_wrapped(
            "The pipelines ranked above it were found too late to be scored within the budget."
        )
    _print_wrapped(f"{sum(len(fold.test) for fold in result.folds):,} epochs, scored {result.cv}:")
    print_text("")
    print_table(
        ["", "Score", "95% interval", "Chance"],
        [
            [
                title,
                result.scores[n],
                "{:.2f} to {:.2f}".format(*result.intervals[n]),
                result.chance[n],
            ]
            for n, title in titles.items()
        ],
    )
    if not result.above_chance:
        print_text("That is not clearly better than chance.")


def _print_wrapped(text: str, indent: str = "") -> None:
    print_text(fill(text, indent))
