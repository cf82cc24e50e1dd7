"""The manual's examples run, page by page, in a folder that holds the recordings as `data`.

A block after `<!-- not run: WHY -->` is skipped. One after `<!-- file: NAME -->` is written to
that file, for later examples to use.
"""

import re
import runpy
import shlex
import subprocess
import sys
import tomllib
from importlib import metadata

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import eegloom
from tests import data

BLOCK = re.compile(
    r"(?:<!-- (not run|file): ([^\n]*?) -->\s*)?^```(\w+)\n(.*?)^```", re.MULTILINE | re.DOTALL
)
DOCS = data.REPOSITORY / "docs"
PAGES = [data.REPOSITORY / "README.md", *sorted(DOCS.rglob("*.md"))]

# Runs examples in a process that cannot find the modules named in its arguments.
WITHOUT_MODULES = """
import sys
from importlib.machinery import PathFinder

class Finder(PathFinder):
    @classmethod
    def find_spec(cls, name, path=None, target=None):
        if name in sys.argv:
            return None
        return super().find_spec(name, path, target)

sys.meta_path[sys.meta_path.index(PathFinder)] = Finder
from eegloom_cli.main import main
"""


def _examples(page):
    """Each ("file", (name, text)), ("python", text) and ("command", arguments) of a page."""
    for marker, name, language, text in BLOCK.findall(page.read_text("utf-8")):
        if marker == "not run":
            continue
        if marker == "file":
            yield "file", (name, text)
        elif language == "python":
            yield "python", text
        elif language == "sh":
            for line in text.replace("\\\n", " ").splitlines():
                if line.startswith("eegloom "):
                    yield "command", shlex.split(line, comments=True)[1:]


@pytest.mark.filterwarnings("ignore::eegloom.EegloomWarning")
@pytest.mark.parametrize("page", [p for p in PAGES if any(_examples(p))], ids=lambda p: p.stem)
def test_examples_run(page, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, value in vars(eegloom.Registry()).items():
        monkeypatch.setitem(vars(eegloom.registry), name, value)
    monkeypatch.delitem(vars(eegloom.registry), "_entries", raising=False)
    (tmp_path / "data").symlink_to(data.DATA)
    namespace = {}
    for number, (kind, example) in enumerate(_examples(page)):
        if kind == "file":
            name, text = example
            (tmp_path / name).write_text(text, "utf-8")
        elif kind == "python":
            (script := tmp_path / f"example{number}.py").write_text(example, "utf-8")
            namespace = runpy.run_path(str(script), namespace)
        else:
            cli(*example)


def _standard_install():
    """The names of the distributions that `pip install .` brings."""
    root = tomllib.loads((data.REPOSITORY / "pyproject.toml").read_text("utf-8"))
    waiting = [(text.partition(" @")[0], "") for text in root["project"]["dependencies"]]
    found = set()
    while waiting:
        name, extra = waiting.pop()
        if (name, extra) in found:
            continue
        found.add((name, extra))
        for needed in map(Requirement, metadata.requires(name) or ()):
            if needed.marker is None or needed.marker.evaluate({"extra": extra}):
                waiting += [(needed.name, each) for each in ("", *needed.extras)]
    return {canonicalize_name(name) for name, _ in found}


def test_the_first_page_needs_only_the_standard_install(tmp_path):
    standard = _standard_install()
    absent = [
        module
        for module, owners in metadata.packages_distributions().items()
        if not module.startswith("eegloom") and standard.isdisjoint(map(canonicalize_name, owners))
    ]
    assert "pytest" in absent
    script = [WITHOUT_MODULES]
    for kind, example in _examples(DOCS / "getting-started.md"):
        if kind == "command":
            script.append(f"main({example!r}, standalone_mode=False)")
        else:
            script.append(example)
    (tmp_path / "data").symlink_to(data.DATA)
    command = [sys.executable, "-c", "\n".join(script), *absent]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "results" / "report.html").is_file()
