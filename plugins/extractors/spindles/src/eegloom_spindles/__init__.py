"""Sleep spindles and slow waves, as features of epochs and as lists of events."""

import click

from eegloom.plugin import hookimpl
from eegloom_spindles._agreement import Agreement, agreement
from eegloom_spindles._command import command
from eegloom_spindles._detect import detect
from eegloom_spindles._results import Detection, Detections
from eegloom_spindles._slow_waves import SlowWaves
from eegloom_spindles._spindles import Spindles

__all__ = ["Agreement", "Detection", "Detections", "SlowWaves", "Spindles", "agreement", "detect"]


@hookimpl
def eegloom_commands() -> list[click.Command]:
    """The commands that this plugin adds."""
    return [command]
