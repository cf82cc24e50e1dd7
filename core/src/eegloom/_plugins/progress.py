"""Reports the progress of long tasks to the plugins that observe it."""

from functools import cache

from eegloom._plugins.registry import registry
from eegloom._util.errors import PluginError
from eegloom._util.findings import warn


def progress(task: str, done: int, total: int) -> None:
    """Report that `done` of a task's `total` parts are finished. `done == total` ends the task."""
    _load_observers()
    registry.call("eegloom_progress", task=task, done=done, total=total)


@cache
def _load_observers() -> None:
    for entry in registry.entries("observer"):
        try:
            registry.load(entry)
        except PluginError as error:
            warn(str(error))
