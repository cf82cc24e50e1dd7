"""Fitted steps as JSON and plain arrays, and back, with no pickle."""

import io
from collections.abc import Callable, Mapping
from typing import Any

import attrs
import numpy as np

from eegloom._data.bands import Band
from eegloom._data.features import Column
from eegloom._data.validation import Layout
from eegloom._plugins.installing import advice_for_packages, bundled
from eegloom._plugins.registry import Entry, Registry
from eegloom._plugins.registry import registry as default_registry
from eegloom._steps.base import Step, hints
from eegloom._steps.choice import Choice
from eegloom._steps.compose import Chain, Union
from eegloom._steps.estimators import GivenClassifier, GivenRegressor, GivenTransformer
from eegloom._util.errors import PluginError, SpecError, blame, listing

# The core's own steps, which no plugin provides.
_BUILT_IN: dict[str, type[Step]] = {
    "|": Chain,
    "+": Union,
    "<choice>": Choice,
    "<classifier>": GivenClassifier,
    "<regressor>": GivenRegressor,
    "<transformer>": GivenTransformer,
}
_RECORDS: dict[str, Callable[..., Any]] = {
    "tuple": lambda *items: items,
    "dict": lambda *pairs: dict(pairs),
    "column": Column,
    "band": Band,
    "layout": Layout,
}


class Encoder:
    """Turns a step into JSON values. Anything but a list or a constant is `{tag: contents}`.

    Attributes:
        files: The arrays and estimators that those values name.
        plugins: The version of each package whose steps were met.
    """

    def __init__(self, registry: Registry) -> None:
        self.files: dict[str, bytes] = {}
        self.plugins: dict[str, str] = {}
        self._registry = registry
        self._modules: set[str] = set()

    def encode(self, value: Any) -> Any:
        """Encode a step, a parameter, or something that was learnt."""
        match value:
            case np.ndarray() if value.dtype == object:
                return {"objects": self.encode(value.tolist())}
            case np.ndarray() | np.generic():
                np.save(buffer := io.BytesIO(), value, allow_pickle=False)
                tag = "array" if isinstance(value, np.ndarray) else "scalar"
                return {tag: self._add_file(buffer.getvalue(), "npy")}
            case float() if not np.isfinite(value):
                return {"float": str(value)}
            case None | bool() | int() | float() | str():
                return value
            case list() | range():
                return [self.encode(item) for item in value]
            case Column() | Band():
                return {type(value).__name__.lower(): self.encode(list(value))}
            case Layout():
                return {"layout": self.encode(list(attrs.astuple(value, recurse=False)))}
            case tuple() if type(value) is tuple:
                return {"tuple": self.encode(list(value))}
            case Mapping():
                return {"dict": self.encode([list(pair) for pair in value.items()])}
            case Step():
                return {"step": self._step(value)}
        return {"skops": self._estimator(value)}

    def _step(self, step: Step) -> dict[str, Any]:
        name = next((sign for sign, kind in _BUILT_IN.items() if type(step) is kind), "")
        package, kept = "", hints(type(step))
        lost = [key for key in vars(step) if key not in kept and key == key.strip("_")]
        if lost:
            raise SpecError(f"{step} cannot be saved: name its attribute {lost[0]} `{lost[0]}_`.")
        if not name:
            entry = self._find_entry(type(step))
            name, package = entry.name, entry.package
            self.plugins[package] = entry.version
            self._modules.add(type(step).__module__.partition(".")[0])
        return {
            "name": name,
            "package": package,
            "parameters": {key: self.encode(getattr(step, key)) for key in hints(type(step))},
            "state": {key: self.encode(v) for key, v in vars(step).items() if _is_learnt(key)},
        }

    def _find_entry(self, kind: type[Step]) -> Entry:
        namesakes = [entry for entry in self._registry.entries() if entry.name == kind.traits.name]
        home = kind.__module__.partition(".")[0]
        for entry in namesakes:
            is_near = entry.module.partition(".")[0] in ("", home) or len(namesakes) == 1
            if is_near and self._registry.step(entry.qualified_name) is kind:
                return entry
        raise SpecError(
            f"{kind.__name__} cannot be saved, as it could not be found again by name. "
            "Install it as a plugin, or pass it to eegloom.registry.add."
        )

    def _estimator(self, value: object) -> str:
        if not hasattr(value, "get_params"):
            raise SpecError(
                f"A step keeps a {type(value).__name__}, which cannot be saved without a pickle. "
                "It should keep arrays, numbers, text, lists, dicts or scikit-learn estimators."
            )
        return self._add_file(
            _call_skops("eegloom_dump", estimator=value, modules=self._modules), "skops"
        )

    def _add_file(self, contents: bytes, extension: str) -> str:
        name = f"{len(self.files)}.{extension}"
        self.files[name] = contents
        return name


class Decoder:
    """Undoes Encoder. The only code that it runs is that of installed steps."""

    def __init__(self, registry: Registry, read: Callable[[str], bytes]) -> None:
        self._registry = registry
        self._read = read
        self._modules: set[str] = set()

    def decode(self, value: Any) -> Any:
        """Decode one value."""
        if isinstance(value, list):
            return [self.decode(item) for item in value]
        if not isinstance(value, dict):
            return value
        [(tag, contents)] = value.items()
        match tag:
            case "array" | "scalar":
                array = np.lib.format.read_array(io.BytesIO(self._read(contents)))
                return array if tag == "array" else array[()]
            case "objects":
                return np.array(self.decode(contents), dtype=object)
            case "float":
                return float(contents)
            case "step":
                return self._step(**contents)
            case "skops":
                return _call_skops(
                    "eegloom_load", contents=self._read(contents), modules=self._modules
                )
        return _RECORDS[tag](*self.decode(contents))

    def _step(
        self, name: str, package: str, parameters: dict[str, Any], state: dict[str, Any]
    ) -> Step:
        kind = _BUILT_IN.get(name) or self._find_installed(name, package)
        self._modules.add(kind.__module__.partition(".")[0])
        if unknown := parameters.keys() - hints(kind).keys():
            raise PluginError(f"Its {name} has {listing(unknown)}, from a newer {package}. Update.")
        # A parameter that an older file lacks takes the value that gives the older behaviour.
        former = kind.former_defaults
        step = kind(**{**former, **{key: self.decode(value) for key, value in parameters.items()}})
        if sum(entry.name == name for entry in self._registry.entries()) > 1:
            step._written_as = Entry(name, "", package).qualified_name
        for key in filter(_is_learnt, state):
            setattr(step, key, self.decode(state[key]))
        step.check()  # with its state in place, so that a step can refuse a damaged one
        return step

    def _find_installed(self, name: str, package: str) -> type[Step]:
        wanted = Entry(name, "", package).qualified_name
        if wanted not in (entry.qualified_name for entry in self._registry.entries()):
            if package == "local":
                advice = "Add it to eegloom.registry first."
            elif package in bundled():
                advice = advice_for_packages([package])
            else:
                advice = "Install it."
            raise PluginError(f"It needs the step {name}, from the plugin {package}. {advice}")
        return self._registry.step(wanted)


def _call_skops(hook: str, **arguments: Any) -> Any:
    """Call the plugin that writes and reads scikit-learn's estimators."""
    with blame("A step keeps a scikit-learn estimator"):
        entry = default_registry.find("skops", "serializer")
    return default_registry.call(hook, entry, **arguments)


def _is_learnt(attribute: str) -> bool:
    return attribute.endswith("_") and not attribute.startswith("_")
