"""`eegloom list` and `eegloom describe`."""

from itertools import groupby
from typing import Any

import click

from eegloom._plugins.installing import STEP_KINDS, bundled
from eegloom._plugins.registry import Entry, registry
from eegloom._util.errors import EegloomError, SpecError, did_you_mean, listing
from eegloom._util.findings import warn
from eegloom_cli.options import json_option
from eegloom_cli.output import console, fill, print_json, print_table, print_text

_KINDS = (*STEP_KINDS, "metric", "splitter", "reader", "writer")


@click.command("list")
@click.argument("word", required=False)
@json_option
def list_steps(word: str | None, as_json: bool) -> None:
    """List the installed steps, metrics and file formats.

    WORD is a kind, such as extractors, classifiers, presets, metrics or readers. Any other word is
    searched for in their names and descriptions.
    """
    entries = registry.entries(*_KINDS)
    if word and word.removesuffix("s") in _KINDS:
        entries = registry.entries(word.removesuffix("s"))
    elif word:
        entries = _search_entries(word, entries)
        if not entries:
            choices = [*(f"{kind}s" for kind in _KINDS), *(e.name for e in registry.entries())]
            raise SpecError(
                f"Nothing that is installed mentions {word!r}.{did_you_mean(word, choices)}"
            )
    if as_json:
        print_json([entry._asdict() | {"description": _description(entry)} for entry in entries])
        return
    for kind in _KINDS:
        own = sorted((e for e in entries if e.kind == kind), key=lambda entry: entry.package)
        if kind in STEP_KINDS:
            rows = [(entry.name, _description(entry)) for entry in own]
        else:  # one row for each plugin, since the names of formats and metrics say enough
            by_plugin = groupby(
                own, lambda e: "Built in" if e.package == "eegloom-evaluation" else e.summary
            )
            rows = [(", ".join(e.name for e in members), text) for text, members in by_plugin]
        if rows:
            print_table([f"{kind.title()}s", ""], rows)
    steps = sorted((e for e in entries if e.kind in STEP_KINDS), key=lambda entry: entry.package)
    by_package = groupby(steps, lambda entry: entry.package)
    if rows := [(package, ", ".join(e.name for e in own)) for package, own in by_package]:
        print_table(["Packages", ""], rows)
    print_text("`eegloom describe NAME` explains a step, and `eegloom list WORD` searches.")
    for problem in sorted({entry.incompatibility for entry in entries} - {""}):
        warn(problem)


def _description(entry: Entry) -> str:
    """Return a bundled step's stored summary, or else its package's, without importing it."""
    if entry.kind in STEP_KINDS and entry.package in bundled():
        return str(bundled("summaries.json").get(entry.name, entry.summary))
    return entry.summary


def _search_entries(word: str, entries: list[Entry]) -> list[Entry]:
    """Return the entries that mention a word, or a whole package if only its summary does."""

    def mentions(*texts: str) -> bool:
        return word.casefold().replace("_", " ") in " ".join(texts).casefold().replace("_", " ")

    own = [entry for entry in entries if mentions(entry.name, _description(entry))]
    packages = {entry.package for entry in entries if mentions(entry.package, entry.summary)}
    packages -= {entry.package for entry in own}
    return [entry for entry in entries if entry in own or entry.package in packages]


@click.command()
@click.argument("name")
@json_option
def describe(name: str, as_json: bool) -> None:
    """Show a step's method, parameters, outputs and source."""
    from rich.markdown import Markdown

    from eegloom._steps.describe import describe as describe_step

    entry, about = registry.find(name), describe_step(registry.step(name))
    shown = _run_example(name + about.example.removeprefix(about.name))
    if as_json:
        parameters = [parameter._asdict() for parameter in about.parameters]
        print_json(about._asdict() | {"package": entry.package, "parameters": parameters} | shown)
        return
    print_text(fill(f"{about.name}: {about.summary}"))
    print_text(f"{about.kind} from {entry.package}; {about.takes} in, {about.gives} out\n")
    if about.details:
        console().print(Markdown(about.details), "", width=min(console().width, 100))
    if about.parameters:
        rows = [(p.name, p.default or "required", p.help, p.accepts) for p in about.parameters]
        print_table(["Parameter", "Default", "Meaning", "Takes"], rows)
    print_text(f"Example: {about.example}")
    if "expands_to" in shown:
        print_text(f"On a sample signal it stands for: {shown['expands_to']}")
    if "columns" in shown:
        print_text(fill(f"On a sample signal its columns are: {listing(shown['columns'], 24)}"))


def _run_example(example: str) -> dict[str, Any]:
    """Run a step on a small signal, and return a preset's text or one channel's columns."""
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
        pass  # the sample does not suit this step, so describe it without an example
    return {}
