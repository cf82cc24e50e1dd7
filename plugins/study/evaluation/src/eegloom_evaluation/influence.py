"""The influence of each part of a test set on a score. Their squares sum to its variance.

The default metrics have a formula, the influence function. Any other metric uses the jackknife,
which scores the test set again without each part.
"""

from collections.abc import Callable

import numpy as np

from eegloom._util.arrays import Array, Indices, Labels
from eegloom._util.probability import log_odds
from eegloom_evaluation import standard_metrics as standard
from eegloom_evaluation.metrics import Metric


def has_formula(metric: Metric) -> bool:
    """Return whether the metric has an influence function, and so needs no jackknife."""
    return metric.function in _FORMULAS


def influence_of_rows(
    metric: Metric, truth: Labels, output: Array, positive: int | None, cells: Indices
) -> Array:
    """Return each row's influence. The jackknife divides a cell's equally among its rows."""
    if has_formula(metric):
        return _FORMULAS[metric.function](truth, output)
    influence, score = np.zeros(len(truth)), metric(truth, output, positive)
    groups = _groups_counted(metric, truth, positive)
    for cell in np.unique(cells):
        is_in = cells == cell
        # Removing a cell gives the rest of its class more weight, which overstates the change.
        share = max(is_in[group].mean() for group in groups)
        if share < 1:
            change = score - metric(truth[~is_in], output[~is_in], positive)
            influence[is_in] = change * (1 - share) / is_in.sum()
    influence[~np.isfinite(influence)] = 0
    return np.asarray(influence - influence.mean())


def _groups_counted(metric: Metric, truth: Labels, positive: int | None) -> list[Labels]:
    """Return a mask of all the rows, and one for each class whose size limits the precision."""
    groups = [np.ones(len(truth), bool)]
    if metric.of == "values" or metric.rests_on == "all":
        return groups
    if positive is None or metric.rests_on == "classes":
        groups += [truth == code for code in np.unique(truth)]
    else:
        groups.append((truth == positive) == (metric.rests_on == "positives"))
    return [group for group in groups if group.any()]


def _balanced_accuracy(truth: Labels, probabilities: Array) -> Array:
    hits, counts = probabilities.argmax(axis=1) == truth, np.bincount(truth)
    recalls = np.bincount(truth, hits)[truth] / counts[truth]
    return np.asarray((hits - recalls) / counts[truth] / np.count_nonzero(counts))


def _accuracy(truth: Labels, probabilities: Array) -> Array:
    hits = probabilities.argmax(axis=1) == truth
    return np.asarray((hits - hits.mean()) / len(truth))


def _kappa(truth: Labels, probabilities: Array) -> Array:
    calls, size = probabilities.argmax(axis=1), probabilities.shape[1]
    true, called = (np.bincount(each, minlength=size) / len(truth) for each in (truth, calls))
    hits, expected = calls == truth, true @ called
    on_expected = called[truth] + true[calls] - 2 * expected
    change = hits - hits.mean() - on_expected * (1 - hits.mean()) / (1 - expected)
    return np.asarray(change / (1 - expected) / len(truth))


def _roc_auc(truth: Labels, probabilities: Array) -> Array:
    """Use the share of the other class that each epoch outranks (DeLong et al. 1988)."""
    evidence, influence = log_odds(probabilities).T, np.zeros(len(truth))
    codes = [1] if len(evidence) == 2 else np.unique(truth).tolist()
    for code in codes:
        for side, sign in ((truth == code, 1), (truth != code, -1)):
            own, others = evidence[code][side], np.sort(evidence[code][~side])
            beaten = (others.searchsorted(own) + others.searchsorted(own, "right")) / 2
            influence[side] += sign * (beaten - beaten.mean()) / len(others) / len(own)
    return influence / len(codes)


def _rmse(truth: Labels, predicted: Array) -> Array:
    squares = (predicted - truth) ** 2
    if not squares.any():
        return np.zeros(len(truth))
    return np.asarray((squares - squares.mean()) / (2 * np.sqrt(squares.mean()) * len(truth)))


def _correlation(truth: Labels, predicted: Array) -> Array:
    if np.ptp(truth) == 0 or np.ptp(predicted) == 0:
        return np.zeros(len(truth))
    x, y = ((each - each.mean()) / each.std() for each in (truth, predicted))
    return np.asarray((x * y - np.mean(x * y) * (x**2 + y**2) / 2) / len(truth))


_FORMULAS: dict[object, Callable[[Labels, Array], Array]] = {
    standard.balanced_accuracy.function: _balanced_accuracy,
    standard.accuracy.function: _accuracy,
    standard.kappa.function: _kappa,
    standard.roc_auc.function: _roc_auc,
    standard.rmse.function: _rmse,
    standard.correlation.function: _correlation,
}
