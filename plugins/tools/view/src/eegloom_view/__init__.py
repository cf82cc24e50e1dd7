"""A self-contained page in which to look at recordings, before and after they are prepared."""

import click

from eegloom.plugin import hookimpl
from eegloom_view._command import command
from eegloom_view._study import write_view

__all__ = ["write_view"]


@hookimpl
def eegloom_commands() -> list[click.Command]:
    """Return the commands that this plugin adds."""
    return [command]
