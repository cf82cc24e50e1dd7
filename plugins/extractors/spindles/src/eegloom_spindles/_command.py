"""`eegloom detect`."""

import re
from typing import Any

import click

from eegloom.plugin import SpecError, listing
from eegloom_cli.options import data_options, json_option, overwrite_option
from eegloom_cli.output import print_json, print_table, print_text
from eegloom_recordings.paths import stem_of
from eegloom_recordings.source import Source
from eegloom_recordings.tables import check_table_output
from eegloom_spindles._detect import OVERLAP, detect
from eegloom_spindles._results import Detections, scores

_HEADINGS = {
    "density": "A minute",
    "amplitude": "µV",
    "duration": "Seconds",
    "frequency": "Hz",
    "marked": "Expert's",
    "f1": "F1",
}

_EXAMPLE = """\
eegloom detect night.edf --channels C3 -o spindles.csv"""


@click.command("detect", epilog=_EXAMPLE)
@click.option(
    "-p",
    "--pipeline",
    default="spindles",
    metavar="SPEC",
    help="spindles or slow_waves, with any parameters. [default: spindles]",
)
@click.option(
    "-o",
    "--output",
    metavar="FILE",
    help="A .csv or .parquet file with a row for each event. Put {stem} or a field of the paths "
    "in the name to write one file per recording, which can be used as its --events-file.",
)
@click.option(
    "--expert",
    metavar="A,B",
    help="Labels of an expert's events to score against, in the recording or its --events-file. "
    "'*' means all events.",
)
@click.option(
    "--overlap",
    type=float,
    default=OVERLAP,
    help=f"The minimum intersection over union for two events to match. [default: {OVERLAP}]",
)
@overwrite_option
@data_options
@json_option
def command(
    source: Source,
    pipeline: str,
    output: str | None,
    expert: str | None,
    overlap: float,
    as_json: bool,
) -> None:
    """List sleep spindles or slow waves, and score them against an expert's.

    The whole of each recording is searched. To keep only the events at certain times, use --tmin
    and --tmax, --events, or --labels-file with --classes. This is a research tool, not for
    diagnosis.
    """
    files = {} if output is None else _plan_outputs(output, source)
    for file in files:
        check_table_output(file, "events")
    names = None if expert is None else [name.strip() for name in expert.split(",")]
    result = detect(source, pipeline, expert=names, overlap=overlap)
    written = {}
    for file, recordings in files.items():
        part = Detections([each for each in result.searched if each.recording in recordings])
        if part.searched:
            part.write(file)
            written[file] = len(part.events)

    total = None if result.agreement is None else scores(result.agreement)
    if as_json:
        events = [event._asdict() for event in result.events]
        print_json({"summary": result.summary(), "agreement": total, "events": events})
        return
    _print_summary(result.summary(), total, len(result.events))
    for file, count in written.items():
        print_text(f"Wrote {count:,} events to {file}")


def _plan_outputs(pattern: str, source: Source) -> dict[str, set[str]]:
    """Map each output file to the recordings whose events it will hold."""
    files: dict[str, set[str]] = {}
    for recording in source.recordings:
        fields = {"stem": stem_of(recording.path), **recording.fields}
        name = pattern
        for field, text in fields.items():
            # A field may come from a manifest, and must not lead to another folder.
            name = name.replace(f"{{{field}}}", re.sub(r"[/\\]|^\.\.$", "_", text))
        if unknown := re.search(r"\{[A-Za-z_]\w*\}", name):
            raise SpecError(f"--output can use the fields {listing(fields)}, not {unknown[0]}.")
        files.setdefault(name, set()).add(str(recording.path))
        if "{stem}" in pattern and len(files[name]) > 1:
            raise SpecError(
                f"{listing(sorted(files[name]))} would both be written to {name}. Name their "
                "folder as a field in DATA, such as {subject}, and use that in --output too."
            )
    return files


def _print_summary(rows: list[dict[str, Any]], total: dict[str, float] | None, count: int) -> None:
    keys = list(rows[0])
    if total is not None and len(rows) > 1:
        rows = [*rows, {"recording": "All", "events": count, **total}]
    header = [_HEADINGS.get(key, key.capitalize()) for key in keys]
    print_table(header, [[row.get(key, "") for key in keys] for row in rows])
