"""`eegloom view`."""

from pathlib import Path

import click

from eegloom_cli.options import data_options, overwrite_option
from eegloom_cli.output import print_text
from eegloom_recordings.source import Source
from eegloom_view._study import MEGABYTES, write_view

_EXAMPLE = """\
eegloom view S1/R4.edf --prepare "bandpass(1, 40)" -o view.html"""


def _parse_times(_context: object, _option: object, text: str | None) -> tuple[float, float] | None:
    if text is None:
        return None
    try:
        start, stop = map(float, text.split(","))
    except ValueError:
        raise click.BadParameter("give two times in seconds, as in 3600,4200") from None
    return start, stop


@click.command("view", epilog=_EXAMPLE)
@click.option("-o", "--output", required=True, metavar="FILE.html", help="The page to write.")
@click.option(
    "--between",
    metavar="START,STOP",
    callback=_parse_times,
    help="Include only the traces between these times, in seconds. They then get more detail.",
)
@click.option(
    "--megabytes",
    type=float,
    default=MEGABYTES,
    help=f"The size limit of the page. Default: {MEGABYTES:g}.",
)
@overwrite_option
@data_options
def command(
    source: Source, output: str, between: tuple[float, float] | None, megabytes: float
) -> None:
    """Write a page with the traces, events, spectra, channel quality and class averages.

    With --prepare, it shows them before and after the preparation. Several recordings are listed in
    a table, with the unusual ones first. The page works offline.
    """
    write_view(output, source, between=between, megabytes=megabytes)
    print_text(
        f"Wrote {output} ({Path(output).stat().st_size / 1e6:.1f} MB). Open it in a browser."
    )
