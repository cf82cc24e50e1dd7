"""Digests of everything that features depend on."""

import hashlib
import json
import re
import sys
from collections.abc import Iterable, Iterator
from functools import cache
from importlib import metadata
from pathlib import Path

import numpy as np

import eegloom
from eegloom.plugin import Decomposition, Signal, Step, build

_CORE = "eegloom-core"


def signal_key(signal: Signal) -> str:
    """A digest of the samples and all else that a step can see, but the labels and the path."""
    meta = {key: values.tolist() for key, values in signal.meta.items() if key != "recording"}
    about = [signal.shape, signal.sfreq, signal.channels, signal.tmin, signal.unit, signal.bads]
    about += [signal.passband, signal.positions]
    if signal.bads and "recording" in signal.meta:  # each recording has marks of its own
        firsts = np.unique(signal.meta["recording"], return_index=True)[1]
        about.append([signal[[row]].bads for row in sorted(firsts)])
    text = json.dumps([*about, signal.events, signal.gaps, meta], default=repr, sort_keys=True)
    digest = hashlib.sha256(text.encode())
    digest.update(signal.data.data)
    return digest.hexdigest()


def step_key(step: Step) -> str | None:
    """A digest of a pipeline's text, its plugins' source, and the versions of all that they use.

    It is None if a step comes from no installed plugin: nothing then shows when that changes.
    """
    origins = list(_origins(step))
    if not all(package for package, _ in origins):
        return None
    versions = versions_of(package for package, _ in origins)
    sources = sorted({_source_digest(module) for _, module in origins})
    return hashlib.sha256(json.dumps([str(step), versions, sources]).encode()).hexdigest()


def packages_of(step: Step) -> list[str]:
    """The installed plugins that a pipeline's steps come from."""
    return sorted({package for package, _ in _origins(step) if package})


def versions_of(packages: Iterable[str]) -> dict[str, str]:
    """The versions of some packages, of the core, and of everything installed that they require."""
    versions: dict[str, str] = {}
    waiting = [_CORE, *packages]
    while waiting:
        name = _normalised(waiting.pop())
        if name not in versions and (found := _distribution(name)):
            versions[name] = found[0]
            waiting += found[1]
    return dict(sorted(versions.items()))


def _origins(step: Step) -> Iterator[tuple[str, str]]:
    """The package and module of each step. The package is empty if it is not installed."""
    for member in step.walk():
        if isinstance(member, Decomposition) and isinstance(member.features, str):
            yield from _origins(build(member.features))
        if type(member).__module__.partition(".")[0] != "eegloom":
            yield _origin(type(member))


def _origin(kind: type[Step]) -> tuple[str, str]:
    for entry in eegloom.registry.entries():
        imported = entry.name == kind.traits.name and entry.module in sys.modules
        if imported and eegloom.registry.step(entry.qualified_name) is kind:
            return _normalised(entry.package), entry.module
    return "", ""


@cache
def _distribution(name: str) -> tuple[str, list[str]] | None:
    try:
        found = metadata.distribution(name)
    except metadata.PackageNotFoundError:
        return None
    needs = (need for need in found.requires or () if not re.search(r"extra\s*==", need))
    return found.version, [re.split(r"[^\w.-]", need)[0] for need in needs]


@cache
def _source_digest(module: str) -> str:
    """Tells the edits of a plugin in development apart, although its version stays the same."""
    top = sys.modules[module.partition(".")[0]]
    files = [file for folder in getattr(top, "__path__", ()) for file in Path(folder).rglob("*.py")]
    texts = [
        file.read_bytes() for file in sorted(files or [Path(top.__file__ or "")]) if file.is_file()
    ]
    return hashlib.sha256(b"\0".join(texts)).hexdigest()


def _normalised(package: str) -> str:
    return re.sub(r"[-_.]+", "-", package).lower()
