"""Panels of permutation importance, which is measured on the left-out folds."""

import numpy as np
from matplotlib.figure import FigureBase

from eegloom_evaluation.results import Evaluation
from eegloom_plot.bars import MOST_BARS, bars
from eegloom_plot.layout import Panel
from eegloom_plot.scalp import Scalp
from eegloom_plot.style import in_prose

_FEWEST_CHANNELS = 3


def panels(evaluation: Evaluation, title: str = "") -> list[Panel]:
    """Bars of the `importance`, if it was measured, and a scalp map if it is of channels."""
    losses = evaluation.importance
    if not losses:
        return []
    metric = in_prose(evaluation.metric)
    label = f"Loss of {metric}" if evaluation.higher_is_better else f"Rise in {metric}"
    caption = (
        f"Importance: how much worse the {metric} of the left-out folds gets when each "
        f"{evaluation.importance_by} is shuffled among the epochs, with 95% intervals."
    )
    if len(losses) > MOST_BARS:
        caption += f" These are the {MOST_BARS} largest of {len(losses):,}."
    found = [bars(title, caption, label, losses, evaluation.importance_intervals)]
    scalp = Scalp(list(losses), evaluation.data.get("positions"))
    if evaluation.importance_by == "channel" and len(scalp.names) >= _FEWEST_CHANNELS:
        values = np.array(list(losses.values()))
        most = float(np.abs(np.nan_to_num(values)).max()) or 1.0

        def draw(figure: FigureBase) -> None:
            axes = figure.subplots()
            dots = scalp.draw_dots(axes, values, (-most, most), "RdBu_r")
            figure.colorbar(dots, ax=axes, shrink=0.7, label=label)

        found.append(Panel(title, "The importance of each channel, nose up.", 3.8, 2.9, draw))
    return found
