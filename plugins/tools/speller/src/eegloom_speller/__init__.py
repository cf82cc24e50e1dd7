"""A P300 speller: the evidence for each row and column, summed into letters."""

from typing import Any

import click

import eegloom
from eegloom.plugin import hookimpl
from eegloom_cli.options import data_options, json_option
from eegloom_cli.output import print_json, print_table, print_text
from eegloom_recordings.source import Source
from eegloom_speller._spelling import Spelling, spell

__all__ = ["Spelling", "spell"]


@click.command("spell")
@click.argument("model")
@click.option(
    "--grid", required=True, metavar="ABC,DEF", help="The letters, with commas between rows."
)
@click.option(
    "--repetitions",
    type=click.IntRange(1),
    metavar="N",
    help="Use only the first N flashes of each row and column for a letter.",
)
@click.option(
    "--per-letter",
    type=click.IntRange(1),
    metavar="N",
    help="How often each row and column flashes for one letter. Default: a pause ends a letter.",
)
@click.option("--positive", metavar="LABEL", help="The model's class for a target flash.")
@click.option("--expect", metavar="TEXT", help="The intended text, for the accuracy.")
@data_options
@json_option
def command(model: str, source: Source, grid: str, as_json: bool, **options: Any) -> None:
    """Decode the text that was spelt with a P300 speller.

    The event codes number the grid's columns from 1, and then its rows. With --expect, or with a
    --label-column that marks the targets, it prints the accuracy for each number of repetitions.
    """
    found = spell(eegloom.load_model(model), source, grid.split(","), **options)
    if as_json:
        print_json(found.to_dict())
        return
    print_text(found.text + "\n")
    if len(found.recordings) > 1:
        print_table(["Recording", "Text"], list(found.recordings.items()))
    rows: list[list[object]] = [[n, text] for n, text in enumerate(found.texts, start=1)]
    if found.expected is None:
        print_table(["Repetitions", "Text"], rows)
    else:
        rows = [[*row, share] for row, share in zip(rows, found.accuracy, strict=True)]
        print_table(["Repetitions", "Text", "Accuracy"], rows, title=f"Expected: {found.expected}")


@hookimpl
def eegloom_commands() -> list[click.Command]:
    """Return the `spell` command."""
    return [command]
