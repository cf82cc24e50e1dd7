"""Assigns whole groups to folds.

The folds are those of scikit-learn's GroupKFold and StratifiedGroupKFold, whose import would take
longer than the rest of a small evaluation.
"""

import numpy as np

from eegloom._util.arrays import Array, Indices, Labels


def deal_groups(groups: Labels, codes: Labels, count: int) -> list[Indices]:
    """Return the rows of up to `count` folds, with every class spread as evenly as possible."""
    places = np.unique(groups, return_inverse=True)[1]
    classes = np.unique(codes, return_inverse=True)[1]
    sizes = np.zeros((places.max() + 1, classes.max() + 1))
    np.add.at(sizes, (places, classes), 1)
    if sizes.shape[1] == 1:
        order = np.argsort(sizes[:, 0], kind="stable")[::-1]  # the largest first
    else:
        order = np.argsort(-sizes.std(axis=1), kind="stable")  # the most lopsided first
    totals = sizes.sum(axis=0)
    dealt, fold_of = np.zeros((count, len(totals))), np.zeros(len(sizes), dtype=np.intp)
    for group in order:
        fold_of[group] = _best_fold(dealt, sizes[group], totals)
        dealt[fold_of[group]] += sizes[group]
    return [np.flatnonzero(fold_of[places] == fold) for fold in np.unique(fold_of)]


def _best_fold(dealt: Array, added: Array, totals: Array) -> int:
    """Return the fold in which a group leaves the classes most even. Ties go to the smaller."""
    rows = dealt.sum(axis=1)
    if len(totals) == 1:
        return int(rows.argmin())
    outcomes = dealt + np.eye(len(dealt))[:, :, None] * added
    spreads = (outcomes / totals).std(axis=1).mean(axis=1).tolist()
    best = 0
    for fold, spread in enumerate(spreads):
        is_alike = abs(spread - spreads[best]) <= 1e-8 + 1e-5 * spreads[best]
        if spread < spreads[best] or (is_alike and rows[fold] < rows[best]):
            best = fold
    return best
