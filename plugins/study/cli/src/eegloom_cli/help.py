"""The --help of commands that take recordings, with their many options in groups."""

import click

from eegloom._plugins.registry import registry

# A command's own options, which are in none of these, come first.
GROUPS = {
    "Data": "sfreq unit part axes encoding where channels exclude lone-channels",
    "Labels": "events event-column events-file stray-events background label-column labels-file "
    "labels-step classes",
    "Epochs": "tmin tmax window step",
    "Cleaning": "prepare resample bad bad-spans missing reject",
    "Design": "cv per-subject test level metrics positive calibration confounds permutations "
    "importance train-sizes seed",
    "Output": "output long scores predictions report study json overwrite",
    "Computing": "cache scheduler n-jobs",
}


def print_grouped_help(context: click.Context, _option: click.Parameter, asked: bool) -> None:
    """Print the command's help and exit. Click itself lists all options in one block."""
    if not asked or context.resilient_parsing:
        return
    command, formatter = context.command, context.make_formatter()
    command.format_usage(context, formatter)
    command.format_help_text(context, formatter)
    sections: dict[str, list[tuple[str, str]]] = {title: [] for title in ("Options", *GROUPS)}
    for option in command.params:
        if isinstance(option, click.Option) and (record := option.get_help_record(context)):
            sections[_group_of(option)].append(record)
    for title, records in sections.items():
        if records:
            with formatter.section(title):
                formatter.write_dl(records)
    presets = [entry.name for entry in registry.entries("preset")]
    flags = {flag for option in command.params for flag in option.opts}
    if presets and {"--pipeline", "--metrics"} <= flags:  # its pipelines end in a classifier
        with formatter.section("Presets"):
            formatter.write_text(
                f"{', '.join(presets)}. Each is a complete pipeline, such as `-p p300`. "
                "`eegloom describe NAME` shows its parameters, and `eegloom list` shows the steps "
                "for building your own."
            )
    if command.epilog:
        with formatter.section("Example"):
            formatter.write_text(f"\b\n{command.epilog}")  # \b keeps click from wrapping it
    click.echo(formatter.getvalue().rstrip("\n"))
    context.exit()


def _group_of(option: click.Parameter) -> str:
    for title, names in GROUPS.items():
        if any(f"--{name}" in option.opts for name in names.split()):
            return title
    return "Options"


grouped_help_option = click.help_option("-h", "--help", callback=print_grouped_help)
