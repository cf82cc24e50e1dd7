"""Finds fields, such as a site or a date, that almost determine the label by themselves."""

from collections.abc import Collection, Iterator

import numpy as np
from scipy.special import bdtrc

from eegloom._data.fields import field_meant, value_key
from eegloom._data.groups import GROUPS, have_one_label, numbered
from eegloom._util.arrays import Indices, Labels
from eegloom_evaluation.covariates import as_quantity
from eegloom_evaluation.design import Targets
from eegloom_evaluation.units import group_meant, labelled_level, units_of

_NEARLY = 0.7  # of the way from chance to a perfect score: 0.85, for two classes
_BY_LUCK = 0.005
_OF_THE_CUT = ("onset", "duration", "event", "events", "trial", "label")


def telling_fields(targets: Targets, known: Collection[str]) -> Iterator[str]:
    """Yield a warning for each such field. The `known` ones, such as confounds, are skipped."""
    meta, truth = targets.epochs.meta, targets.truth
    skipped = {*GROUPS, *_OF_THE_CUT, *(field_meant(name, meta) for name in known)}
    fields = [key for key in meta if key not in skipped and group_meant(key, meta) not in skipped]
    if not fields:
        return
    level = labelled_level(meta, np.arange(len(truth)), truth)
    units = units_of(meta, level) if level else np.arange(len(truth))
    for field in fields:
        # Each person or recording counts once, unless the field changes within them.
        rows = np.unique(numbered(units, meta[field]), return_index=True)[1]
        values, labels = meta[field][rows], np.asarray(targets.epochs.labels)[rows]
        if not have_one_label(units[rows], values) or _is_the_label(values, labels):
            continue
        if _predicts_label(values, truth[rows], targets.continuous):
            yield (
                f"The field {field} alone nearly settles the label, so the score may come from "
                f"whatever else differs with it. --confounds {field} shows what is left beyond it."
            )


def _is_the_label(values: Labels, labels: Labels) -> bool:
    pairs = zip(values.astype(str).tolist(), labels.astype(str).tolist(), strict=True)
    return all(value_key(value) == value_key(label) for value, label in pairs)


def _predicts_label(values: Labels, truth: Labels, continuous: bool) -> bool:
    """Return whether each row's label can be predicted from rows with the same or nearest value."""
    targets = truth[:, None] if continuous else np.eye(truth.max() + 1)[truth]
    if not continuous:
        targets = targets / np.maximum(targets.sum(axis=0), 1)  # weight the classes equally
    sums, counts = _sum_neighbours(values, targets)
    if continuous:
        guesses = np.where(counts > 0, sums[:, 0] / np.maximum(counts, 1), truth.mean())
        error = np.mean((guesses - truth) ** 2)
        return len(truth) >= 10 and bool(error < (1 - _NEARLY) * truth.var())
    hits = (sums.argmax(axis=1) == truth) & (counts > 0)
    sizes = np.bincount(truth)
    score = np.mean(np.bincount(truth, hits)[sizes > 0] / sizes[sizes > 0])
    chance = 1 / np.count_nonzero(sizes)
    count = int(np.count_nonzero(sizes) ** 2 / np.sum(1 / sizes[sizes > 0]))
    is_luck = bdtrc(round(score * count) - 1, count, chance) > _BY_LUCK
    return bool(score >= chance + _NEARLY * (1 - chance) and not is_luck)


def _sum_neighbours(values: Labels, targets: Labels) -> tuple[Labels, Indices]:
    """Return the sum of the targets of each row's neighbours, and their number."""
    quantity = as_quantity(values)
    groups = numbered(values if quantity is None else quantity)
    totals, sizes = np.zeros((groups.max() + 3, targets.shape[1])), np.pad(np.bincount(groups), 1)
    np.add.at(totals, groups + 1, targets)
    sums, counts = totals[groups + 1] - targets, sizes[groups + 1] - 1
    if quantity is not None:  # a row with a unique value uses the next value on each side
        alone = counts == 0
        sums[alone] = (totals[groups] + totals[groups + 2])[alone]
        counts[alone] = (sizes[groups] + sizes[groups + 2])[alone]
    return sums, counts
