"""`eegloom list` and `eegloom describe`."""

from itertools import groupby
from typing import Any

import click

from eegloom._cli.options import json_option
from eegloom._cli.output import console, print_json, print_table, print_text
from eegloom._plugins.registry import STEP_KINDS, registry
from eegloom._util.errors import EegloomError, listing, warn

_KINDS = (*STEP_KINDS, "metric", "splitter", "reader", "writer")


@click.command("list")
@click.argument("kind", required=False, type=click.Choice([f"{kind}s" for kind in _KINDS]))
@json_option
def list_steps(kind: str | None, as_json: bool) -> None:
    """List the installed steps by kind, and the file formats."""
    kinds = [kind.removesuffix("s")] if kind else _KINDS
    if as_json:
        print_json([entry._asdict() for entry in registry.entries(*kinds)])
        return
    for each in kinds:
        entries = sorted(registry.entries(each), key=lambda entry: entry.package)
        rows = [
            (", ".join(entry.name for entry in members), package, summary)
            for (package, summary), members in groupby(entries, lambda e: (e.package, e.summary))
        ]
        if rows:
            print_table([f"{each.title()}s", "Package", ""], rows)
    print_text("`eegloom describe NAME` explains a step.")
    for problem in sorted({entry.incompatibility for entry in registry.entries(*kinds)} - {""}):
        warn(problem)


@click.command()
@click.argument("name")
@json_option
def describe(name: str, as_json: bool) -> None:
    """Show a step's method, parameters, outputs and source."""
    from rich.markdown import Markdown

    from eegloom._steps.describe import describe as describe_step

    entry, about = registry.find(name), describe_step(registry.step(name))
    shown = _on_example(name + about.example.removeprefix(about.name))
    if as_json:
        parameters = [parameter._asdict() for parameter in about.parameters]
        print_json(about._asdict() | {"package": entry.package, "parameters": parameters} | shown)
        return
    print_text(f"{about.name}: {about.summary}")
    print_text(f"{about.kind} from {entry.package}; {about.takes} in, {about.gives} out\n")
    if about.details:
        console().print(Markdown(about.details), "", width=100)
    if about.parameters:
        rows = [(p.name, p.default or "required", p.help, p.accepts) for p in about.parameters]
        print_table(["Parameter", "Default", "Meaning", "Takes"], rows)
    print_text(f"Example: {about.example}")
    if "expands_to" in shown:
        print_text(f"On a sample signal it stands for: {shown['expands_to']}")
    if "columns" in shown:
        print_text(f"On a sample signal its columns are: {listing(shown['columns'], 24)}")


def _on_example(example: str) -> dict[str, Any]:
    """What a step makes of a small signal: a preset's text, or the columns for one channel."""
    from eegloom._steps.parser import build
    from eegloom._steps.presets import Preset
    from eegloom.testing import example_signal

    signal = example_signal()
    try:
        step = build(example, random_state=0)
        if isinstance(step, Preset):
            return {"expands_to": step.text(signal[:0])}
        if (step.takes, step.gives) == ("signal", "features"):
            columns = step.fit_transform(signal if step.learns else signal[0]).columns
            first = {column.stem: column.name for column in reversed(columns)}
            return {"columns": [first[stem] for stem in dict.fromkeys(c.stem for c in columns)]}
    except EegloomError:
        pass  # the sample does not suit this step, whose description stands without it
    return {}
