"""How often the selectors of an evaluation kept each feature, channel or band."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from eegloom._data.features import By, FeatureSet
from eegloom._steps.base import Step
from eegloom._steps.kinds import Selector
from eegloom._util.arrays import Labels
from eegloom._util.errors import SpecError
from eegloom_evaluation.predictions import Fold


class Selection(NamedTuple):
    """What one selector kept.

    Attributes:
        kept: For each candidate, the share of the folds that kept it, the most often kept first.
        stability: The index of Nogueira, Sechidis and Brown (2018). It is 1 if every fold kept the
            same, and 0 if they agree no more than chance. One fold, or keeping all, gives NaN.
    """

    kept: dict[str, float]
    stability: float


def count_selections(folds: Sequence[Fold], by: By | None) -> dict[str, Selection]:
    """Return a Selection for each selector among the folds' steps, by its name."""
    if by not in (None, "feature", "channel", "band"):
        raise SpecError(f"by must be feature, channel or band, not {by!r}.")
    taken: dict[str, list[dict[str, bool]]] = {}
    for fold in folds:
        for name, step in fold.steps.items():
            if _is_selector(step):
                taken.setdefault(name, []).append(_kept_by(step, by))
    found = {}
    for name, own in taken.items():
        candidates = list(dict.fromkeys(candidate for each in own for candidate in each))
        table = np.array([[each.get(c, False) for c in candidates] for each in own])
        shares = dict(zip(candidates, table.mean(axis=0).tolist(), strict=True))
        ordered = dict(sorted(shares.items(), key=lambda item: -item[1]))
        found[name] = Selection(ordered, stability_of(table))
    return found


def stability_of(kept: Labels) -> float:
    """Return Nogueira's index of a table with a row per fold and a column per candidate."""
    share = kept.mean()
    if len(kept) < 2 or share in (0, 1):
        return np.nan
    return float(1 - kept.var(axis=0, ddof=1).mean() / (share * (1 - share)))


def _is_selector(step: Step) -> bool:
    return isinstance(step, Selector) or hasattr(getattr(step, "estimator_", None), "get_support")


def _kept_by(step: Step, by: By | None) -> dict[str, bool]:
    """Return whether each candidate was kept. A channel or band is kept if any feature of it is."""
    own = step.by if isinstance(step, Selector) else "feature"
    if isinstance(step, Selector) and by in (None, own):
        selected = set(step.selected_)
        return {name: name in selected for name in step.candidates_}
    support = step.support_ if isinstance(step, Selector) else step.estimator_.get_support()
    groups = FeatureSet(np.zeros((0, len(support))), step.layout_.columns).groups(by or own)
    return {name: bool(support[places].any()) for name, places in groups.items()}
