"""Says how to install a bundled plugin, in the way that eegloom itself was installed."""

import json
import shlex
import sys
from collections.abc import Iterable
from functools import cache
from importlib import metadata, resources
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlparse

CORE = "eegloom-core"
STEP_KINDS = ("preprocessor", "extractor", "selector", "classifier", "preset")


@cache
def bundled(file: str = "bundled.json") -> dict[str, Any]:
    """One of the core's tables of what comes with eegloom."""
    table: dict[str, Any] = json.loads(resources.files("eegloom").joinpath(file).read_text("utf-8"))
    return table


def install_advice(name: str, *kinds: str) -> str:
    """How to install the bundled plugin that provides `name`; empty if none does."""
    return advice_for_all([name], *kinds)


def advice_for_all(names: Iterable[str], *kinds: str) -> str:
    """One command that installs the bundled plugins of all the names; empty if there are none."""
    packages = {}
    for name in names:
        for package, plugin in bundled().items():
            if any(name in plugin["provides"].get(kind, ()) for kind in kinds or STEP_KINDS):
                packages[package] = plugin["install"]
                break
    if not packages:
        return ""
    folders = " ".join(dict.fromkeys(folder for own in packages.values() for folder in own))
    python = shlex.quote(sys.executable)
    command = f"{python} -m pip install {folders}"
    if (metadata.distribution(CORE).read_text("INSTALLER") or "").strip() == "uv":
        command = f"uv pip install {folders} --python {python}"  # uv's environments have no pip
    subject = "It comes" if len(packages) == 1 else "They come"
    return f"{subject} with {' and '.join(packages)}. In {_clone()}, run: {command}"


def _clone() -> str:
    """The folder that eegloom was installed from, if it is still there."""
    origin = json.loads(metadata.distribution(CORE).read_text("direct_url.json") or "{}")
    folder = Path(unquote(urlparse(origin.get("url", "")).path)).parent
    if "url" in origin and (folder / "plugins").is_dir():
        return str(folder)
    return "a clone of eegloom"
