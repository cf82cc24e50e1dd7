"""Tests and effect sizes for all features at once. A row is a unit, and a column a feature."""

from typing import NamedTuple

import numpy as np
from scipy import special

from eegloom.plugin import Array, DataError

_TAIL = 0.025  # on each side of a 95% interval
_ROUNDING = 1e-12  # a spread or a difference below this share of the values is rounding error
_LARGE_T = 50
_COLLINEAR = 1e-9


class Estimates(NamedTuple):
    """For each feature: a difference or slope, its effect size and interval, and a t-test."""

    change: Array
    effect: Array
    low: Array
    high: Array
    t: Array
    dof: Array
    p: Array


def compare_paired(changes: Array, size: Array) -> Estimates:
    """Run Student's t-test on each unit's change, with Hedges' g of the changes.

    `size` is the magnitude of the original values, by which rounding errors are recognised.
    """
    count = len(changes)
    mean = _zero_rounding(changes.mean(axis=0), size)
    spread = _zero_rounding(changes.std(axis=0, ddof=1), size)
    dof = np.full(len(mean), count - 1.0)
    return _standardise(mean, spread, spread / np.sqrt(count), dof, dof)


def compare_unpaired(first: Array, second: Array) -> Estimates:
    """Run Welch's t-test. Hedges' g uses the mean of the two variances."""
    size = np.maximum(np.abs(first).max(axis=0), np.abs(second).max(axis=0))
    change = _zero_rounding(second.mean(axis=0) - first.mean(axis=0), size)
    counts = np.array([[len(first)], [len(second)]])
    spreads = np.array([each.std(axis=0, ddof=1) for each in (first, second)])
    variances = _zero_rounding(spreads, size) ** 2
    errors = variances / counts
    return _standardise(
        change,
        np.sqrt(variances.mean(axis=0)),
        np.sqrt(errors.sum(axis=0)),
        _satterthwaite(errors, counts),
        _satterthwaite(variances, counts),
    )


def correlate(values: Array, targets: Array) -> Estimates:
    """Return Pearson's r with Fisher's interval, and each feature's slope on the target."""
    count, size = len(values), np.abs(values).max(axis=0)
    centred = targets - targets.mean()
    spread = _zero_rounding(values.std(axis=0), size)
    slope = np.where(spread > 0, centred @ (values - values.mean(axis=0)) / (centred @ centred), 0)
    r = _ratio(slope * centred.std(), spread).clip(-1, 1)
    dof = np.full(len(r), count - 2.0)
    t = _ratio(r * np.sqrt(dof), np.sqrt(1 - r**2))
    return _summarise_correlation(slope, r, t, dof)


def _summarise_correlation(slope: Array, r: Array, t: Array, dof: Array) -> Estimates:
    reach = special.ndtri(1 - _TAIL) / np.sqrt(dof - 1)
    with np.errstate(divide="ignore"):
        low, high = np.tanh(np.arctanh(r) - reach), np.tanh(np.arctanh(r) + reach)
    return Estimates(slope, r, low, high, t, dof, _two_sided(t, dof))


def regress(values: Array, tested: Array, covariates: Array, is_target: bool = False) -> Estimates:
    """Regress the values on `tested` and some covariates, and test the coefficient of `tested`.

    The effect size is Hedges' g with the residual standard deviation. For a continuous target, it
    is the partial correlation.
    """
    basis, strengths, _ = np.linalg.svd(_unit_columns(covariates), full_matrices=False)
    basis = basis[:, strengths > _COLLINEAR]
    own, rest = (each - basis @ (basis.T @ each) for each in (tested, values))
    spare = len(values) - basis.shape[1] - 1
    if spare < 2:
        raise DataError(
            f"{len(values)} units are too few to adjust for these confounds. Name fewer in "
            "--confounds, or add data."
        )
    if np.linalg.norm(own) <= _COLLINEAR * np.linalg.norm(tested):
        raise DataError(
            "The confounds determine the label, so the two effects cannot be separated. Add data "
            "in which they vary independently, or leave those fields out of --confounds."
        )
    size, dof = np.abs(values).max(axis=0), np.full(values.shape[1], float(spare))
    change = own @ rest / (own @ own)
    change = np.where(_zero_rounding(change * np.abs(own).max(), size) == 0, 0, change)
    spread = np.linalg.norm(rest - np.outer(own, change), axis=0) / np.sqrt(spare)
    spread = _zero_rounding(spread, size)
    error = spread / np.linalg.norm(own)
    if not is_target:
        return _standardise(change, spread, error, dof, dof)
    t = _ratio(change, error)
    return _summarise_correlation(change, np.sin(np.arctan(t / np.sqrt(spare))), t, dof)


def _unit_columns(columns: Array) -> Array:
    return _ratio(columns, np.linalg.norm(columns, axis=0))


def _standardise(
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
    """Return the noncentrality at which the probability of exceeding `t` equals `tail`."""
    limits = np.full(len(t), np.nan)
    usual = np.abs(t) < _LARGE_T
    limits[usual] = special.nctdtrinc(dof[usual], 1 - tail, t[usual])
    # For a large t, nearly all the uncertainty comes from the standard deviation.
    rest = ~(np.abs(limits) < 100 * _LARGE_T)
    t, dof = t[rest], dof[rest]
    factor = np.sqrt(special.chdtri(dof, np.where(t > 0, 1 - tail, tail)) / dof)
    with np.errstate(invalid="ignore"):
        reach = np.hypot(t * (factor - 1), special.ndtri(tail))
        limits[rest] = np.where(np.isinf(t), t, t + np.sign(tail - 0.5) * reach)
    return limits


def _satterthwaite(terms: Array, counts: Array) -> Array:
    """Return the degrees of freedom of a sum of variances."""
    total = terms.sum(axis=0)
    shares = np.where(total > 0, _ratio(terms, total), 0.5)
    return np.asarray(1 / (shares**2 / (counts - 1)).sum(axis=0))


def _two_sided(t: Array, dof: Array) -> Array:
    return np.asarray(2 * special.stdtr(dof, -np.abs(t)))


def _ratio(above: Array, below: Array) -> Array:
    """Divide, taking 0 / 0 as 0, so that a constant feature has no effect."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.where(above == 0, 0.0, above / below)


def _zero_rounding(values: Array, size: Array) -> Array:
    return np.where(np.abs(values) > _ROUNDING * size, values, 0.0)
