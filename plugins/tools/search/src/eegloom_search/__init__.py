"""Searches the installed steps for the pipeline that suits some data, within a time budget."""

import click

from eegloom.plugin import hookimpl
from eegloom_search._command import command
from eegloom_search._results import Search, Trial
from eegloom_search._search import search

__all__ = ["Search", "Trial", "search"]


@hookimpl
def eegloom_commands() -> list[click.Command]:
    """Return the commands that this plugin adds."""
    return [command]
