"""Tests and effect sizes for all features at once. A row is a unit, and a column a feature."""

from typing import NamedTuple

import numpy as np
from scipy import special

from eegloom.plugin import Array, DataError

_TAIL = 0.025  # on each side of a 95% interval
_ROUNDING = 1e-12  # a spread or a difference this small, beside the values, is none
_LARGE_T = 50
_COLLINEAR = 1e-9


class Estimates(NamedTuple):
    """For each feature: a change in its own unit, its standardised size, and a two-sided test."""

    change: Array
    effect: Array
    low: Array
    high: Array
    t: Array
    dof: Array
    p: Array


def paired(changes: Array, size: Array) -> Estimates:
    """Student's t on each unit's change, with Hedges' g of the changes.

    `size` is how large the values were from which the changes came.
    """
    count = len(changes)
    mean = _beyond_rounding(changes.mean(axis=0), size)
    spread = _beyond_rounding(changes.std(axis=0, ddof=1), size)
    dof = np.full(len(mean), count - 1.0)
    return _standardised(mean, spread, spread / np.sqrt(count), dof, dof)


def unpaired(first: Array, second: Array) -> Estimates:
    """Welch's t, with Hedges' g by the mean of the two variances, which need not be equal."""
    size = np.maximum(np.abs(first).max(axis=0), np.abs(second).max(axis=0))
    change = _beyond_rounding(second.mean(axis=0) - first.mean(axis=0), size)
    counts = np.array([[len(first)], [len(second)]])
    spreads = np.array([each.std(axis=0, ddof=1) for each in (first, second)])
    variances = _beyond_rounding(spreads, size) ** 2
    errors = variances / counts
    return _standardised(
        change,
        np.sqrt(variances.mean(axis=0)),
        np.sqrt(errors.sum(axis=0)),
        _satterthwaite(errors, counts),
        _satterthwaite(variances, counts),
    )


def correlated(values: Array, targets: Array) -> Estimates:
    """Pearson's r with Fisher's interval. The change is the feature's slope on the target."""
    count, size = len(values), np.abs(values).max(axis=0)
    centred = targets - targets.mean()
    spread = _beyond_rounding(values.std(axis=0), size)
    slope = np.where(spread > 0, centred @ (values - values.mean(axis=0)) / (centred @ centred), 0)
    r = _ratio(slope * centred.std(), spread).clip(-1, 1)
    dof = np.full(len(r), count - 2.0)
    t = _ratio(r * np.sqrt(dof), np.sqrt(1 - r**2))
    return _of_correlation(slope, r, t, dof)


def _of_correlation(slope: Array, r: Array, t: Array, dof: Array) -> Estimates:
    reach = special.ndtri(1 - _TAIL) / np.sqrt(dof - 1)
    with np.errstate(divide="ignore"):
        low, high = np.tanh(np.arctanh(r) - reach), np.tanh(np.arctanh(r) + reach)
    return Estimates(slope, r, low, high, t, dof, _two_sided(t, dof))


def adjusted(values: Array, tested: Array, covariates: Array, is_target: bool = False) -> Estimates:
    """The least-squares coefficient of `tested` beside some covariates, and its t.

    Its size is Hedges' g by the residual deviation, or for a target the partial correlation.
    """
    basis, strengths, _ = np.linalg.svd(_unit_columns(covariates), full_matrices=False)
    basis = basis[:, strengths > _COLLINEAR]
    own, rest = (each - basis @ (basis.T @ each) for each in (tested, values))
    spare = len(values) - basis.shape[1] - 1
    if spare < 2:
        raise DataError(
            f"{len(values)} units are too few to allow for these confounds. Name fewer in "
            "--confounds, or add data."
        )
    if np.linalg.norm(own) <= _COLLINEAR * np.linalg.norm(tested):
        raise DataError(
            "The confounds settle the label, so their effect cannot be told from the label's. "
            "That takes data in which they vary apart from it. Leave them out of --confounds."
        )
    size, dof = np.abs(values).max(axis=0), np.full(values.shape[1], float(spare))
    change = own @ rest / (own @ own)
    change = np.where(_beyond_rounding(change * np.abs(own).max(), size) == 0, 0, change)
    spread = np.linalg.norm(rest - np.outer(own, change), axis=0) / np.sqrt(spare)
    spread = _beyond_rounding(spread, size)
    error = spread / np.linalg.norm(own)
    if not is_target:
        return _standardised(change, spread, error, dof, dof)
    t = _ratio(change, error)
    return _of_correlation(change, np.sin(np.arctan(t / np.sqrt(spare))), t, dof)


def _unit_columns(columns: Array) -> Array:
    return _ratio(columns, np.linalg.norm(columns, axis=0))


def _standardised(
    change: Array, spread: Array, error: Array, dof: Array, spread_dof: Array
) -> Estimates:
    t = _ratio(change, error)
    # Hedges' correction for the bias of a small sample.
    half = spread_dof / 2
    unbiased = np.exp(special.gammaln(half) - special.gammaln(half - 0.5)) / np.sqrt(half)
    scale = np.where(spread > 0, _ratio(error, spread), 1)
    low, high = (_noncentrality(t, dof, tail) * scale for tail in (_TAIL, 1 - _TAIL))
    is_constant = (spread == 0) & (change == 0)
    low[is_constant] = high[is_constant] = 0
    effect = _ratio(change, spread) * unbiased
    return Estimates(change, effect, low, high, t, dof, _two_sided(t, dof))


def _noncentrality(t: Array, dof: Array, tail: float) -> Array:
    """The noncentrality under which a t above the one seen has this probability."""
    limits = np.full(len(t), np.nan)
    usual = np.abs(t) < _LARGE_T
    limits[usual] = special.nctdtrinc(dof[usual], 1 - tail, t[usual])
    # Far from zero, the uncertainty of the spread is all but the whole of it.
    rest = ~(np.abs(limits) < 100 * _LARGE_T)
    t, dof = t[rest], dof[rest]
    factor = np.sqrt(special.chdtri(dof, np.where(t > 0, 1 - tail, tail)) / dof)
    with np.errstate(invalid="ignore"):
        reach = np.hypot(t * (factor - 1), special.ndtri(tail))
        limits[rest] = np.where(np.isinf(t), t, t + np.sign(tail - 0.5) * reach)
    return limits


def _satterthwaite(terms: Array, counts: Array) -> Array:
    """The degrees of freedom of a sum of variances."""
    total = terms.sum(axis=0)
    shares = np.where(total > 0, _ratio(terms, total), 0.5)
    return np.asarray(1 / (shares**2 / (counts - 1)).sum(axis=0))


def _two_sided(t: Array, dof: Array) -> Array:
    return np.asarray(2 * special.stdtr(dof, -np.abs(t)))


def _ratio(above: Array, below: Array) -> Array:
    """Where both are zero it is zero: a feature that never changes has no effect."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(above == 0, 0.0, above / below)


def _beyond_rounding(values: Array, size: Array) -> Array:
    return np.where(np.abs(values) > _ROUNDING * size, values, 0.0)
