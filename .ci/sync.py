"""Regenerates what is derived from the packages' pyproject.toml files.

That is the root's lists of packages and test dependencies, the extras of `plugins/`, the core's
table of bundled plugins, and every package's version, which is the root's. With --check it changes
nothing, and fails if any is out of date. With --extras it prints the arguments that make an
installer add the optional plugins and what their tests need.
"""

import json
import re
import sys
import tomllib
from pathlib import Path
from typing import Any, NamedTuple

ROOT = Path(__file__).resolve().parent.parent
TOOLS = {
    "lint": ["hatchling>=1.27", "import-linter>=2.1", "mypy>=1.15", "pandas-stubs", "ruff>=0.11"],
    "docs": ["mkdocs>=1.6,<2"],
    "benchmarks": ["mne-features>=0.3.2", "evo-gafs>=0.1.1"],
}


class Package(NamedTuple):
    """The core or a plugin. `extra` is the root's extra that installs it, if it is not standard."""

    name: str
    folder: str
    extra: str
    needs: list[str]
    tests_need: list[str]
    provides: dict[str, list[str]]


def packages() -> dict[str, Package]:
    """Every package in the workspace, by name."""
    found = {}
    for folder in [ROOT / "core", *sorted(ROOT.glob("plugins/*/*/")), ROOT / "templates"]:
        if not (file := folder / "pyproject.toml").exists():
            continue
        settings = tomllib.loads(file.read_text("utf-8"))
        project = settings["project"]
        found[project["name"]] = Package(
            project["name"],
            folder.relative_to(ROOT).as_posix(),
            settings.get("tool", {}).get("eegloom", {}).get("extra", ""),
            project["dependencies"],
            settings.get("dependency-groups", {}).get("test", []),
            {
                group.removeprefix("eegloom.").removesuffix("s"): list(points)
                for group, points in project.get("entry-points", {}).items()
            },
        )
    return found


def with_siblings(requirements: list[str], every: dict[str, Package]) -> list[Package]:
    """The packages of the workspace among some requirements, and those that they need."""
    found: dict[str, Package] = {}
    for name in filter(every.get, map(name_of, requirements)):
        found |= {each.name: each for each in with_siblings(every[name].needs, every)}
        found[name] = every[name]
    return list(found.values())


def name_of(requirement: str) -> str:
    """A requirement without its versions."""
    return re.split(r"[^\w.-]", requirement)[0]


def root_lists(every: dict[str, Package]) -> str:
    """The generated part of the root's pyproject.toml."""

    def array(key: str, items: Any) -> str:
        return f"{key} = [\n" + "".join(f'    "{item}",\n' for item in items) + "]\n"

    def members(extra: str) -> list[str]:
        return [f"{p.name} @ {{root:uri}}/{p.folder}" for p in every.values() if p.extra == extra]

    standard = [package for package in every.values() if not package.extra]
    tests = {need for p in standard for need in p.tests_need if name_of(need) not in every}
    extras = sorted({package.extra for package in every.values()} - {""})
    return "".join(
        [
            array("dependencies", members("")),
            "\n[project.optional-dependencies]\n",
            *(array(extra, members(extra)) for extra in extras),
            "\n[dependency-groups]\n",
            array("test", sorted(tests, key=str.lower)),
            *(array(group, needs) for group, needs in TOOLS.items()),
            "\n[tool.uv.sources]\n",
            *(f"{name} = {{ workspace = true }}\n" for name in every),
        ]
    )


def extras(every: dict[str, Package]) -> str:
    """An extra for each package, which lists it and all the packages of ours that it needs."""
    lines = []
    for name in sorted(every.keys() - {"eegloom-core"}):
        needed = [each for each in with_siblings([name], every) if each.folder != "core"]
        items = "".join(f'    "{p.name} @ {{root:parent:uri}}/{p.folder}",\n' for p in needed)
        lines.append(f"{name.removeprefix('eegloom-')} = [\n{items}]\n")
    return "".join(lines)


def bundled(every: dict[str, Package]) -> str:
    """What each plugin provides, one plugin a line."""
    lines = [f'  "{p.name}": {json.dumps(p.provides)}' for p in every.values() if p.provides]
    return "{\n" + ",\n".join(lines) + "\n}\n"


def with_version(settings: str, version: str) -> str:
    """A package's settings with the one version, also in what it asks of its siblings."""
    settings = re.sub(r'(?m)^version = ".*"', f'version = "{version}"', settings)
    return re.sub(r'("eegloom-[\w-]+[>=]=)[\d.]+"', rf'\g<1>{version}"', settings)


def main() -> None:
    """Write the derived files, or check them."""
    every, root = packages(), ROOT / "pyproject.toml"
    if "--extras" in sys.argv:
        for package in filter(lambda package: package.extra, every.values()):
            needs = [need for need in package.tests_need if name_of(need) not in every]
            print("-e", package.folder, *needs)
        return
    block = re.compile(r"(# BEGIN .*?\n).*?(# END )", re.DOTALL)
    version = tomllib.loads(root.read_text("utf-8"))["project"]["version"]
    plugins = ROOT / "plugins/pyproject.toml"
    files = [plugins, *(ROOT / package.folder / "pyproject.toml" for package in every.values())]
    wanted = {file: with_version(file.read_text("utf-8"), version) for file in files}
    wanted |= {
        root: block.sub(lambda m: m[1] + root_lists(every) + m[2], root.read_text("utf-8")),
        plugins: block.sub(lambda m: m[1] + extras(every) + m[2], wanted[plugins]),
        ROOT / "core/src/eegloom/bundled.json": bundled(every),
    }
    for file, text in wanted.items():
        if file.read_text("utf-8") != text:
            if "--check" in sys.argv:
                sys.exit(f"{file.relative_to(ROOT)} is out of date. Run: python .ci/sync.py")
            file.write_text(text, "utf-8")


if __name__ == "__main__":
    main()
