"""`eegloom contrast`."""

from pathlib import Path
from typing import Any

import click

from eegloom.plugin import SpecError, listing
from eegloom_cli.options import (
    cache_option,
    data_options,
    jobs_option,
    json_option,
    overwrite_option,
)
from eegloom_cli.output import fill, print_json, print_table, print_text
from eegloom_contrast._contrast import contrast
from eegloom_contrast._results import Contrast
from eegloom_recordings.source import Source
from eegloom_recordings.tables import check_table_output

_SHOWN = 10
_EXAMPLE = """\
eegloom contrast "{label}/{subject}.edf" --window 4 -p bandpower"""


@click.command("contrast", epilog=_EXAMPLE)
@click.option(
    "-p", "--pipeline", "spec", metavar="SPEC", help="The steps that extract the features."
)
@click.option(
    "-o", "--output", metavar="FILE", help="Write all results to this .csv or .parquet file."
)
@click.option(
    "--level",
    metavar="FIELD",
    help="The unit of analysis: a field, or trial. Default: the subject, or else the recording.",
)
@click.option(
    "--continuous/--no-continuous",
    default=None,
    help="Treat numeric labels as a continuous target, or as classes.",
)
@click.option(
    "--fdr",
    type=click.FloatRange(0, 1, min_open=True, max_open=True),
    default=0.05,
    metavar="SHARE",
    help="The false discovery rate. Default: 0.05.",
)
@click.option(
    "--confounds",
    metavar="A,B",
    help="Adjust for these covariates: fields such as age or site, or hum, muscle and eyes.",
)
@overwrite_option
@data_options
@cache_option
@jobs_option
@json_option
def command(source: Source, output: str | None, as_json: bool, **options: Any) -> None:
    """Find which features, bands and channels differ between classes.

    The epochs of each subject are averaged before the test, so many windows of one person count
    once. For a table of features, leave out -p.
    """
    if output is not None:
        _check_output(Path(output))
    found = contrast(source, **options)
    if output is not None:
        found.save(output)
    if as_json:
        print_json({"output": output, **found.to_dict()})
        return
    _print(found)
    if output is not None:
        print_text(f"Wrote all {len(found.effects):,} results to {output}")


def _check_output(output: Path) -> None:
    """Check that the output can be written, before any work is done."""
    if output.suffix.lower() not in (".csv", ".parquet"):
        raise SpecError(f"Cannot write {output}: end its name in .csv or .parquet.")
    check_table_output(output, "contrasts")


def _print(found: Contrast) -> None:
    _print_wrapped(
        f"{found.epochs:,} epochs, counted as {found.units:,} units: one for each {found.level}."
    )
    if found.confounds:
        _print_wrapped(f"Adjusted for {listing(found.confounds)}.")
    designs = {(e.class_a, e.class_b): e for e in found.effects}
    for (first, second), each in sorted(designs.items())[:_SHOWN]:
        if not first:
            _print_wrapped(f"Against the target: {each.test}, over {each.n_a} units.")
        elif each.test.startswith("paired"):
            _print_wrapped(f"{first} against {second}: {each.test}, over {each.n_a} pairs.")
        else:
            _print_wrapped(f"{first} ({each.n_a}) against {second} ({each.n_b}): {each.test}.")
        if first:
            _print_wrapped(f"Effects are {second} minus {first}.")
    _print_wrapped(
        f"{len(found.discoveries):,} of {len(found.effects):,} tests pass at a false discovery "
        f"rate of {100 * found.fdr:g}%. The smallest p-values are:"
    )
    print_text("")
    rows = []
    for effect in found.effects[:_SHOWN]:
        direction = effect.direction
        if len(designs) > 1 and effect.difference:
            direction += f" than {effect.class_a if effect.difference > 0 else effect.class_b}"
        interval = f"{effect.ci_low:.2f} to {effect.ci_high:.2f}"
        p = f"{effect.p_corrected:.2g}"
        rows.append([effect.feature, direction, effect.effect_size, interval, p])
    size = "r" if found.effects[0].test.endswith(" r") else "Hedges' g"
    print_table(["Feature", "Direction", size, "95% interval", "Corrected p"], rows)
    for by in ("band", "channel"):
        counts = [f"{name} {n} of {of}" for name, (n, of) in found.counts(by).items() if n]
        if counts:
            _print_wrapped(f"By {by}: {listing(counts, _SHOWN)}.")


def _print_wrapped(text: str) -> None:
    print_text(fill(text))
