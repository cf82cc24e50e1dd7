"""Chooses the test that the units and their labels imply, and runs it."""

from itertools import combinations
from typing import NamedTuple

import numpy as np

from eegloom.plugin import Array, DataError, Labels, listing, warn
from eegloom_contrast._statistics import (
    Estimates,
    compare_paired,
    compare_unpaired,
    correlate,
    regress,
)
from eegloom_contrast._units import TRIAL, Means

_FEWEST = 3  # units in a class, or pairs
_MOST_CLASSES = 20


class Comparison(NamedTuple):
    """One test of every feature. For a continuous target, there are no classes and no means."""

    test: str
    classes: tuple[str, str]
    counts: tuple[int, int]
    means: tuple[Array, Array]
    estimates: Estimates


def run_comparisons(means: Means, covariates: Array, continuous: bool | None) -> list[Comparison]:
    """Test each pair of classes, or a continuous target. `covariates` may have no columns."""
    targets = _as_numbers(means.labels)
    if continuous and targets is None:
        raise DataError(f"A continuous target needs numbers, not {listing(set(means.labels), 4)}.")
    if continuous is None:
        continuous = targets is not None and _looks_continuous(means, targets)
    if continuous and targets is not None:
        return [_test_target(means, covariates, targets)]
    classes = np.unique(means.labels)
    if targets is not None:
        classes = classes[classes.astype(np.float64).argsort()]  # 2 before 10
    if len(classes) < 2:
        raise DataError(f"Every epoch has the label {classes[0]}. A contrast needs two classes.")
    if len(classes) > _MOST_CLASSES:
        raise DataError(
            f"{len(classes)} classes are too many to compare in pairs. Choose among them, or merge "
            "them, with --classes."
        )
    rows = {str(name): means.labels == name for name in classes}
    return [
        _compare_classes(means, covariates, rows, first, second)
        for first, second in combinations(rows, 2)
    ]


def _as_numbers(labels: Labels) -> Array | None:
    try:
        targets = labels.astype(np.float64)
    except ValueError:
        return None
    return targets if np.isfinite(targets).all() else None


def _looks_continuous(means: Means, targets: Array) -> bool:
    """Return whether numeric labels have fractions, or too many or too rare values for classes."""
    counts = np.unique(targets, return_counts=True)[1]
    if len(counts) <= 2:
        return False
    is_measured = means.labels.dtype.kind == "f" and (targets != targets.round()).any()
    if is_measured or len(counts) > _MOST_CLASSES:
        return True
    # Scores of people, such as ages, leave some value with too few people to be a class.
    one_label_each = len(np.unique(means.units)) == len(means.units)
    return bool(one_label_each and len(counts) > _FEWEST and counts.min() < _FEWEST)


def _compare_classes(
    means: Means, covariates: Array, rows: dict[str, Labels], first: str, second: str
) -> Comparison:
    """Compare two classes, in pairs unless both have more unpaired units than paired ones."""
    units = [means.units[rows[name]] for name in (first, second)]
    has_both = [np.isin(units[0], units[1]), np.isin(units[1], units[0])]
    pairs, alone = int(has_both[0].sum()), [int((~each).sum()) for each in has_both]
    is_paired = pairs > 0 and pairs >= min(alone)
    # Rows are in the order of their units, so pairs line up.
    one, other = (
        np.flatnonzero(rows[name])[own == is_paired]
        for name, own in zip((first, second), has_both, strict=True)
    )
    before, after = means.values[one], means.values[other]
    if min(len(before), len(after)) < _FEWEST:
        raise DataError(
            f"A contrast needs {_FEWEST} units that have both {first} and {second}, or {_FEWEST} "
            f"units for each class. Counting by {means.level}, {pairs} have both, {alone[0]} only "
            f"{first} and {alone[1]} only {second}. Add recordings, choose other classes with "
            f"--classes, or count smaller units, as with --level {TRIAL}."
        )
    if is_paired:
        left_out, why = (
            sum(alone),
            f"is paired, and leaves out each {means.level} with only one of them",
        )
        size = np.maximum(np.abs(before).max(axis=0), np.abs(after).max(axis=0))
        test, estimates = "paired t", compare_paired(after - before, size)
        changes = _without_rounding(covariates[other] - covariates[one], covariates)
        if changes.any():  # pairing has already taken out what is the same within a unit
            test, estimates = "paired ANCOVA", regress(after - before, np.ones(pairs), changes)
    else:
        left_out, why = pairs, f"is between groups, and leaves out each {means.level} with both"
        test, estimates = "Welch's t", compare_unpaired(before, after)
        if covariates.size:
            both = np.r_[one, other]
            is_second = np.isin(both, other).astype(float)
            test = "ANCOVA"
            estimates = regress(means.values[both], is_second, _with_constant(covariates[both]))
    if left_out:
        warn(f"The test of {first} against {second} {why} ({left_out}).")
    averages = before.mean(axis=0), after.mean(axis=0)
    return Comparison(test, (first, second), (len(before), len(after)), averages, estimates)


def _without_rounding(changes: Array, covariates: Array) -> Array:
    return np.where(np.abs(changes) > 1e-12 * np.abs(covariates).max(axis=0), changes, 0.0)


def _with_constant(covariates: Array) -> Array:
    return np.column_stack([np.ones(len(covariates)), covariates])


def _test_target(means: Means, covariates: Array, targets: Array) -> Comparison:
    """Test a target across units, or within units if it varies in at least half of them."""
    units = np.split(np.arange(len(targets)), np.flatnonzero(np.diff(means.units)) + 1)
    varying = [rows for rows in units if np.ptp(targets[rows]) > 0]
    within = 2 * len(varying) >= len(units)
    count, needed = (len(varying), _FEWEST) if within else (len(units), _FEWEST + 1)
    if count < needed:
        raise DataError(
            f"A continuous target needs {needed} units, and counting by {means.level} there are "
            f"{count}. Add recordings, or count smaller units with --level."
        )
    if within:
        if count < len(units):
            warn(
                f"The test uses the slope within each {means.level}, and leaves out those whose "
                f"target never varies ({len(units) - count})."
            )
        slopes = np.array([_slope(means, targets, rows) for rows in varying])
        size = np.abs(means.values).max(axis=0) / np.ptp(targets)
        test, estimates = "t on each unit's slope", compare_paired(slopes, size)
        beside = means._replace(values=covariates)
        changes = np.array([_slope(beside, targets, rows) for rows in varying])
        changes = _without_rounding(changes * np.ptp(targets), covariates)
        if changes.any():
            test, estimates = "ANCOVA of the slopes", regress(slopes, np.ones(count), changes)
    else:
        values = np.array([np.average(means.values[r], 0, means.epochs[r]) for r in units])
        each = np.array([np.average(targets[rows], 0, means.epochs[rows]) for rows in units])
        if np.ptp(each) == 0:
            raise DataError(
                f"Every {means.level} has the target {each[0]:g}. It must vary to be tested."
            )
        test, estimates = "Pearson's r", correlate(values, each)
        if covariates.size:
            own = np.array([np.average(covariates[r], 0, means.epochs[r]) for r in units])
            test, estimates = "partial r", regress(values, each, _with_constant(own), True)
    no_means = np.full(len(means.columns), np.nan)
    return Comparison(test, ("", ""), (count, count), (no_means, no_means), estimates)


def _slope(means: Means, targets: Array, rows: Labels) -> Array:
    """Return the least-squares slope of each feature on the target, over one unit's epochs."""
    weights = means.epochs[rows]
    centred = targets[rows] - np.average(targets[rows], weights=weights)
    values = means.values[rows] - means.values[rows[0]]
    return np.asarray((weights * centred) @ values / (weights @ centred**2))
