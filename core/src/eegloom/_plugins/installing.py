"""Says how to install a bundled plugin, in the way that eegloom itself was installed."""

import json
import shlex
import sys
from collections.abc import Iterable, Sequence
from functools import cache
from importlib import metadata, resources
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlparse

CORE = "eegloom-core"
STEP_KINDS = ("preprocessor", "extractor", "selector", "classifier", "preset")


@cache
def bundled(file: str = "bundled.json") -> dict[str, Any]:
    """Load one of the core's tables of the plugins that come with eegloom."""
    table: dict[str, Any] = json.loads(resources.files("eegloom").joinpath(file).read_text("utf-8"))
    return table


def install_advice(name: str, *kinds: str) -> str:
    """Say how to install the bundled plugin that provides `name`; empty if none does."""
    return advice_for_all([name], *kinds)


def advice_for_all(names: Iterable[str], *kinds: str) -> str:
    """Say how to install the bundled plugins of all the names; empty if there are none."""
    packages = []
    for name in names:
        for package, provides in bundled().items():
            if any(name in provides.get(kind, ()) for kind in kinds or STEP_KINDS):
                packages.append(package)
                break
    return advice_for_packages(list(dict.fromkeys(packages))) if packages else ""


def advice_for_packages(packages: Sequence[str]) -> str:
    """Say how to install some bundled packages and their dependencies."""
    extras = ",".join(package.removeprefix("eegloom-") for package in packages)
    python = shlex.quote(sys.executable)
    command = f'{python} -m pip install "./plugins[{extras}]"'
    if (metadata.distribution(CORE).read_text("INSTALLER") or "").strip() == "uv":
        # uv's environments have no pip.
        command = f'uv pip install "./plugins[{extras}]" --no-sources --python {python}'
    subject = "It comes" if len(packages) == 1 else "They come"
    return f"{subject} with {' and '.join(packages)}. In {_find_clone()}, run: {command}"


def _find_clone() -> str:
    """Return the folder that eegloom was installed from, if it is still there."""
    origin = json.loads(metadata.distribution(CORE).read_text("direct_url.json") or "{}")
    folder = Path(unquote(urlparse(origin.get("url", "")).path)).parent
    if "url" in origin and (folder / "plugins").is_dir():
        return str(folder)
    return "a clone of eegloom"
