"""Passes `plot()` to the plugins that draw."""

from collections.abc import Mapping
from typing import Any

from eegloom._plugins.installing import advice_for_packages
from eegloom._plugins.registry import registry
from eegloom._util.errors import PluginError


def plot(subject: object, kind: str | None, options: Mapping[str, Any]) -> Any:
    """Return the figure from the first plugin that can draw this kind of plot of the subject."""
    for entry in registry.entries("plotter"):
        registry.load(entry)
    figure = registry.call("eegloom_plot", subject=subject, kind=kind, options=options)
    if figure is None:
        advice = advice_for_packages(["eegloom-plot"])
        raise PluginError(f"plot() needs a plugin that draws. {advice}")
    return figure
