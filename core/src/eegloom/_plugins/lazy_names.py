"""Public names that are imported at their first use, from whichever package owns them."""

from collections.abc import Callable, Mapping
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from eegloom._plugins.installing import advice_for_packages
from eegloom._util.errors import PluginError


class NotInstalledError(PluginError, ImportError):
    """The package that owns a name is not installed.

    It is not an AttributeError, because `from eegloom import evaluate` would replace the message.
    """


def lazy_getattr(module: str, homes: Mapping[str, str]) -> Callable[[str], Any]:
    """Make a `__getattr__` for a module. `homes` gives the module that defines each name."""

    def find(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {module!r} has no attribute {name!r}")
        package = homes[name].partition(".")[0]
        if find_spec(package) is None:
            advice = advice_for_packages([package.replace("_", "-")])
            raise NotInstalledError(f"{module}.{name} is not installed. {advice}")
        value = getattr(import_module(homes[name]), name)
        setattr(import_module(module), name, value)  # so that later uses do not come here
        return value

    return find
