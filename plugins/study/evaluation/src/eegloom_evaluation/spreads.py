"""Measures how a score varies between the units of a Sample, and within them."""

import numpy as np

from eegloom._util.arrays import Array, Indices, Labels
from eegloom._util.numeric import safe_divide
from eegloom_evaluation.influence import has_formula, influence_of_rows
from eegloom_evaluation.metrics import Metric
from eegloom_evaluation.predictions import Predictions
from eegloom_evaluation.sample import CELLS, Sample
from eegloom_evaluation.statistics import Parts, Spread, worth_of_a_unit

_MOST_LEVERAGE = 0.5  # a part that is the whole of its class says nothing of the variance


def spread_of(table: Predictions, sample: Sample, metric: Metric, positive: int | None) -> Spread:
    """Return how one score of a table varies."""
    if not has_formula(metric):
        sample = sample.gathered()
    units, cells, trials = (
        numbers[table.rows] for numbers in (sample.units, sample.cells, sample.trials)
    )
    cell_count, are_events = sample.cells.max() + 1, table.unit == "event"
    if are_events:  # events differ between pipelines, so only their recordings can be paired
        trials, cell_count = np.arange(len(table)), min(len(table), CELLS)
        cells = trials * cell_count // max(len(table), 1)
    influence, weights = _influence(table, cells, metric, positive)
    classes = table.truth if table.output.ndim > 1 and metric.rests_on != "all" else None
    within = _parts(cells, cell_count, influence, weights, classes)
    within = within._replace(are_common=not are_events)
    between = _parts(units, sample.units.max() + 1, influence, weights, classes)
    if are_events and len(table.folds) == 1:
        between = within
    count, subjects = len(np.unique(trials)), len(table.by_subject())
    return Spread(
        between,
        within,
        trials=count,
        worth=_size(_independent_counts(table, trials), metric.rests_on, positive),
        are_sittings=sample.are_sittings,
        are_single=len(table) == len(between.sums),
        share_training=sample.fold_count > subjects,
        are_apart=subjects > 1,
    )


def _influence(
    table: Predictions, cells: Indices, metric: Metric, positive: int | None
) -> tuple[Array, Array]:
    """Return each row's influence on the score, and its weight in `Predictions.score`."""
    influence, weights, scores = np.zeros((3, len(table)))
    for subject in table.by_subject().values():
        sets = [(each, each.score_as_one(metric, positive)) for each in subject.scored_sets()]
        sets = [(each, score) for each, score in sets if np.isfinite(score)]
        for each, score in sets:
            rows, output = np.isin(table.fold, list(each.folds)), each.output_for(metric)
            own = influence_of_rows(metric, each.truth, output, positive, cells[rows])
            influence[rows] = own / len(sets)
            weights[rows] = _weights(each, metric, positive) / len(sets)
            scores[rows] = score
    if not weights.any():
        return influence, weights
    # Add each row's share of its fold's deviation from the mean score.
    influence += weights * (scores - np.average(scores, weights=weights))
    return influence / weights.sum(), weights / weights.sum()


def _weights(table: Predictions, metric: Metric, positive: int | None) -> Array:
    weights = np.ones(len(table))
    if table.output.ndim > 1 and metric.rests_on != "all":
        weights /= np.bincount(table.truth)[table.truth]
        if positive is not None and metric.rests_on != "classes":
            is_counted = (table.truth == positive) == (metric.rests_on == "positives")
            weights = is_counted.astype(float) if is_counted.any() else weights
    return np.asarray(weights / weights.sum())


def _parts(
    numbers: Indices, count: int, influence: Array, weights: Array, classes: Labels | None
) -> Parts:
    """Return the influence of each numbered part, corrected for few and unequal parts."""
    shares: Array = np.bincount(numbers, weights, count).astype(float)
    if not shares.any():
        return Parts(shares, 0.0)
    # A part pulls its classes' means towards itself, which hides some of its deviation.
    in_class = shares[numbers]
    if classes is not None:
        pairs = np.unique(numbers * (classes.max() + 1) + classes, return_inverse=True)[1]
        in_class = safe_divide(
            np.bincount(pairs, weights)[pairs], np.bincount(classes, weights)[classes]
        )
    leverage = safe_divide(np.bincount(numbers, weights * in_class, count), shares)
    sums = np.bincount(numbers, influence, count) / np.sqrt(1 - leverage.clip(0, _MOST_LEVERAGE))
    # Satterthwaite's count: a few large parts, or the few of a rare class, decide the variance.
    effective = np.sum(shares**2) ** 2 / np.sum(shares**4)
    return Parts(sums, float(effective - 1))


def _independent_counts(table: Predictions, trials: Indices) -> Labels:
    """Return the effective number of independent observations in each class."""
    if table.unit == "event":
        return np.bincount(table.truth)
    _, first, numbers = np.unique(trials, return_index=True, return_inverse=True)
    if table.output.ndim == 1:
        return np.array([len(first)])
    hits = table.output.argmax(axis=1) == table.truth
    worth = worth_of_a_unit(np.bincount(numbers, hits) / np.bincount(numbers))
    once = np.unique(table.rows, return_index=True)[1]
    epochs = np.bincount(table.truth[once])
    return np.asarray(
        np.minimum(np.bincount(table.truth[first], minlength=len(epochs)) * worth, epochs)
    )


def _size(counts: Labels, rests_on: str, positive: int | None) -> float:
    """Return the effective sample size of a score, from that of each class."""
    if positive is not None and rests_on in ("positives", "negatives"):
        positives = counts[positive] if positive < len(counts) else 0
        return max(float(positives if rests_on == "positives" else counts.sum() - positives), 1)
    counts = counts[counts > 0]
    if rests_on == "all" or len(counts) == 0:
        return max(float(counts.sum()), 1)
    # A score that weights the classes equally is limited by its rarest class.
    return float(len(counts) ** 2 / np.sum(1 / counts))
