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
    """Return a digest of the samples and all that a step can see, except labels and path."""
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
    """Return a digest of a pipeline's text, its plugins' source, and their libraries' versions.

    Return None if a step is not from an installed plugin, since a change to it could not be
    detected.
    """
    origins = list(_origins(step))
    if not all(package for package, _ in origins):
        return None
    versions = versions_of(package for package, _ in origins)
    sources = sorted({_source_digest(module) for _, module in origins})
    return hashlib.sha256(json.dumps([str(step), versions, sources]).encode()).hexdigest()


def packages_of(step: Step) -> list[str]:
    """Return the installed plugins that a pipeline's steps come from."""
    return sorted({package for package, _ in _origins(step) if package})


def versions_of(packages: Iterable[str]) -> dict[str, str]:
    """Return the versions of some packages, the core, and all installed requirements."""
    versions: dict[str, str] = {}
    waiting = [_CORE, *packages]
    while waiting:
        name = _normalise(waiting.pop())
        if name not in versions and (found := _distribution(name)):
            versions[name] = found[0]
            waiting += found[1]
    return dict(sorted(versions.items()))


def _origins(step: Step) -> Iterator[tuple[str, str]]:
    """Yield the package and module of each step. The package is empty if not installed."""
    for member in step.walk():
        if isinstance(member, Decomposition) and isinstance(member.features, str):
            yield from _origins(build(member.features))
        if type(member).__module__.partition(".")[0] != "eegloom":
            yield _origin(type(member))


def _origin(kind: type[Step]) -> tuple[str, str]:
    for entry in eegloom.registry.entries():
        imported = entry.name == kind.traits.name and entry.module in sys.modules
        if imported and eegloom.registry.step(entry.qualified_name) is kind:
            return _normalise(entry.package), entry.module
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
    """Hash a plugin's source, to notice edits that leave its version unchanged."""
    top = sys.modules[module.partition(".")[0]]
    files = [file for folder in getattr(top, "__path__", ()) for file in Path(folder).rglob("*.py")]
    texts = [
        file.read_bytes() for file in sorted(files or [Path(top.__file__ or "")]) if file.is_file()
    ]
    return hashlib.sha256(b"\0".join(texts)).hexdigest()


def _normalise(package: str) -> str:
    return re.sub(r"[-_.]+", "-", package).lower()
