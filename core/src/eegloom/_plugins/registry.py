"""Finds plugins through their entry points, and imports each only when it is used."""

from __future__ import annotations

import re
import threading
from contextlib import suppress
from functools import cache, cached_property
from importlib import import_module, metadata
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import pluggy
from packaging.requirements import InvalidRequirement, Requirement
from packaging.specifiers import SpecifierSet

from eegloom import hooks
from eegloom._plugins.installing import CORE, STEP_KINDS, install_advice
from eegloom._util.errors import PluginError, SpecError, did_you_mean

if TYPE_CHECKING:
    from collections.abc import Iterable


Addable = TypeVar("Addable")  # a step, a metric or a splitter

_LOCAL = "local"


class Entry(NamedTuple):
    """A name that a plugin claims, known from its metadata without importing it."""

    name: str
    kind: str
    package: str
    version: str = ""
    summary: str = ""
    module: str = ""
    needs_core: str = ""

    @property
    def qualified_name(self) -> str:
        """The name with its package, for use where two plugins claim the same name."""
        return f"{normalised(self.package)}.{self.name}"

    @property
    def incompatibility(self) -> str:
        """Why the plugin cannot run on this version of the core; empty if it can."""
        if not self.needs_core or _allows(self.needs_core, _core_version()):
            return ""
        return (
            f"The plugin {self.package} {self.version} was written for eegloom-core"
            f"{self.needs_core}, and this is {_core_version()}. Update one of them; the other "
            "plugins still work."
        )


class Registry:
    """The steps, metrics, splitters, readers and commands that are available.

    `eegloom.registry` is the default one. A new Registry sees the same installed plugins, or with
    `discover=False` only the standard metrics and splitters. What is added to one registry does not
    appear in another.
    """

    def __init__(self, discover: bool = True) -> None:
        self._discover = discover
        self._manager = pluggy.PluginManager("eegloom")
        self._manager.add_hookspecs(hooks)
        self._specs: set[str] = set()  # the modules of hook specs that have been added
        self._provided: dict[Entry, Any] = {}
        self._lock = threading.RLock()
        # These two are caches, since reading one file looks plugins up several times.
        self._by_kinds: dict[tuple[str, ...], tuple[list[Entry], list[Entry]]] = {}
        self._callers: dict[tuple[str, Entry], pluggy.HookCaller] = {}
        self._revision = object()  # replaced whenever a name may change its meaning

    def entries(self, *kinds: str) -> list[Entry]:
        """Return the entries of some kinds, by default the steps. Nothing is imported."""
        kinds = kinds or STEP_KINDS
        among, found = self._by_kinds.get(kinds, (None, []))
        if among is not self._entries:
            among = self._entries
            found = [entry for entry in among if entry.kind in kinds]
            self._by_kinds[kinds] = among, found
        return found.copy()

    def entries_of(self, package: str) -> list[Entry]:
        """Return the entries, of every kind, of one distribution."""
        return [e for e in self._entries if normalised(e.package) == normalised(package)]

    def add(self, step: Addable) -> Addable:
        """Add a step, metric or splitter without packaging it.

        It replaces any that was added before under the same name.
        """
        name, kind = _identity(step)
        if not name:
            raise SpecError(
                f"{step!r} is not a step, a metric or a splitter. Decorate it, or give its class "
                "a name=."
            )
        entry = Entry(name, kind, _LOCAL)
        rivals = STEP_KINDS if kind in STEP_KINDS else (kind,)
        replaced = [e for e in self.entries(*rivals) if e.qualified_name == entry.qualified_name]
        self._entries = [other for other in self._entries if other not in replaced] + [entry]
        self._provided[entry] = step
        self._revision = object()
        return step

    def register(self, plugin: object) -> None:
        """Add a module or object that implements hooks, without packaging it."""
        self._register_checked(plugin)
        for step in self.steps_of(plugin):
            self.add(step)

    def unregister(self, plugin: object) -> None:
        """Stop calling the hooks of something added with `register`."""
        self._manager.unregister(plugin)
        self._callers = {}

    def find(self, name: str, *kinds: str) -> Entry:
        """Return the one entry, by default a step, with this plain or qualified name."""
        entries = self.entries(*kinds)
        found = [e for e in entries if name == (e.qualified_name if "." in name else e.name)]
        if len(found) > 1:
            raise PluginError(
                f"{' and '.join(entry.package for entry in found)} both provide {name!r}. Choose "
                f"by writing {' or '.join(entry.qualified_name for entry in found)}, "
                "or uninstall one."
            )
        if found:
            return found[0]
        if advice := install_advice(name, *kinds):
            raise PluginError(f"{name!r} is not installed. {advice}")
        kind = kinds[0] if kinds else "step"
        suggestion = did_you_mean(name, (entry.name for entry in entries))
        if kind == "step" and (synonym := self._synonym(name)):
            suggestion = f" Did you mean {synonym}?"
        raise SpecError(
            f"There is no {kind} named {name!r}.{suggestion} "
            "`eegloom list` shows what is installed."
        )

    def step(self, name: str) -> type[Any]:
        """Return the step of this name, importing its plugin if need be."""
        step: type[Any] = self.provided(self.find(name))
        return step

    def provided(self, entry: Entry) -> Any:
        """Return an entry's step, metric or splitter, importing its plugin if necessary."""
        if entry not in self._provided:
            plugin = self.load(entry)
            if entry.kind in STEP_KINDS:
                members = [step for step in self.steps_of(plugin) if step.traits.name == entry.name]
            else:
                wanted = (entry.name, entry.kind)
                members = [each for each in vars(plugin).values() if _identity(each) == wanted]
            if not members:
                kind = "step" if entry.kind in STEP_KINDS else entry.kind
                raise PluginError(
                    f"{entry.package} lists the {kind} {entry.name!r} in its entry points, but "
                    f"{entry.module} does not define it. Update or reinstall {entry.package}."
                )
            self._provided[entry] = members[-1]
        return self._provided[entry]

    def load(self, entry: Entry) -> object:
        """Import an entry's plugin and register its hooks. A failure affects no other plugin."""
        if entry.incompatibility:
            raise PluginError(entry.incompatibility)
        with self._lock:
            try:
                plugin = import_module(entry.module)
                if not self._manager.is_registered(plugin):
                    self._register_checked(plugin)
            except (Exception, SystemExit) as error:
                raise PluginError(
                    f"The plugin {entry.package} {entry.version}, which provides {entry.name!r}, "
                    f"failed to load: {type(error).__name__}: {error}. Update, reinstall or "
                    "uninstall it; the other plugins still work."
                ) from error
            return plugin

    def call(self, hook: str, entry: Entry | None = None, /, **arguments: Any) -> Any:
        """Call a hook on one entry's plugin, or on every plugin loaded so far."""
        if entry is None:
            return getattr(self._manager.hook, hook)(**arguments)
        if (caller := self._callers.get((hook, entry))) is None:
            with self._lock:
                caller = self._callers[hook, entry] = self._caller(hook, self.load(entry))
        return caller(**arguments)

    @cached_property
    def _entries(self) -> list[Entry]:
        entries = _read_entry_points(metadata.distributions())
        specs = {entry.package: entry.module for entry in entries if entry.kind == "hookspec"}
        for module in set(specs.values()) - self._specs:
            self._manager.add_hookspecs(import_module(module))
            self._specs.add(module)
        return [entry for entry in entries if self._discover or entry.package in specs]

    def _synonym(self, name: str) -> str:
        """Return eegloom's name for a name that other tools use; empty if there is none."""
        for entry in self.entries("synonym"):
            with suppress(PluginError):
                for synonyms in self.call("eegloom_synonyms", entry):
                    if name.lower() in synonyms:
                        return str(synonyms[name.lower()])
        return ""

    def _register_checked(self, plugin: object) -> None:
        try:
            self._manager.register(plugin)
        except pluggy.PluginValidationError:
            self._manager.unregister(plugin)
            raise
        finally:
            self._callers = {}  # each caller lists the other plugins, so all are now stale

    def _caller(self, hook: str, plugin: object) -> pluggy.HookCaller:
        others = self._manager.get_plugins() - {plugin}
        return self._manager.subset_hook_caller(hook, remove_plugins=others)

    def steps_of(self, plugin: object) -> list[type[Any]]:
        """Return the steps that a loaded plugin offers."""
        if declared := self._caller("eegloom_steps", plugin)():
            return list(declared[0])
        return [
            member
            for member in getattr(plugin, "__dict__", {}).values()
            if isinstance(member, type) and _identity(member)[0]
        ]


def normalised(package: str) -> str:
    """Return a distribution's name as a Python identifier."""
    return re.sub(r"[-_.]+", "_", package).lower()


def _identity(member: object) -> tuple[str, str]:
    """Return the name and kind of a step, metric or splitter; empty for anything else."""
    described = getattr(member, "traits", member)
    name, kind = getattr(described, "name", ""), getattr(described, "kind", "")
    if described is member and kind not in ("metric", "splitter"):
        return "", ""
    return name, kind


@cache
def _core_version() -> str:
    return metadata.version(CORE)


@cache
def _allows(versions: str, version: str) -> bool:
    return SpecifierSet(versions).contains(version, prereleases=True)


def _allowed_core_versions(requirements: list[str]) -> str:
    """Return the versions of the core that a plugin's requirements allow."""
    for text in requirements:
        if re.match(r"eegloom[-_.]core(?![\w.-])", text, re.IGNORECASE):
            with suppress(InvalidRequirement):
                return _specifier(text)
    return ""


@cache  # most plugins ask for the same
def _specifier(requirement: str) -> str:
    return str(Requirement(requirement).specifier)


def _read_entry_points(distributions: Iterable[metadata.Distribution]) -> list[Entry]:
    found = set()
    for distribution in distributions:
        points = [p for p in distribution.entry_points if p.group.startswith("eegloom.")]
        if points:
            about = distribution.metadata
            name, version, summary = (
                "".join(about.get_all(key, [])[:1]) for key in ("Name", "Version", "Summary")
            )
            needs_core = _allowed_core_versions(about.get_all("Requires-Dist", []))
            for point in points:
                kind = point.group.removeprefix("eegloom.").removesuffix("s")
                found.add(Entry(point.name, kind, name, version, summary, point.module, needs_core))
    # One package can be on the path twice; that is no clash.
    return list({(e.name, e.kind, e.package): e for e in sorted(found)}.values())


registry = Registry()
