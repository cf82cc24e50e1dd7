"""Plottable: gives a class its `plot` method."""

from typing import Any


class Plottable:
    """Something that a plugin can draw. The core itself draws nothing."""

    __slots__ = ()

    def plot(self, kind: str | None = None, **options: Any) -> Any:
        """Draw this as a Matplotlib figure. It needs the plugin eegloom-plot.

        | On | The kinds, the default first |
        |---|---|
        | A Signal | `traces`, `spectrum`, `average` |
        | What `decompose` returns | `components`, `spectrum` |
        | A FeatureSet | `classes`, `scalp` |
        | A fitted Pipeline | `learnt` |
        | Evaluations | `scores`, `grid`, `confusion`, `roc`, `importance`, `learning_curve` |
        """
        # This is the one call upwards from the data to the plugins, so it is imported on use.
        from eegloom._plugins.plotting import plot

        return plot(self, kind, options)
