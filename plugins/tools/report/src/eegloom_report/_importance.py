"""Figures of the features, channels and bands on which a fitted step relies."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from eegloom.plugin import Array, Column, safe_divide
from eegloom_report import _scalp
from eegloom_report._style import INK, colour, new_figure, shortened

_MOST_BARS = 12
_FEWEST_FEATURES = 3


def figures(name: str, fits: Sequence[Any]) -> Iterator[Figure]:
    """The figures of a step whose `importances_` has a number for each feature."""
    fits = [fit for fit in fits if np.shape(fit.importances_) == (len(fit.layout_.columns),)]
    features = _shares(fits, lambda column: [column.name])
    # A few components that are of no channel and no band, as CSP's are, tell nothing by name.
    is_named = any(c.channels or c.band for fit in fits[:1] for c in fit.layout_.columns)
    if len(features) < _FEWEST_FEATURES or (len(features) <= _MOST_BARS and not is_named):
        return
    caption = f"The features that {name} relied on most, of {len(features):,}. Dots are folds."
    yield _bars(caption, features)
    channels = _shares(fits, lambda column: column.channels)
    if len(_scalp.placed(list(channels))) >= _FEWEST_FEATURES:
        figure = new_figure(f"How much {name} relied on each channel's features.", 3.2, 2.6)
        means = np.array([shares.mean() for shares in channels.values()])
        relative = safe_divide(means, means.max())
        _scalp.draw_shares(figure.subplots(), list(channels), relative, "Share of the most")
        yield figure
    elif 1 < len(channels) < len(features):
        yield _bars(f"How much {name} relied on each channel's features.", channels)
    bands = _shares(fits, lambda column: [column.band] if column.band else [])
    if 1 < len(bands) < len(features):
        yield _bars(f"How much {name} relied on each band's features.", bands)


def _shares(fits: Sequence[Any], keys_of: Callable[[Column], Sequence[str]]) -> dict[str, Array]:
    """Each key's share of the importance in each fold. A pair of channels halves its feature's."""
    shares: dict[str, Array] = defaultdict(lambda: np.zeros(len(fits)))
    for fold, fit in enumerate(fits):
        values = safe_divide(fit.importances_, np.sum(fit.importances_))
        for column, value in zip(fit.layout_.columns, values.tolist(), strict=True):
            keys = keys_of(column)
            for key in keys:
                shares[key][fold] += value / len(keys)
    return dict(shares)


def _bars(caption: str, shares: dict[str, Array]) -> Figure:
    keys = sorted(shares, key=lambda key: -shares[key].mean())[:_MOST_BARS]
    width = 2.2 + 0.055 * max(len(shortened(key)) for key in keys)
    figure = new_figure(caption, width, 0.7 + 0.16 * len(keys))
    axes, rows = figure.subplots(), np.arange(len(keys))
    values = np.array([shares[key] for key in keys])
    axes.barh(rows, values.mean(axis=1), color=colour(0), alpha=0.75)
    axes.plot(values.ravel(), rows.repeat(values.shape[1]), ".", color=INK, markersize=2, alpha=0.5)
    axes.set_yticks(rows, [shortened(key) for key in keys], fontsize=7)
    axes.xaxis.set_major_formatter(lambda share, _: f"{100 * share:g}%")
    axes.set(ylim=(len(keys) - 0.4, -0.6), xlabel="Share of importance")
    return figure
