"""Panels of the features and channels that a fitted step kept, or gives weight to."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
from matplotlib.figure import FigureBase

from eegloom.plugin import Array, safe_divide
from eegloom_plot.bars import MOST_BARS, bars
from eegloom_plot.layout import Panel
from eegloom_plot.scalp import Positions, Scalp
from eegloom_plot.steps import Fit

_FEWEST_FEATURES = 3


def selection(name: str, fits: Sequence[Fit]) -> Iterator[Panel]:
    """Yield a panel of how often a selector kept each feature, or of its scores in one fit."""
    title, step = f"Chosen by {name}", fits[0].step
    if len(fits) == 1:
        scores = dict(
            zip(getattr(step, "candidates_", ()), getattr(step, "scores_", ()), strict=False)
        )
        kept = {key: scores[key] for key in step.selected_ if np.isfinite(scores.get(key, np.nan))}
        if kept:
            caption = f"{name} kept {len(step.selected_):,} of {len(scores):,}."
            if len(kept) > MOST_BARS:
                title = f"{MOST_BARS} of the {len(kept):,} chosen by {name}"
            yield bars(title, caption, f"Score given by {name}", kept)
        return
    choices: dict[str | None, list[set[str]]] = {}  # folds are compared within each subject
    for subject, step in fits:
        choices.setdefault(subject, []).append(set(step.selected_))
    caption = f"What {name} chose most often."
    if pairs := [(a, b) for own in choices.values() for a, b in combinations(own, 2) if a | b]:
        folds = "Two folds" if None in choices else "Two folds of one subject"
        shared = np.mean([len(a & b) / len(a | b) for a, b in pairs])
        caption += f" {folds} share {shared:.0%} of their choices on average (Jaccard)."
    counts = Counter(each for fit in fits for each in fit.step.selected_)
    shares = {key: count / len(fits) for key, count in counts.items()}
    if shares:
        yield bars(title, caption, f"Share of {len(fits)} folds", shares, is_share=True)


def selected_channels(
    name: str, fits: Sequence[Fit], positions: Positions | None
) -> Iterator[Panel]:
    """Yield the share of each channel's features that a selector kept, over its fits."""
    offered, kept = Counter[str](), Counter[str]()
    for _, step in fits:
        for column, is_kept in zip(step.layout_.columns, step.support_, strict=True):
            offered.update(column.channels)
            kept.update(column.channels if is_kept else ())
    scalp = Scalp(list(offered), positions)
    if len(scalp.names) < 2:
        return
    shares = np.array([100 * kept[channel] / count for channel, count in offered.items()])

    def draw(figure: FigureBase) -> None:
        axes = figure.subplots()
        dots = scalp.draw_dots(axes, shares, (0, shares.max() or 100), "Blues")
        figure.colorbar(dots, ax=axes, shrink=0.6, label="Features kept (%)")

    over = f", over {len(fits)} folds" if len(fits) > 1 else ""
    caption = f"The share of the features of each channel that {name} kept{over}."
    yield Panel(f"Channels kept by {name}", caption, 3.6, 2.9, draw)


def weights(name: str, fits: Sequence[Fit]) -> Iterator[Panel]:
    """Yield the features with most weight, if `importances_` has a number for each.

    They are not added up by band or channel, which would favour whichever has most features.
    """
    steps = [s for _, s in fits if np.shape(s.importances_) == (len(s.layout_.columns),)]
    shares: dict[str, Array] = defaultdict(lambda: np.zeros(len(steps)))
    for fold, step in enumerate(steps):
        values = safe_divide(step.importances_, np.sum(step.importances_))
        for column, value in zip(step.layout_.columns, values.tolist(), strict=True):
            shares[column.name][fold] += value
    # A few components with no channel or band, such as CSP's, have uninformative names.
    is_named = any(c.channels or c.band for step in steps[:1] for c in step.layout_.columns)
    if len(shares) < _FEWEST_FEATURES or (len(shares) <= MOST_BARS and not is_named):
        return
    caption = f"The features that {name} gave most weight in training, out of {len(shares):,}."
    caption += " Dots are folds." * (len(steps) > 1)
    yield bars(f"Weights of {name}", caption, "Share of all the weight", shares, is_share=True)
