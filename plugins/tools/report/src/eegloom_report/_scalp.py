"""Draws values on a head seen from above."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Circle
from scipy.interpolate import RBFInterpolator
from scipy.spatial import ConvexHull

from eegloom.plugin import Array
from eegloom_montage import flat_positions
from eegloom_montage import placed as sites_among
from eegloom_report._style import GREY, shortened

_PIXELS = 160
_RIM = 0.06  # how far a field is drawn beyond the outermost electrodes
_REACH = 0.45  # a field is not drawn further than this from an electrode
_MOST_LABELS = 24


def placed(channels: Sequence[str]) -> list[int]:
    """Which of the channels have a known position."""
    sites = set(sites_among(channels))
    return [place for place, name in enumerate(channels) if name in sites]


def draw_field(axes: Axes, channels: Sequence[str], values: Array) -> None:
    """A signed pattern, interpolated between the electrodes."""
    points = flat_positions(channels[place] for place in placed(channels))
    values, radius = values[placed(channels)], _head(axes, points)
    grid = np.stack(np.meshgrid(*[np.linspace(-radius, radius, _PIXELS)] * 2), -1).reshape(-1, 2)
    field = RBFInterpolator(points, values, kernel="cubic", smoothing=1e-4, degree=1)(grid)
    nearest = np.linalg.norm(grid[:, None] - points, axis=-1).min(axis=1)
    # Outside the electrodes a spline grows without limit, and says nothing of the scalp.
    sides = ConvexHull(points).equations
    is_inside = (grid @ sides[:, :2].T + sides[:, 2]).max(axis=1) < _RIM
    limit = np.abs(values).max()
    image = axes.imshow(
        np.where(is_inside & (nearest < _REACH), field, np.nan).reshape(_PIXELS, _PIXELS),
        cmap="RdBu_r",
        vmin=-limit,
        vmax=limit,
        origin="lower",
        extent=(-radius, radius, -radius, radius),
        interpolation="bilinear",
    )
    image.set_clip_path(Circle((0, 0), radius, transform=axes.transData))
    axes.plot(*points.T, ".", color="black", markersize=1.2)


def draw_shares(
    axes: Axes, channels: Sequence[str], shares: Array, label: str = "Share of folds"
) -> None:
    """A share from 0 to 1 at each electrode."""
    names, shares = [channels[place] for place in placed(channels)], shares[placed(channels)]
    points = flat_positions(names)
    _head(axes, points)
    size = 260 if len(names) <= _MOST_LABELS else 120
    xs, ys = points.T
    dots = axes.scatter(
        xs, ys, s=size, c=shares, cmap="Blues", vmin=0, vmax=1, edgecolors=GREY, linewidths=0.4
    )
    for name, (x, y), share in zip(names, points, shares, strict=True):
        ink, points_high = "white" if share > 0.55 else "black", 6 if size > 200 else 4
        axes.text(x, y, shortened(name), ha="center", va="center", fontsize=points_high, color=ink)
    axes.figure.colorbar(dots, ax=axes, shrink=0.6, label=label)


def can_interpolate(channels: Sequence[str]) -> bool:
    """Whether enough of the channels have positions, and not all along one line."""
    points = flat_positions(channels[place] for place in placed(channels))
    return len(points) > 3 and np.linalg.matrix_rank(points - points[0], tol=0.05) == 2


def _head(axes: Axes, points: Array) -> float:
    radius = max(0.9, float(np.linalg.norm(points, axis=1).max()) + 0.08)
    axes.add_patch(Circle((0, 0), radius, fill=False, color=GREY, zorder=3))
    axes.plot([-0.12, 0, 0.12], radius + np.array([-0.008, 0.12, -0.008]), color=GREY, linewidth=1)
    axes.set(xlim=(-radius - 0.03, radius + 0.03), ylim=(-radius - 0.03, radius + 0.15), aspect=1)
    axes.set_axis_off()
    return radius
