"""`eegloom new`: a plugin project from the templates beside this file."""

import keyword
import re
import tempfile
from importlib.util import find_spec
from pathlib import Path
from string import Template

import click

import eegloom
from eegloom.plugin import DataError, SpecError, hookimpl
from eegloom_cli.output import print_text

_HERE = Path(__file__).parent
_USES = {
    "extractor": 'eegloom evaluate DATA -p "$name | lda"',
    "preprocessor": 'eegloom evaluate DATA -p "$name | hjorth | lda"',
    "selector": 'eegloom evaluate DATA -p "hjorth | $name(k=5) | lda"',
    "classifier": 'eegloom evaluate DATA -p "hjorth | $name"',
    "reader": "eegloom inspect recording.$name",
}
_NEEDS = {"classifier": "eegloom-skops", "reader": "eegloom-recordings"}
# Names that the templates' own code uses, and the words of the pipeline language.
_RESERVED = {"np", "eegloom", "extract", "pipeline", "true", "false", *_USES}


@click.command()
@click.argument("name")
@click.option(
    "--kind",
    type=click.Choice(list(_USES)),
    default="extractor",
    show_default=True,
    help="What the plugin provides. A reader's NAME is the extension of its files.",
)
def new(name: str, kind: str) -> None:
    """Make the plugin project eegloom-NAME in this folder, with a working step NAME."""
    step = _check_name(name.removeprefix("eegloom-").replace("-", "_"), kind)
    folder = Path(f"eegloom-{name.removeprefix('eegloom-')}")
    if folder.exists():
        raise DataError(f"{folder} already exists. Choose another name, or move it away.")
    fields = {"name": step, "package": folder.name, "kind": kind}
    fields["use"] = Template(_USES[kind]).substitute(fields)
    fields["needs"] = f', "{_NEEDS[kind]}>=0.2"' if kind in _NEEDS else ""
    sources = {
        "pyproject.toml": "project/pyproject.toml",
        "README.md": "project/README.md",
        ".gitignore": "project/gitignore",
        f"src/eegloom_{step}/py.typed": "project/py.typed",
        f"src/eegloom_{step}/__init__.py": f"kinds/{kind}.py",
        f"tests/test_{step}.py": f"kinds/test_{kind}.py",
    }
    try:
        with tempfile.TemporaryDirectory(dir=".") as scratch:
            for target, source in sources.items():
                text = Template((_HERE / f"{source}.in").read_text("utf-8")).substitute(fields)
                (file := scratch / folder / target).parent.mkdir(parents=True, exist_ok=True)
                file.write_text(text, "utf-8")
            (scratch / folder).rename(folder)
    except OSError as error:
        raise DataError(f"Cannot make {folder} here: {error.strerror}.") from error
    print_text(
        f"Made {folder}. Edit src/eegloom_{step}/__init__.py there, and then:\n\n"
        f"    pip install -e ./{folder}\n    eegloom check {folder}\n    {fields['use']}"
    )


def _check_name(step: str, kind: str) -> str:
    if not re.fullmatch(r"[a-z][a-z0-9]*(_[a-z0-9]+)*", step) or len(step) > 40:
        raise SpecError(
            "NAME is up to 40 lower-case letters, digits and underscores, such as peak_count."
        )
    if keyword.iskeyword(step) or step in _RESERVED or step == "core":
        raise SpecError(f"{step} is a reserved word. Choose another name.")
    peers = eegloom.registry.entries("reader") if kind == "reader" else eegloom.registry.entries()
    taken = [entry for entry in peers if entry.name == step]
    if taken := taken or eegloom.registry.entries_of(f"eegloom-{step}"):
        raise SpecError(f"The name {step} is taken by {taken[0].package}. Choose another.")
    if find_spec(f"eegloom_{step}"):  # a library has no entry points, and pip would replace it
        raise SpecError(f"The name {step} is taken by the package eegloom_{step}. Choose another.")
    return step


@hookimpl
def eegloom_commands() -> list[click.Command]:
    """Return the commands that this plugin adds."""
    return [new]
