"""Figures of a FeatureSet: its features by class, and on the scalp."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from eegloom.plugin import Array, DataError, FeatureSet, Indices, listing, safe_divide
from eegloom_plot.groups import groups_of
from eegloom_plot.scalp import Positions, Scalp
from eegloom_plot.style import INK, WIDTH, colour, new_figure, shortened

_MOST_FEATURES = 12
_MOST_DOTS = 300  # of a class
_MOST_MEASURES = 6


def by_class(features: FeatureSet, by: str | None = None) -> Figure:
    """Draw a panel for each feature, with a box for each class or a scatter against the target."""
    groups, target = groups_of(features, by), _target(features, by)
    values, total = np.ma.masked_invalid(features.values), features.shape[1]
    if not total:
        raise DataError("There are no features to plot.")
    shown = np.arange(min(total, _MOST_FEATURES))
    caption = "Dots are epochs."
    if target is None:
        caption = "Boxes are the quartiles and the median, and dots are epochs."
    if total > _MOST_FEATURES:
        which = f"The first {_MOST_FEATURES} of {total:,} features"
        if target is not None or len(groups) > 1:
            shown = np.argsort(-_explained_variance(values, groups, target), kind="stable")[
                :_MOST_FEATURES
            ]
            how = "differ most" if target is None else "correlate best with the target"
            which = f"The {_MOST_FEATURES} of {total:,} features that {how} in these epochs"
        caption = f"{which}. {caption}"
    columns = 3 if len(shown) in (5, 6, 9) else min(4, len(shown))
    rows, width = -(-len(shown) // columns), max(2.3, 0.6 + 0.3 * len(groups))
    figure = new_figure(caption, min(1.3 * WIDTH, 0.3 + width * columns), 0.4 + 1.9 * rows)
    for number, place in enumerate(shown):
        axes = figure.add_subplot(rows, columns, number + 1)
        column, own = features.columns[place], features.values[:, place]
        axes.set_title(shortened(column.name, 32), fontsize=8)
        axes.tick_params(labelsize=8)
        if number % columns == 0:
            axes.set_ylabel("Value")
        if target is None:
            _draw_boxes(axes, {name: own[members] for name, members in groups.items()})
        else:
            axes.plot(target, own, ".", color=colour(0), alpha=0.5, markersize=3, rasterized=True)
            axes.set_xlabel("Target")
    if total > _MOST_FEATURES:
        figure.suptitle(which, fontsize=9)
    return figure


def on_the_scalp(
    features: FeatureSet, by: str | None = None, positions: Positions | None = None
) -> Figure:
    """Draw scalp maps of each measure: each class's mean, then how two classes differ.

    `positions` are those of the Signal, for channels that have no standard names.
    """
    groups, target = groups_of(features, by), _target(features, by)
    if target is not None:
        groups = {"": np.arange(len(features))}
    measures: dict[str, dict[str, int]] = {}
    for place, column in enumerate(features.columns):
        if len(column.channels) == 1:
            measures.setdefault(column.stem, {})[column.channels[0]] = place
    if not measures:
        raise DataError("None of these features belongs to one channel, so they have no scalp map.")
    scalps = {stem: Scalp(list(own), positions) for stem, own in measures.items()}
    if not (stems := [stem for stem, scalp in scalps.items() if scalp.names]):
        raise DataError(
            f"No position is known for {listing(next(iter(measures.values())))}. Name the channels "
            "as in the 10-05 system (Fz, C3...), or pass positions=signal.positions."
        )
    caption = "The mean of each feature over the epochs, nose up."
    if len(stems) > _MOST_MEASURES:
        caption += f" These are the first {_MOST_MEASURES} of {len(stems)} measures."
        stems = stems[:_MOST_MEASURES]
    has_effect = len(groups) == 2 or target is not None
    width = 1.1 + 1.5 * len(groups) + 2.3 * has_effect
    figure = new_figure(caption, width, 0.3 + 1.55 * len(stems))
    grid = figure.subplots(len(stems), len(groups) + has_effect, squeeze=False)
    for row, stem in zip(grid, stems, strict=True):
        values = np.ma.masked_invalid(features.values[:, list(measures[stem].values())])
        means = np.array([values[own].mean(axis=0).filled(np.nan) for own in groups.values()])
        placed = np.ma.masked_invalid(means[:, np.isin(list(measures[stem]), scalps[stem].names)])
        limits = (float(placed.min()), float(placed.max())) if placed.count() else (0.0, 1.0)
        for axes, mean in zip(row, means, strict=False):
            image = scalps[stem].draw(axes, mean, limits, "viridis")
        bar = figure.colorbar(image, ax=row[: len(groups)], shrink=0.8, aspect=12)
        bar.set_label(shortened(stem, 26), fontsize=8)
        if has_effect:
            effect = _effect(values, list(groups.values()), target)
            most = float(np.abs(np.nan_to_num(effect)).max()) or 1.0
            image = scalps[stem].draw(row[-1], effect, (-most, most), "RdBu_r")
            bar = figure.colorbar(image, ax=row[-1], shrink=0.8, aspect=12)
            bar.set_label("Cohen's d" if target is None else "Correlation", fontsize=8)
    titles = [shortened(name, 14) or "Mean" for name in groups]
    titles.append(" − ".join(titles[::-1]) if target is None else "With the target")
    for axes, title in zip(grid[0], titles, strict=False):
        axes.set_title(title)
    return figure


def _target(features: FeatureSet, by: str | None) -> Array | None:
    """Return the labels, if they are a measurement."""
    labels = features.labels
    if by is not None or labels is None or labels.dtype.kind not in "fiu":
        return None
    is_measured = len(groups_of(features, None)) == 1 and len(np.unique(labels)) > 1
    return labels.astype(float) if is_measured else None


def _explained_variance(
    values: np.ma.MaskedArray, groups: dict[str, Indices], target: Array | None
) -> Array:
    """Return the share of each feature's variance that the groups, or the target, account for."""
    if target is not None:
        return _effect(values, [], target) ** 2
    centred = values - values.mean(axis=0)
    between = np.sum(
        [len(own) * centred[own].mean(axis=0).filled(0) ** 2 for own in groups.values()], axis=0
    )
    return safe_divide(between, (centred**2).sum(axis=0).filled(0))


def _effect(values: np.ma.MaskedArray, groups: Sequence[Indices], target: Array | None) -> Array:
    """Return each feature's correlation with the target, or Cohen's d of the second group."""
    if target is not None:
        known = np.isfinite(target)
        x, y = (values[known] - values[known].mean(axis=0)).filled(0), target[known]
        y = y - y.mean()
        return safe_divide(y @ x, np.linalg.norm(x, axis=0) * np.linalg.norm(y))
    first, second = (values[own] for own in groups)
    squares = sum(each.var(axis=0) * each.count(axis=0) for each in (first, second))
    spread = np.ma.sqrt(squares / (first.count(axis=0) + second.count(axis=0) - 2))
    return safe_divide((second.mean(axis=0) - first.mean(axis=0)).filled(0), spread.filled(0))


def _draw_boxes(axes: Axes, groups: dict[str, Array]) -> None:
    random = np.random.default_rng(0)
    for number, values in enumerate(groups.values()):
        values = values[np.isfinite(values)]
        dots = random.permutation(values)[:_MOST_DOTS]
        across = number + random.uniform(-0.2, 0.2, len(dots))
        axes.plot(across, dots, ".", color=colour(number), alpha=0.45, markersize=3)
        line = {"color": INK, "linewidth": 0.8}
        axes.boxplot(
            values,
            positions=[number],
            widths=0.6,
            showfliers=False,
            showcaps=False,
            boxprops=line,
            whiskerprops=line,
            medianprops=line | {"linewidth": 1.5},
        )
    names = [shortened(name, 14) for name in groups]
    is_crowded = max(map(len, names)) * len(names) > 24
    axes.set_xticks(range(len(names)), names, rotation=90 if is_crowded else 0)
