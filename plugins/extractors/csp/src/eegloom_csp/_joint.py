"""Filters that diagonalise the covariances of all classes at once."""

import numpy as np

from eegloom.plugin import Array
from eegloom_covariance import signed, whitener

_NODES = 60
_MOST_STEPS = 1000
_MOST_HALVINGS = 20
_TOLERANCE = 1e-6
_RIDGE = 1e-8  # keeps a class with few epochs positive definite
_LEAST_CURVATURE = 1e-6  # for two components whose variances are alike in every class


def solve_jointly(covariances: Array, count: int) -> tuple[Array, Array]:
    """Return up to `count` filters and their patterns, by falling information about the class."""
    total = covariances.mean(axis=0)
    basis = whitener(total)
    classes = basis.T @ covariances @ basis + _RIDGE * np.eye(basis.shape[1])
    filters = _diagonalise(classes)
    filters /= np.linalg.norm(filters, axis=1, keepdims=True)
    information = _information(np.vecdot(filters @ classes, filters))
    filters = filters[np.argsort(-information, kind="stable")[:count]] @ basis.T
    return signed(filters, filters @ total)


def _information(variances: Array) -> Array:
    """Return the mutual information of the class and a Gaussian with the class's variance.

    It is found by quadrature. Grosse-Wentrup and Buss expand it in a series, which turns negative
    for the very best components: those that one of many classes dominates.
    """
    nodes, weights = np.polynomial.hermite_e.hermegauss(_NODES)
    information = np.zeros(variances.shape[1])
    for code, own in enumerate(variances):
        squares = own[:, None] * nodes**2
        densities = -(squares / variances[..., None] + np.log(variances[..., None])) / 2
        evidence = densities[code] - np.logaddexp.reduce(densities, axis=0)
        information += evidence @ weights / weights.sum()
    return information / len(variances) + float(np.log(len(variances)))


def _diagonalise(matrices: Array) -> Array:
    """Find rows that minimise Pham's criterion, by Ablin, Cardoso and Gramfort's quasi-Newton."""
    identity = np.eye(matrices.shape[-1])
    rows = np.linalg.eigh(matrices[0])[1].T  # exact for two classes, as their mean is white
    for _ in range(_MOST_STEPS):
        current = rows @ matrices @ rows.T
        diagonals = current.diagonal(axis1=1, axis2=2)
        gradient = np.mean(current / diagonals[:, :, None], axis=0) - identity
        if np.abs(gradient).max() < _TOLERANCE:
            break
        ratios = np.mean(diagonals[:, None] / diagonals[:, :, None], axis=0)
        curvature = np.maximum(ratios * ratios.T - 1, _LEAST_CURVATURE)
        step = (gradient.T - gradient * ratios.T) / curvature
        cost = _criterion(identity, current)
        for _ in range(_MOST_HALVINGS):
            if _criterion(identity + step, current) < cost:
                break
            step /= 2
        else:
            break
        rows = (identity + step) @ rows
    return np.asarray(rows)


def _criterion(rows: Array, matrices: Array) -> float:
    """Measure how far the transformed matrices are from diagonal, up to a constant."""
    diagonals = np.vecdot(rows @ matrices, rows)
    return float(np.log(diagonals).sum(axis=1).mean() / 2 - np.linalg.slogdet(rows)[1])
