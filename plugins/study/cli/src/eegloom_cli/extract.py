"""`eegloom extract`."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import click

from eegloom._util.errors import SpecError
from eegloom_cli.cluster import cohort_on, scheduler_option
from eegloom_cli.options import (
    cache_option,
    data_options,
    jobs_option,
    json_option,
    overwrite_option,
)
from eegloom_cli.output import print_json, print_text

if TYPE_CHECKING:
    from eegloom._data.features import FeatureSet
    from eegloom_recordings.source import Source

_EXAMPLE = """\
eegloom extract "{label}/{subject}.edf" --window 4 \\
    -p "hjorth + bandpower" -o features.csv"""


@click.command(epilog=_EXAMPLE)
@click.option(
    "-p", "--pipeline", required=True, metavar="SPEC", help="The steps that compute the features."
)
@click.option(
    "-o",
    "--output",
    required=True,
    metavar="FILE",
    help="The table to write: a .csv, .parquet or .npz file.",
)
@click.option(
    "--long", is_flag=True, help="Write a row for each value, instead of a row for each epoch."
)
@overwrite_option
@data_options
@cache_option
@scheduler_option
@jobs_option
@json_option
def extract(
    source: Source,
    pipeline: str,
    output: str,
    long: bool,
    cache: str | None,
    scheduler: str | None,
    n_jobs: int | None,
    as_json: bool,
) -> None:
    """Write a table of features, with a row for each epoch.

    With --scheduler, the output is a folder with a Parquet file for each recording.
    """
    from eegloom._pipeline.extraction import build_extractor
    from eegloom._pipeline.learnt import mark_learnt
    from eegloom_evaluation.reduction import extract_each
    from eegloom_recordings.tables import check_table_output, write_table

    if not scheduler:
        check_table_output(output)
    if long and scheduler:
        raise SpecError("A cluster writes a row for each epoch. Leave out --long or --scheduler.")
    step = build_extractor(pipeline)  # a typo should not wait for a cluster to start
    size = {"epochs": 0, "features": 0}

    def counted() -> Iterator[FeatureSet]:
        for table in extract_each(source, pipeline, n_jobs, cache):
            size.update(epochs=size["epochs"] + len(table), features=table.shape[1])
            yield mark_learnt(table, step)

    with cohort_on(scheduler, source, n_jobs) as cohort:
        if cohort:
            size |= cohort.extract(pipeline, output, cache)
        else:
            write_table(output, counted(), long=long)
        if as_json:
            print_json({"output": output, **size})
            return
        print_text(f"Wrote {size['epochs']:,} epochs x {size['features']:,} features to {output}")
        if size.get("skipped"):
            print_text(f"{size['skipped']:,} of its parts were there already.")
