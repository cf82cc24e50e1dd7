"""`eegloom cache`."""

import os
import re

import click

from eegloom.plugin import DataError
from eegloom_cache._store import Cache
from eegloom_cli.options import json_option
from eegloom_cli.output import print_json, print_text

_UNITS = {"TB": 10**12, "GB": 10**9, "MB": 10**6, "kB": 10**3, "B": 1}


def _parse_size(_context: object, _option: object, text: str | None) -> int | None:
    if text is None:
        return None
    units = {unit.lower(): size for unit, size in _UNITS.items()}
    match = re.fullmatch(r"(\d{1,15}(?:\.\d+)?) ?([kmgt]?b)", text.lower())
    if not match or not (size := round(float(match[1]) * units[match[2]])):
        raise click.BadParameter("give a size such as 500MB or 10GB")
    return size


def _format_size(size: int) -> str:
    unit = next((unit for unit, least in _UNITS.items() if size >= least), "B")
    return f"{round(size / _UNITS[unit], 1):g} {unit}"


@click.command()
@click.argument("folder", metavar="DIR", type=click.Path(file_okay=False))
@click.option("--clear", is_flag=True, help="Remove the cached features. Other files stay.")
@click.option(
    "--limit", metavar="SIZE", callback=_parse_size, help="Set the size limit, such as 500MB."
)
@json_option
def cache(folder: str, clear: bool, limit: int | None, as_json: bool) -> None:
    """Show, limit or clear the features that --cache DIR has kept."""
    if limit is None and not os.path.isdir(os.path.expanduser(folder)):
        raise DataError(f"There is no folder {folder}. Give the one that you gave to --cache.")
    kept = Cache(folder)
    if clear:
        kept.clear()
    if limit is not None:
        kept.limit = limit
    if as_json:
        print_json({"folder": folder, "entries": len(kept), "size": kept.size, "limit": kept.limit})
    else:
        noun = "entry" if len(kept) == 1 else "entries"
        size = f"{_format_size(kept.size)} of at most {_format_size(kept.limit)}"
        print_text(f"{folder} holds {len(kept):,} {noun}, {size}.")
