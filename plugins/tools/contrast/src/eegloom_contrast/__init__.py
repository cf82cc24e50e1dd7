"""Which features, bands and channels differ between classes, or go with a continuous target."""

import click

from eegloom.plugin import hookimpl
from eegloom_contrast._command import command
from eegloom_contrast._contrast import contrast
from eegloom_contrast._results import Contrast, Effect

__all__ = ["Contrast", "Effect", "contrast"]


@hookimpl
def eegloom_commands() -> list[click.Command]:
    """Return the commands that this plugin adds."""
    return [command]
