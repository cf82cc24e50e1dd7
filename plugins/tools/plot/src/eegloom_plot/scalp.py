"""Draws values on a head seen from above."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.patches import Circle, Polygon
from scipy.interpolate import RBFInterpolator
from scipy.spatial import ConvexHull

from eegloom.plugin import Array, Signal
from eegloom_montage import directions
from eegloom_plot.style import GREY, shortened

Positions: TypeAlias = Mapping[str, Any]

_PIXELS = 120
_RIM = 0.06  # how far a field is drawn beyond the outermost electrodes
_REACH = 0.45  # a field is not drawn further than this from an electrode
_MOST_LABELS = 24
_MOST_SMALL_LABELS = 70


class Scalp:
    """The places of some channels, from their `positions` or else from their names.

    Its methods take a value for each channel, and leave out those that have no place.

    Attributes:
        names: The channels that have a place.
        points: Those places on the map, where the equator of the head has a radius of 1.
    """

    def __init__(self, channels: Sequence[str], positions: Positions | None = None) -> None:
        known = {}
        if channels:
            own = {name: place for name, place in (positions or {}).items() if name in channels}
            known = directions(Signal(np.zeros((len(channels), 1)), 1, channels, positions=own))
        self._rows = [row for row, name in enumerate(channels) if name in known]
        self.names = [channels[row] for row in self._rows]
        x, y, z = np.reshape([known[name] for name in self.names], (-1, 3)).T
        radius, angle = np.arctan2(np.hypot(x, y), z) / (np.pi / 2), np.arctan2(y, x)
        self.points = np.column_stack([radius * np.cos(angle), radius * np.sin(angle)])

    @property
    def can_interpolate(self) -> bool:
        """Whether there are enough places, and not all along one line."""
        points = self.points
        return len(points) > 3 and np.linalg.matrix_rank(points - points[0], tol=0.05) == 2

    def draw(
        self, axes: Axes, values: Array, limits: tuple[float, float], colours: str
    ) -> ScalarMappable:
        """Draw an interpolated map, or dots if there are too few electrodes."""
        if self.can_interpolate and np.isfinite(values[self._rows]).all():
            return self._draw_field(axes, values[self._rows], limits, colours)
        return self.draw_dots(axes, values, limits, colours, size=110)

    def draw_dots(
        self,
        axes: Axes,
        values: Array,
        limits: tuple[float, float],
        colours: str,
        size: float = 260,
    ) -> ScalarMappable:
        """Draw a named dot at each electrode. `size` is a dot's area, if there are few."""
        self._draw_head(axes)
        values, norm = values[self._rows], Normalize(*limits)
        size *= min(1, _MOST_LABELS / len(values)) ** 0.75
        xs, ys = self.points.T
        dots = axes.scatter(
            xs, ys, size, values, cmap=colours, norm=norm, edgecolors=GREY, linewidths=0.4
        )
        if len(values) <= _MOST_SMALL_LABELS:
            lightness = dots.to_rgba(values)[:, :3] @ [0.3, 0.59, 0.11]
            font: dict[str, Any] = {"ha": "center", "va": "center", "fontsize": 0.42 * size**0.5}
            for name, x, y, light in zip(self.names, xs, ys, lightness, strict=True):
                ink = "white" if 0 < light < 0.5 else "black"
                axes.text(x, y, shortened(name, 6), color=ink, **font)
        return dots

    def _draw_field(
        self, axes: Axes, values: Array, limits: tuple[float, float], colours: str
    ) -> ScalarMappable:
        points, radius = self.points, self._draw_head(axes)
        side = np.linspace(-radius, radius, _PIXELS)
        grid = np.stack(np.meshgrid(side, side), -1).reshape(-1, 2)
        field = RBFInterpolator(points, values, kernel="cubic", smoothing=1e-4, degree=1)(grid)
        nearest = np.linalg.norm(grid[:, None] - points, axis=-1).min(axis=1)
        image = axes.imshow(
            np.where(nearest < _REACH, field, np.nan).reshape(_PIXELS, _PIXELS),
            cmap=colours,
            norm=Normalize(*limits),
            origin="lower",
            extent=(-radius, radius, -radius, radius),
            interpolation="bilinear",
        )
        # Outside the electrodes a spline grows without limit, and says nothing of the scalp.
        turn = np.linspace(0, 2 * np.pi, 24, endpoint=False)
        around = points[:, None] + _RIM * np.column_stack([np.cos(turn), np.sin(turn)])
        hull = ConvexHull(around.reshape(-1, 2))
        image.set_clip_path(Polygon(hull.points[hull.vertices], transform=axes.transData))
        axes.plot(*points.T, ".", color="black", markersize=1.2)
        return image

    def _draw_head(self, axes: Axes) -> float:
        radius = max(0.9, float(np.linalg.norm(self.points, axis=1).max()) + 0.08)
        axes.add_patch(Circle((0, 0), radius, fill=False, color=GREY, zorder=0.5))
        nose = radius + np.array([-0.008, 0.12, -0.008])
        axes.plot([-0.12, 0, 0.12], nose, color=GREY, linewidth=1)
        edge = radius + 0.04
        axes.set(xlim=(-edge, edge), ylim=(-edge, radius + 0.15), aspect=1)
        axes.set_axis_off()
        return radius
