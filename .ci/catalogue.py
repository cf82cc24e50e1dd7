"""Writes the manual's catalogue of methods and its API page from the code's own descriptions.

Every bundled plugin must be installed. With --check it fails if a page is out of date.
"""

import inspect
import json
import re
import sys
import textwrap
from collections.abc import Iterator
from importlib import import_module
from types import ModuleType
from typing import Any

from sync import ROOT, packages

import eegloom
from eegloom.plugin import describe

KINDS = ("preprocessor", "extractor", "selector", "classifier", "preset")
MODULES = ("eegloom", "eegloom.plugin", "eegloom.tools", "eegloom.cli", "eegloom.testing")
NOTICE = "<!-- Made by .ci/catalogue.py from the docstrings. Edit those instead. -->"


def catalogue(kind: str) -> Iterator[str]:
    """The paragraphs of the page on one kind of step."""
    plugins = [package for package in packages().values() if kind in package.provides]
    steps = {
        p.name: [describe(eegloom.registry.step(n)) for n in p.provides[kind]] for p in plugins
    }
    yield from (NOTICE, f"# {kind.title()}s")
    yield _table(
        ["Step", "Plugin", "Does"],
        [
            [f"[`{step.name}`](#{step.name})", package.removeprefix("eegloom-"), step.summary]
            for package, members in steps.items()
            for step in members
        ],
    )
    for package, members in steps.items():
        for step in members:
            yield from (f"## {step.name}", step.summary, step.details)
            if step.parameters:
                rows = [
                    [f"`{p.name}`", f"`{p.default}`" if p.default else "required", p.help]
                    for p in step.parameters
                ]
                yield _table(["Parameter", "Default", "Meaning"], rows)
            example = f" Example: `{step.example}`." if step.example != step.name else ""
            yield f"From {package}: {step.takes} in, {step.gives} out.{example}"


def summaries() -> str:
    """Each bundled step's summary as JSON, so that `eegloom list` need import no plugin."""
    names = [n for p in packages().values() for kind in KINDS for n in p.provides.get(kind, ())]
    found = {name: describe(eegloom.registry.step(name)).summary for name in sorted(names)}
    return json.dumps(found, indent=0, ensure_ascii=False)


def api() -> Iterator[str]:
    """The paragraphs of the page on the public names."""
    yield from (NOTICE, "# API")
    yield "These names are public. If one changes, [the changelog](changelog.md) says what to do."
    seen: set[str] = set()
    for module in map(import_module, MODULES):
        yield f"## {module.__name__}"
        groups = _by_purpose(module)
        if not groups:
            yield from _entries(module, sorted(module.__all__), "###", seen)
            continue
        rows = [[purpose, _quoted(names)] for purpose, names in groups.items()]
        yield _table(["For", "Names"], rows)
        for purpose, names in groups.items():
            yield f"### {purpose}"
            yield from _entries(module, names, "####", seen)


def _by_purpose(module: ModuleType) -> dict[str, list[str]]:
    """The names under each comment in a module's `__all__`; empty if it has no comments."""
    listed = inspect.getsource(module).partition("\n__all__ = [")[2]
    groups = {}
    for purpose, lines in re.findall(r'^    # (.+)\n((?:    "\w+",\n)+)', listed, re.MULTILINE):
        groups[purpose] = re.findall(r"\w+", lines)
    if groups and sum(map(len, groups.values())) != len(module.__all__):
        sys.exit(f"Put each name of {module.__name__}.__all__ under a comment on its purpose.")
    return groups


def _entries(module: ModuleType, names: list[str], level: str, seen: set[str]) -> Iterator[str]:
    """A section for each name that is not yet `seen`, and has a description of its own."""
    aliases = []
    for name in names:
        member = getattr(module, name)
        if name in seen or not getattr(member, "__module__", "").startswith("eegloom"):
            aliases.append(name)
        else:
            yield from (f"{level} {name}", _entry(name, member))
        seen.add(name)
    if aliases:
        yield f"As annotations, or as described above: {_quoted(aliases)}."


def _quoted(names: list[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _entry(name: str, member: Any) -> str:
    text = inspect.cleandoc(member.__doc__ or "")
    lines = [f"{name}{_arguments(member)}" if inspect.isfunction(member) else name, _indented(text)]
    for key, method in vars(member).items() if inspect.isclass(member) else ():
        function = method.__func__ if isinstance(method, classmethod) else method
        if not key.startswith("_") and not isinstance(method, eegloom.plugin.Step | type):
            is_call = inspect.isfunction(function)
            if (is_call or hasattr(method, "fget") or hasattr(method, "func")) and method.__doc__:
                summary = inspect.cleandoc(method.__doc__).partition("\n")[0]
                lines += [f"\n.{key}{_arguments(function) if is_call else ''}", _indented(summary)]
    return "```text\n" + "\n".join(lines) + "\n```"


def _arguments(function: Any) -> str:
    parameters = inspect.signature(function).parameters.values()
    plain = [p.replace(annotation=p.empty) for p in parameters if p.name not in ("self", "cls")]
    return str(inspect.Signature(plain))


def _indented(text: str) -> str:
    return textwrap.indent(text, "    ")


def _table(header: list[str], rows: list[list[str]]) -> str:
    def cell(text: str) -> str:
        text = re.sub(r"`([^`]*)`", lambda m: f"<code>{m[1]}</code>" if "|" in m[1] else m[0], text)
        return text.replace("|", "&#124;")

    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(cell, line))} |" for line in lines)


def main() -> None:
    """Write the pages, or check them."""
    pages = {f"methods/{kind}s.md": catalogue(kind) for kind in KINDS} | {"api.md": api()}
    texts = {f"docs/{name}": "\n\n".join(filter(None, page)) for name, page in pages.items()}
    texts["core/src/eegloom/summaries.json"] = summaries()
    for name, text in texts.items():
        file, text = ROOT / name, text + "\n"
        if "--check" not in sys.argv:
            file.write_text(text, "utf-8")
        elif file.read_text("utf-8") != text:
            sys.exit(f"{name} is out of date. Run: python .ci/catalogue.py")


if __name__ == "__main__":
    main()
