"""`eegloom demo`: the main job, on simulated motor imagery."""

import click

import eegloom
from eegloom.plugin import hookimpl
from eegloom_cli.options import json_option
from eegloom_cli.output import print_text
from eegloom_cli.scores import print_evaluations
from eegloom_demo._simulation import simulate_motor_imagery

__all__ = ["simulate_motor_imagery"]

_PIPELINES = (
    "bandpass(8, 30) | csp | lda",
    "bandpower | anova(k=10) | lda",
    "bandpass(1, 45) | hjorth + dwt | anova(k=20) | svm",
)


@click.command()
@click.option("--seed", type=click.IntRange(0), default=0, help="The seed of the simulation.")
@json_option
def demo(seed: int, as_json: bool) -> None:
    """Compare a few pipelines on simulated motor imagery. It needs no files or network."""
    signal = simulate_motor_imagery(seed=seed)
    print_text(
        f"Simulated motor imagery, left hand against right: {len(signal.channels)} channels, "
        f"{signal.duration:g} s epochs at {signal.sfreq:g} Hz. No person was recorded.",
        stderr=as_json,
    )
    print_evaluations(eegloom.compare(signal, _PIPELINES), as_json)
    if not as_json:
        print_text(
            "Next: `eegloom inspect FILE` on your recording, then `eegloom evaluate --help`."
        )


@hookimpl
def eegloom_commands() -> list[click.Command]:
    """Return the commands that this plugin adds."""
    return [demo]
